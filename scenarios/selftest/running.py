"""Simulating the replicates of a self-test, and fitting them on an executor."""

import json
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

from inference import NUTS, SMC, Ensemble, Sampler
from inference.options import whole_number
from inference.storage.checkpoint import Arrays
from lifecycle import InputError, Model, ModelError, SamplingError
from observations import Inputs, read_inputs
from scenarios.models.catalogue import Builder, build_model
from scenarios.runs.jobs import Failure, check_executor, run_jobs
from scenarios.runs.resuming import UNSAVED, SavedProgress
from scenarios.selftest.replicate import refit
from scenarios.selftest.result import SelfTest
from scenarios.simulation.parameters import typical_values
from scenarios.simulation.roles import roles_of

MOST_UNKNOWNS_FOR_RANKS = 500
MOST_REPLICATES = 10_000


def self_test(
    data: str | Path | Inputs | Mapping[str, pd.DataFrame] | None = None,
    *,
    model: str | Model | Builder | None = None,
    replicates: int = 10,
    calibrate: bool = False,
    given: Mapping[str, object] | None = None,
    sampler: Sampler | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    workers: int | None = None,
    announce: Callable[[str], None] = lambda _: None,
) -> SelfTest:
    """Simulate data from a model, fit them, and compare the estimates with the truth.

    The parameters are `given`, or else typical of the model's data, and the processes are drawn.
    `calibrate` draws the parameters from their priors too, which makes the ranks a test of the
    sampler. A `Model` needs no `data`.
    """
    return resumable_self_test(
        data,
        model,
        replicates,
        calibrate,
        given,
        sampler,
        seed,
        executor,
        workers,
        announce,
        UNSAVED,
    )


def resumable_self_test(
    data: str | Path | Inputs | Mapping[str, pd.DataFrame] | None,
    model: str | Model | Builder | None,
    replicates: int,
    calibrate: bool,
    given: Mapping[str, object] | None,
    sampler: Sampler | None,
    seed: int,
    executor: Executor | None,
    workers: int | None,
    announce: Callable[[str], None],
    progress: SavedProgress,
) -> SelfTest:
    whole_number("A self-test", "replicates", replicates, 1, MOST_REPLICATES)
    whole_number("A self-test", "the seed", seed, 0)
    check_executor(executor, workers)
    if calibrate and given is not None:
        raise InputError("Calibration draws every unknown from its prior, so leave out `given`.")
    model, sampler = _model(data, model), NUTS(chains=2) if sampler is None else sampler
    if isinstance(sampler, NUTS | SMC | Ensemble):
        sampler = attrs.evolve(sampler, progress=False)  # type: ignore[misc]
    if calibrate and model.size > MOST_UNKNOWNS_FOR_RANKS:
        raise InputError(
            f"Calibration is for models of up to {MOST_UNKNOWNS_FOR_RANKS} unknowns, and this one "
            f"has {model.size:,}. Use fewer units or years, or test its bias and coverage."
        )
    if hasattr(sampler, "check_size"):
        sampler.check_size(model.size)
    settings = [sampler, seed, replicates, calibrate, given]
    saved = progress.checkpoint(inputs=None, model=model, settings=settings)
    if given is None:
        given = {} if calibrate else _typical(model)

    jobs, fits, failures = {}, {}, {}
    seeds = np.random.default_rng(seed).integers(2**62, size=(replicates, 2)).tolist()
    for number, (data_seed, fit_seed) in enumerate(seeds, start=1):
        if (earlier := saved.load(f"replicate-{number}")) is not None:
            fits[number] = _as_table(earlier)
            continue
        try:
            run = model.simulate(given, seed=data_seed)
            with_data = model.with_observations(run.observations)
        except ModelError as error:
            failures[number] = str(error)
            continue
        truth = {quantity: run[quantity] for quantity in model.estimated if quantity in run.values}
        jobs[number] = partial(refit, with_data, truth, sampler, fit_seed)
    for number, result in run_jobs(jobs, executor=executor, workers=workers, cores_each=2):
        if isinstance(result, Failure):
            failures[number] = result.reason
        else:
            saved.save(f"replicate-{number}", partial(_as_arrays, result))
            fits[number] = result
        announce(f"{len(fits) + len(failures)} of {replicates} replicates have ended")
    if not fits:
        raise SamplingError(f"Every replicate failed. The first: {failures[1]}")
    cells = pd.concat(dict(sorted(fits.items())), names=["replicate"]).reset_index("replicate")
    return SelfTest(cells.reset_index(drop=True), dict(sorted(failures.items())), calibrate)


def _as_arrays(cells: pd.DataFrame) -> Arrays:
    columns = {
        name: [None if pd.isna(value) else value for value in cells[name].astype(object)]
        for name in cells
    }
    return {"json": json.dumps({"columns": columns, "kinds": cells.dtypes.astype(str).to_dict()})}


def _as_table(arrays: Arrays) -> pd.DataFrame:
    stored = json.loads(str(arrays["json"]))
    return pd.DataFrame(stored["columns"]).astype(stored["kinds"])


def _model(data: object, model: str | Model | Builder | None) -> Model:
    if data is not None:
        model, _ = build_model(data if isinstance(data, Inputs) else read_inputs(data), model)  # type: ignore[arg-type]
    if not isinstance(model, Model):
        raise InputError("A self-test needs input tables, or a Model as `model`.")
    if not model.observations:
        raise InputError("The model has no observations to simulate. Give it some.")
    return model


def _typical(model: Model) -> dict[str, object]:
    roles = roles_of(model)
    return {
        label: roles[label].grid.label(np.where(roles[label].given, values, np.nan))
        for label, values in typical_values(model, roles).items()
    }
