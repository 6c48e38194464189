"""The observations that the tables of a monitored river hold."""

from collections.abc import Mapping, Sequence

from lifecycle import InputError, Observation
from lifecycle.errors import suggest
from observations.likelihoods.compositions import AgeComposition
from observations.likelihoods.counts import Counts
from observations.likelihoods.indices import Index
from observations.likelihoods.mark_recapture import MarkRecapture
from observations.selection import select
from observations.tables.inputs import Inputs

Ages = Mapping[str, str | Sequence[str]]


def monitoring_observations(
    inputs: Inputs, stages: Mapping[str, Ages] | None = None
) -> list[Observation]:
    """Observations from `counts`, `indices`, `age_compositions` and `mark_recapture`, if given.

    `stages` says which quantities make up a stage that has ages, as in
    `{"returns": {"1SW": "returns_1sw", "2SW": "returns_2sw"}}`. A count or an index of that stage
    is of their sum. Any other stage is the name of a quantity, and its ages are `<stage>_<age>`.
    The observations are named `<stage>_counts`, `<stage>_index`, `<stage>_ages` and
    `smolts_mark_recapture`.
    """
    stages = stages or {}
    found: list[Observation] = []
    for stage in inputs["counts"]["stage"].unique():
        counted = select(inputs, "counts", "count", stage=stage)
        efficiency = select(inputs, "counts", "efficiency", stage=stage)
        of = _all_ages(stage, stages)
        found.append(Counts(of, counted, efficiency=efficiency, name=f"{stage}_counts"))
    for stage in inputs["indices"]["stage"].unique():
        index = select(inputs, "indices", "index", stage=stage)
        log_sd = select(inputs, "indices", "log_sd", stage=stage)
        found.append(Index(_all_ages(stage, stages), index, log_sd=log_sd, name=f"{stage}_index"))
    for stage in inputs["age_compositions"]["stage"].unique():
        ages = _sampled_ages(inputs, stage, stages)
        counts = {a: select(inputs, "age_compositions", "count", stage=stage, age=a) for a in ages}
        found.append(AgeComposition(ages, counts, name=f"{stage}_ages"))
    if "mark_recapture" in inputs:
        unmarked, marked, recaptured = (
            select(inputs, "mark_recapture", column)
            for column in ("unmarked", "marked", "recaptured")
        )
        found.append(MarkRecapture("smolts", unmarked, marked=marked, recaptured=recaptured))
    return found


def _all_ages(stage: str, stages: Mapping[str, Ages]) -> list[str]:
    groups = stages[stage].values() if stage in stages else [stage]
    return [name for names in groups for name in ([names] if isinstance(names, str) else names)]


def _sampled_ages(inputs: Inputs, stage: str, stages: Mapping[str, Ages]) -> Ages:
    rows = inputs["age_compositions"]
    ages = rows.loc[rows["stage"] == stage, "age"].drop_duplicates().sort_values()
    if stage not in stages:
        return {age: f"{stage}_{age.lower()}" for age in ages}
    for row, age in ages[~ages.isin(list(stages[stage]))].items():
        raise InputError(
            f"{inputs.where('age_compositions', row)}: the model's {stage} have no age {age!r}. "
            f"{suggest(age, stages[stage])} Pool it with another, or choose a model that has it."
        )
    return {age: stages[stage][age] for age in ages}
