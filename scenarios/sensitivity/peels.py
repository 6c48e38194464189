"""The peels of each variant, whose forecasts of later data rank the variants."""

from collections.abc import Mapping
from functools import partial

import attrs
import pandas as pd

from inference import fit
from lifecycle import Model
from lifecycle.analyses.hindcast import fitted_data
from observations import Inputs
from scenarios.results.retrospective.log_scores import DENSITIES
from scenarios.results.sensitivity.outcome import COLUMNS, Variant
from scenarios.retrospective.log_scores import log_scores
from scenarios.retrospective.peels import peeled_models
from scenarios.runs.fingerprints import fingerprint
from scenarios.runs.outcomes import as_columns, joint_status
from scenarios.runs.refits import Batch, Job
from scenarios.runs.samplers import refit_sampler
from scenarios.sensitivity.settings import Settings
from scenarios.sensitivity.variants import Rebuilder, naming

#: A variant's name, and the last year of one of its peels, or None for its full fit.
Key = tuple[str, int | None]


def peel_jobs(
    models: Mapping[str, Model],
    peels: int,
    inputs: Inputs | None,
    rebuilder: Rebuilder,
    settings: Settings,
) -> dict[Key, Job]:
    """One for each distinct peel of each variant."""
    jobs: dict[Key, Job] = {}
    for name, full in models.items():
        with naming(name):
            peeled = peeled_models(full, peels, inputs, partial(rebuilder, name))
        for model in (each for each in peeled.values() if each is not full):
            last, quick = model.years[-1], settings.quick
            call = partial(run_peel, model, full, settings)
            fixed_by = [model, full, settings.sampler, settings.seed, quick]
            jobs[name, last] = Job(f"variant {name!r} to {last}", call, fixed_by, model)
    return jobs


def run_peel(model: Model, full: Model, settings: Settings) -> Variant:
    posterior = fit(model, refit_sampler(settings.sampler, settings.quick), seed=settings.seed)
    densities, notes = log_scores(model, posterior, full, fitted_data(full), settings.seed)
    problems = [f"The peel to {model.years[-1]}: {each}" for each in posterior.problems[:1]]
    return Variant(
        columns=as_columns(pd.DataFrame(), COLUMNS),
        status=joint_status(["draft"] * settings.quick, converged=posterior.converged),
        remarks=[*problems, *notes],
        densities=as_columns(densities, DENSITIES),
    )


def by_variant(batch: Batch[Key, Variant], with_peels: bool) -> Batch[str, Variant]:
    """Each variant's outcome, with the scores of its peels. A peel that failed marks it."""
    keys, outcomes, failures, reused = {}, {}, {}, []
    for name in (name for name, last in batch.fingerprints if last is None):
        whole, *peels = own = [key for key in batch.fingerprints if key[0] == name]
        keys[name] = batch.fingerprints[whole]
        reused += [name] * (set(own) <= set(batch.reused))
        if whole in batch.failures:
            failures[name] = batch.failures[whole]
        elif not with_peels:
            outcomes[name] = batch.outcomes[whole]
        else:
            done = [batch.outcomes[key] for key in peels if key in batch.outcomes]
            failed = [
                f"The peel to {key[1]} failed. {batch.failures[key]}"
                for key in peels
                if key in batch.failures
            ]
            outcomes[name] = _with_peels(batch.outcomes[whole], done, failed)
            keys[name] = fingerprint([[batch.fingerprints[key] for key in own], failed])
    return Batch(keys, outcomes, failures, tuple(reused))


def _with_peels(whole: Variant, peels: list[Variant], failures: list[str]) -> Variant:
    remarks = [remark for each in (whole, *peels) for remark in each.remarks]
    densities = {
        column: [value for each in peels for value in (each.densities or {})[column]]
        for column in DENSITIES
    }
    return attrs.evolve(
        whole,
        remarks=[*dict.fromkeys(remarks), *failures],
        densities=densities,
        peel_status=joint_status((each.status for each in peels), complete=not failures),
    )
