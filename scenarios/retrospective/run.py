"""A retrospective's jobs: the full fit, and one for each peel."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

import pandas as pd

from inference import Sampler
from inference.options import check_seed
from lifecycle import InputError, Model
from observations import Inputs, read_inputs
from scenarios.examples import is_example
from scenarios.models.catalogue import MODELS, Builder, build_model
from scenarios.results.display.names import unit_names
from scenarios.results.retrospective.outcome import label_for_all
from scenarios.results.retrospective.result import STORE
from scenarios.retrospective.job import run_peel
from scenarios.retrospective.peels import peeled_models
from scenarios.retrospective.result import Retrospective, check_folder
from scenarios.runs.refits import Job, Refits, on_stderr
from scenarios.runs.samplers import refit_sampler


def run_retrospective(
    data: str | Path | Inputs | Mapping[str, pd.DataFrame] | Model,
    *,
    peels: int,
    model: str | Model | Builder | None = None,
    out: str | Path | None = None,
    sampler: Sampler | None = None,
    seed: int = 0,
    quick: bool = False,
    executor: Executor | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Retrospective:
    """Fit all the years, then again without the last 1 to `peels`, and forecast those.

    A fit that fails does not stop the others: look at the result's `failures`.

    Args:
        data: The input tables, as for `assess`, or a model that holds its own data.
        peels: The most years to drop.
        model: As for `assess`. A name or a function is built again from each peel's tables.
        out: A folder for the results. Peels that have finished there are not run again.
        sampler: By default, that of `fit`, with two chains.
        seed: Used by every fit.
        quick: Make short runs, which are marked as drafts.
        executor: Any `concurrent.futures` executor. By default each fit has a new process.
        workers: How many of those processes run at once. By default, as the cores allow.
        overwrite: Replace a different retrospective in `out`.
        progress: Say on standard error when each fit ends.
    """
    check_seed(seed)
    sampler = refit_sampler(sampler, quick)
    refits = Refits(STORE, out, executor, workers, on_stderr(progress))
    if overwrite and out is None:
        raise InputError("There is nothing to overwrite without a folder. Give `out` too.")
    inputs, name, builder = None, None, None
    if isinstance(data, Model):
        if model is not None:
            raise InputError("Give the model once: in place of the data, or as `model`.")
        full = data
    else:
        inputs = data if isinstance(data, Inputs) else read_inputs(data)
        full, name = build_model(inputs, model)
        builder = MODELS[name] if name else model if callable(model) else None
    models = peeled_models(full, peels, inputs, builder)
    synthetic = inputs is not None and (inputs.synthetic or is_example(inputs))
    flags = ["draft"] * bool(quick) + ["synthetic data"] * synthetic
    total = label_for_all(full.units)
    job = partial(run_peel, full=full, sampler=sampler, seed=seed, flags=flags, total=total)
    jobs = {
        peel: Job(f"the fit to {each.years[-1]}", partial(job, each), model=each)
        for peel, each in models.items()
    }
    with refits.run(jobs, sampler, partial(check_folder, overwrite=overwrite)) as batch:
        found = Retrospective(
            fingerprints=list(batch.fingerprints.values()),
            fits=batch.outcomes,
            failures=batch.failures,
            inputs=None if inputs is None else inputs.fingerprint,
            model=name,
            total=total,
            reused=batch.reused,
            unit_names={} if inputs is None else unit_names(inputs["units"], full.units),
        )
        if out is not None:
            found.write(out, overwrite=overwrite)
    return found
