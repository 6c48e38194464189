"""A self-test's jobs: a fit to each simulated replicate."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

from inference import Sampler
from inference.options import whole_number
from lifecycle import InputError, Model, ModelError, SamplingError
from lifecycle.errors import listed
from observations import Inputs, read_inputs
from scenarios.models.catalogue import Builder, build_model
from scenarios.runs.executors import Failure
from scenarios.runs.outcomes import as_frame
from scenarios.runs.refits import Job, Refits
from scenarios.runs.resuming import UNSAVED, SavedProgress
from scenarios.runs.samplers import refit_sampler
from scenarios.runs.store import JobStore
from scenarios.selftest.job import CELLS, Replicate, run_replicate
from scenarios.selftest.result import SelfTest
from scenarios.simulation.parameters import typical_parameters

MOST_UNKNOWNS_FOR_RANKS = 500
MOST_REPLICATES = 10_000
# Replicates are saved with the command's progress, and go when its results are written.
STORE = JobStore(
    outcome=Replicate,
    format="salmon-lifecycle self-test",
    version=1,
    subfolder="replicates",
    run="self-test",
    job="replicate",
)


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

    Priors stay as they were built from `data`, and are not rebuilt from the synthetic data.
    """
    refits = Refits(STORE, None, executor, workers, announce)
    return run_replicates(data, model, replicates, calibrate, given, sampler, seed, refits)


def run_replicates(
    data: str | Path | Inputs | Mapping[str, pd.DataFrame] | None,
    model: str | Model | Builder | None,
    replicates: int,
    calibrate: bool,
    given: Mapping[str, object] | None,
    sampler: Sampler | None,
    seed: int,
    refits: Refits[Replicate],
    progress: SavedProgress = UNSAVED,
) -> SelfTest:
    """`self_test`, for a caller that saves its progress."""
    whole_number("A self-test", "replicates", replicates, 1, MOST_REPLICATES)
    whole_number("A self-test", "the seed", seed, 0)
    if calibrate and given is not None:
        raise InputError("Calibration draws every unknown from its prior, so leave out `given`.")
    model, sampler = _model(data, model), refit_sampler(sampler)
    if calibrate and model.size > MOST_UNKNOWNS_FOR_RANKS:
        raise InputError(
            f"Calibration is for models of up to {MOST_UNKNOWNS_FOR_RANKS} unknowns, and this one "
            f"has {model.size:,}. Use fewer units or years, or leave out --calibrate to "
            "test its bias and coverage."
        )
    if calibrate and (measured := model._runtime.contents.measured):
        raise InputError(
            f"Calibration draws all data anew, but the values of {listed(measured)} stay as they "
            "were measured. Give the fields of that process as numbers, or leave out --calibrate."
        )
    if hasattr(sampler, "check_size"):
        sampler.check_size(model.size)
    settings = [sampler, seed, replicates, calibrate, given]
    refits = attrs.evolve(refits, out=progress.folder(inputs=None, model=model, settings=settings))
    if given is None:
        given = {} if calibrate else typical_parameters(model)
    seeds = np.random.default_rng(seed).integers(2**62, size=(replicates, 2)).tolist()
    # The folder is this very run's, so within it a replicate is known by its number.
    jobs = {
        number: Job(f"replicate {number}", _simulated(model, given, sampler, *pair), number, model)
        for number, pair in enumerate(seeds, start=1)
    }
    with refits.run(jobs, sampler) as batch:
        fits = {
            number: as_frame(each.cells, CELLS).assign(converged=each.converged)
            for number, each in batch.outcomes.items()
        }
    if not fits:
        raise SamplingError(f"Every replicate failed. The first: {batch.failures[1]}")
    cells = pd.concat(fits, names=["replicate"]).reset_index("replicate")
    return SelfTest(cells.reset_index(drop=True), batch.failures, calibrate)


def _simulated(
    model: Model, given: Mapping[str, object], sampler: Sampler, data_seed: int, fit_seed: int
) -> Callable[[], Replicate] | Failure:
    """The fit to one simulated data set, not yet run."""
    try:
        run = model.simulate(given, seed=data_seed)
        with_data = model.with_observations(run.observations)
    except ModelError as error:
        return Failure(str(error))
    truth = {quantity: run[quantity] for quantity in model.estimated if quantity in run.values}
    return partial(run_replicate, with_data, truth, sampler, fit_seed)


def _model(data: object, model: str | Model | Builder | None) -> Model:
    if data is not None:
        model, _ = build_model(data if isinstance(data, Inputs) else read_inputs(data), model)  # type: ignore[arg-type]
    if not isinstance(model, Model):
        raise InputError("A self-test needs input tables, or a Model as `model`.")
    if not model.observations:
        raise InputError("The model has no observations to simulate. Give it some.")
    return model
