"""Running the peels that have not been run yet, and gathering them all."""

import sys
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from pathlib import Path

import attrs
import pandas as pd

from inference import Sampler
from lifecycle import InputError, Model
from observations import Inputs, read_inputs
from scenarios.advice.options import DEFAULT_PROBABILITY
from scenarios.examples import is_example
from scenarios.models.catalogue import MODELS, Builder, build_model
from scenarios.results.retrospective import store
from scenarios.results.retrospective.peel import Peel, label_for_all
from scenarios.retrospective.cutting import peeled_models
from scenarios.retrospective.result import Retrospective
from scenarios.retrospective.running import run_peel
from scenarios.runs.fingerprints import fingerprint, software_fingerprint
from scenarios.runs.jobs import Failure, check_executor, run_jobs
from scenarios.runs.locks import locked
from scenarios.sensitivity.settings import Settings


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
        sampler: By default, NUTS with two chains.
        seed: Used by every fit.
        quick: Make short runs, which are marked as drafts.
        executor: Any `concurrent.futures` executor. By default each fit has a new process.
        workers: How many of those processes run at once. By default, as the cores allow.
        overwrite: Replace a different retrospective in `out`.
        progress: Say on standard error when each fit ends.
    """
    settings = _settings(sampler, seed, bool(quick))
    check_executor(executor, workers)
    if out is not None:
        store.KEEPER.check_folder(out := Path(out).expanduser())
    elif overwrite:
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
    marks, total = (
        ["draft"] * settings.quick + ["synthetic data"] * synthetic,
        label_for_all(full.units),
    )
    jobs = {
        peel: partial(run_peel, each, full, settings.quiet_sampler, seed, marks, total)
        for peel, each in models.items()
    }
    keys = [_fingerprint(job.args) for job in jobs.values()]

    def tell(line: str) -> None:
        if progress:
            print(line, file=sys.stderr, flush=True)

    with locked(out):
        finished: dict[int, Peel] = {}
        if out is not None:
            store.check_folder(out, keys, overwrite)
            for peel in jobs:
                if (kept := store.kept(out, keys[peel])) and "incomplete" not in kept.status:
                    finished[peel] = kept
        reused, failures = tuple(finished), {}
        waiting = {peel: job for peel, job in jobs.items() if peel not in finished}
        tell(f"Fits: {len(waiting)} to run, {len(reused)} kept from an earlier run.")
        running = run_jobs(waiting, executor=executor, workers=workers, cores_each=settings.cores)
        with closing(running):
            for number, (peel, result) in enumerate(running, start=1):
                if isinstance(result, Failure):
                    failures[peel], status = result.reason, f"failed. {result.reason}"
                else:
                    finished[peel], status = result, result.status
                    if out is not None:
                        store.KEEPER.keep(out, keys[peel], attrs.asdict(result))
                tell(f"{number} of {len(waiting)}, the fit to {models[peel].years[-1]}: {status}")

        found = Retrospective(
            fingerprints=keys,
            fits=dict(sorted(finished.items())),
            failures=dict(sorted(failures.items())),
            inputs=None if inputs is None else inputs.fingerprint,
            model=name,
            total=total,
            reused=reused,
        )
        if out is not None:
            found.write(out, overwrite=overwrite)
    return found


def _settings(sampler: Sampler | None, seed: int, quick: bool) -> Settings:
    """Peels are fitted as variants are, without the options of advice."""
    return Settings(
        sampler=sampler,
        seed=seed,
        quick=quick,
        simulate=None,
        from_priors=False,
        given={},
        years=1,
        quotas=None,
        count="spawners",
        probability=DEFAULT_PROBABILITY,
    )


def _fingerprint(job: object) -> str:
    try:
        return fingerprint([software_fingerprint(), job])
    except (TypeError, RecursionError) as error:
        raise InputError(
            f"The model cannot be sent to a worker ({error}). Your own parts and sampler must not "
            "hold an open file, a lock or a connection: give them plain values."
        ) from None
