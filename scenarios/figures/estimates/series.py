"""The yearly series of a fit that figures show: its stages, its rates, and their sums."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import attrs
import networkx as nx
import pandas as pd
import xarray as xr

from lifecycle import Fishery, InputError, Levels, Model, Process, Shared, Stage
from lifecycle.errors import suggest
from lifecycle.priors.rates import rate_fields, rate_labels
from lifecycle.priors.supports import Support
from scenarios.advice.summaries import quantile_columns, quantiles_of
from scenarios.results.assessment.result import AssessmentResult

USUAL_STAGES = ("returns", "spawners", "eggs", "pfa")
MOST_DRAWS = 2000
Found = TypeVar("Found")


def chosen(name: str, among: Mapping[str, Found], kind: str) -> Found:
    if name not in among:
        hint = suggest(str(name), among) if among else "These results have none."
        raise InputError(f"There is no {kind} {name!r} to draw. {hint}")
    return among[name]


def stage_sums(model: Model) -> dict[str, list[str]]:
    """Each stage, and each total such as `returns` of `returns_<kind>`, with what it adds up.

    A `Total` of the model stands for itself, and takes the place of a sum that is guessed by name.
    """
    stages = [name for name, part in model.parts.items() if isinstance(part, Stage)]
    totals = {}
    for usual in USUAL_STAGES:
        kinds = [usual] if usual in stages else [s for s in stages if s.startswith(f"{usual}_")]
        if usual in model.totals:
            totals[usual] = [usual]
        elif kinds and not _count_twice(model, kinds):
            totals[usual] = kinds
    return totals | {name: [name] for name in (*stages, *model.totals)}


def main_stages(model: Model) -> list[str]:
    """The usual stages first, and then any that are not kinds of those."""
    sums = stage_sums(model)
    kinds = tuple(f"{usual}_" for usual in USUAL_STAGES if usual in sums)
    named = [name for name in sums if name in USUAL_STAGES or name not in model.totals]
    return [name for name in named if not name.startswith(kinds)]


def _count_twice(model: Model, stages: list[str]) -> bool:
    """Whether the same fish pass two of these stages within a year."""
    for unit in model.units if len(stages) > 1 else ():
        edges = model.graph(unit).edges(data="lag")
        same_year = nx.DiGraph((source, target) for source, target, lag in edges if lag == 0)
        if any(nx.descendants(same_year, s) & set(stages) for s in stages if s in same_year):
            return True
    return False


def estimated_rates(assessment: AssessmentResult) -> dict[tuple[str, str], tuple[str, Support]]:
    """By part and field, the name in the results and the bounds of each estimated rate."""
    found, estimated = {}, set(assessment.model.estimated)
    for name, part in assessment.model.parts.items():
        for field, label in rate_labels(part, name).items():
            rate = getattr(part, field)
            while isinstance(rate, Shared):
                rate, label = rate.rate, rate.name
            # Levels may have the name of the rate that picks among them, but are not by unit.
            if label in estimated and not isinstance(getattr(rate, "source", None), Levels):
                found[name, field] = label, rate_fields(part)[field].support
    return found


def yearly_rates(assessment: AssessmentResult, *, fishing: bool = True) -> dict[str, Support]:
    parts = assessment.model.parts
    return {
        label: support
        for (part, _), (label, support) in estimated_rates(assessment).items()
        if "year" in assessment.posterior[label].dims
        and (fishing or not isinstance(parts[part], Fishery))
    }


def inner_rates(assessment: AssessmentResult) -> dict[str, list[str]]:
    """The named yearly rates that natural rates are worked out from, as in a `Formula`.

    Those whose names differ only in a last word, such as an age or an origin, go together.
    """
    direct, estimated = estimated_rates(assessment), set(assessment.model.estimated)
    found: dict[str, None] = {}

    def search(rate: Any) -> None:
        if isinstance(rate, Shared) and rate.name in estimated:
            if "year" in assessment.posterior[rate.name].dims:
                found[rate.name] = None
        elif isinstance(rate, Mapping):
            for inner in rate.values():
                search(inner)
        elif isinstance(rate, Process) and attrs.has(type(rate)):
            search(attrs.asdict(rate, recurse=False))  # type: ignore[arg-type]

    for name, part in assessment.model.parts.items():
        for field in () if isinstance(part, Fishery) else rate_fields(part):
            if (name, field) not in direct:
                search(getattr(part, field))
    families: dict[str, list[str]] = {}
    for name in found:
        families.setdefault(name.rpartition("_")[0] or name, []).append(name)
    return {stem if names[1:] else names[0]: names for stem, names in families.items()}


def complexes(assessment: AssessmentResult, units: Iterable[str]) -> dict[str, list[str]]:
    """These units by complex, in the order of the inputs."""
    wanted, table = list(units), assessment.inputs["units"]
    known = table[table["unit"].isin(wanted)].groupby("complex", sort=False)["unit"]
    groups = {str(name): members.tolist() for name, members in known}
    if others := [unit for unit in wanted if unit not in table["unit"].values]:
        groups.setdefault("Other units", []).extend(others)
    return groups


def thinned(draws: xr.DataArray, most: int | None = None) -> xr.DataArray:
    """Evenly spaced draws, the same ones of every quantity, to be added up."""
    step = math.ceil(draws.sizes["chain"] * draws.sizes["draw"] / (most or MOST_DRAWS))
    return draws.isel(draw=slice(None, None, step))


def summed(assessment: AssessmentResult, stages: list[str]) -> xr.DataArray:
    """In the years that all the stages have. A unit has no fish in a stage that it never passes."""
    arrays = [thinned(assessment.posterior[stage]) for stage in stages]
    arrays = list(xr.align(*arrays, join="inner", exclude=["unit"], copy=False))
    first, *others = xr.align(*arrays, join="outer", fill_value=0, copy=False)
    return sum(others, first)


def by_year(draws: xr.DataArray) -> pd.DataFrame:
    """Quantiles in each year, of draws that have no units."""
    values = draws.transpose("year", ...).values.reshape(draws.sizes["year"], -1)
    return pd.DataFrame({"year": draws["year"].values, **quantile_columns(quantiles_of(values))})


def by_unit(draws: xr.DataArray) -> dict[str, pd.DataFrame]:
    return {unit: by_year(draws.sel(unit=unit)) for unit in draws["unit"].values.tolist()}
