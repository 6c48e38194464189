"""The data that measure the very fish that a panel shows, on the scale of those fish."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from lifecycle import Observation, Table
from lifecycle.evaluation.years_ahead import unshared
from observations import Abundance, Catches, Counter, Counts, Index, MarkRecapture, TrapCounts
from scenarios.results.assessment.result import AssessmentResult

ESTIMATE = "Data"
SUM = "Sum of the data by age"
PARTIAL = "Count, which misses some fish"
RAISED = "Data, raised for what they miss"
_SDS_TO_95 = 1.6449
#: Stages or catches, each in one unit.
Cells = frozenset[tuple[str, str]]
_KEPT: WeakKeyDictionary[AssessmentResult, "Observed"] = WeakKeyDictionary()


class Points(NamedTuple):
    """Values by year, NaN where there is none. The true number is lognormal around `median`."""

    label: str
    years: np.ndarray
    values: np.ndarray
    median: np.ndarray
    log_sd: np.ndarray


class Observed:
    """An assessment's data, found by the fish that they are of and not by their names."""

    def __init__(self, assessment: AssessmentResult) -> None:
        self._model, self._posterior = assessment.model, assessment.posterior
        known = (table.years or () for each in self._model.observations for table in each.tables)
        last = max(self._model.years[-1], *(max(years, default=0) for years in known), 0)
        self._years = list(range(self._model.years[0], last + 1))

    def of(self, quantities: Sequence[str], units: Sequence[str]) -> list[Points]:
        """The data on the sum of these quantities and units, or else on all of one unit's ages.

        Lognormal errors are above 1 on average, so a sum over many units would lie too high.
        """
        wanted = self._cells(quantities, units)
        inside = [(cells, points) for cells, points in self._series if cells <= wanted]
        found = [points for cells, points in inside if cells == wanted]
        if len(units) > 1 or any(points.label != PARTIAL for points in found):
            return found
        pieces, left = [], wanted
        for cells, points in sorted(inside, key=lambda each: -len(each[0])):
            if cells <= left and points.label != PARTIAL:
                pieces.append(points)
                left -= cells
        if pieces and not left and np.isfinite((total := _added(pieces)).values).any():
            found.append(total)
        return found

    def draw(self, axes: Axes, quantities: Sequence[str], units: Sequence[str]) -> list[Points]:
        for points in (found := self.of(quantities, units)):
            _draw(axes, points)
        return found

    @cached_property
    def _series(self) -> list[tuple[Cells, Points]]:
        found = []
        for each in self._model.observations:
            if each.by_category or each.other_sums or each.observed is None:
                continue
            for unit, members in self._places(each):
                points = _points(each, self._years, unit)
                cells = self._cells(each.quantities, members)
                if points and cells and np.isfinite(points.values).any():
                    found.append((cells, points))
        return found

    def _places(self, each: Observation) -> Iterator[tuple[str | None, list[str]]]:
        """Each column of the data, with the units that it adds up."""
        own = {unit: unit for name in each.quantities for unit in self._units_of(name)}
        groups = each.unit_groups or own
        if each.observed.units is None:
            yield None, list(groups)
        for column in each.observed.units or ():
            yield column, [unit for unit, group in groups.items() if group == column]

    def _cells(self, quantities: Sequence[str], units: Sequence[str]) -> Cells:
        found: set[tuple[str, str]] = set()
        for name in quantities:
            own = [unit for unit in self._units_of(name) if unit in units]
            total = self._model.totals.get(name)
            if total and all(not isinstance(w, Table) and w == 1 for w in total.of.values()):
                members = [unit for unit, group in (total.groups or {}).items() if group in own]
                found |= self._cells(list(total.of), members if total.groups else own)
            else:
                found |= {(name, unit) for unit in own}
        return frozenset(found)

    def _units_of(self, name: str) -> Sequence[str]:
        if name in self._posterior:
            draws = self._posterior[name]
            return draws["unit"].values.tolist() if "unit" in draws.dims else ()
        for part in (name, name.rpartition("_")[0]):
            if part in self._model.parts:
                return self._model.units_at(part)
        return self._model.units


def observed_in(assessment: AssessmentResult) -> Observed:
    """One for all of an assessment's figures, since lining up a basin's data takes a while."""
    if assessment not in _KEPT:
        _KEPT[assessment] = Observed(assessment)
    return _KEPT[assessment]


def counts_fish(each: Observation) -> bool:
    """Whether its data are numbers of fish. An index is not, unless it is named as counts."""
    if isinstance(each, Index):
        return each.name.endswith("_counts")
    return isinstance(each, Counter | Counts | TrapCounts)


def _points(each: Any, years: list[int], unit: str | None) -> Points | None:
    def known(rate: Any) -> np.ndarray:
        """NaN for a rate that the fit estimates."""
        rate = unshared(rate)
        if isinstance(rate, Table):
            if unit is None and len(rate.units or ()) > 1:
                return np.full(len(years), np.nan)
            rate = rate.on(years, rate.units if unit is None else [unit]).ravel()
        is_number = isinstance(rate, float | int | np.ndarray)
        return np.broadcast_to(rate if is_number else np.nan, len(years)).astype(float)

    data, none = known(each.observed), np.full(len(years), np.nan)
    # The noise of counting, which gives no interval at a count of 0.
    chance = 1 / np.where(data > 0, data, np.nan)
    # A subclass may have another likelihood, so only these very classes are taken at their word.
    if type(each) is Abundance:
        seen, log_sd = known(1), known(each.log_sd)
    elif type(each) is Catches:
        seen, log_sd = known(each.declared), known(each.log_sd)
    elif type(each) is Index:
        seen, log_sd = known(each.catchability), known(each.log_sd)
    elif type(each) is Counts:
        seen, log_sd = known(each.efficiency), np.sqrt(chance + np.log1p(known(each.dispersion)))
    elif type(each) is MarkRecapture:
        # The median and the log variance of the trap's beta efficiency, very nearly.
        caught, marked = known(each.recaptured) + 0.5, known(each.marked) + 1.5
        seen, log_sd = caught / marked, np.sqrt(chance + np.abs(1 / caught - 1 / marked))
    else:
        seen = log_sd = none
    if np.isnan(values := data / seen).all():
        return Points(PARTIAL, np.array(years), data, none, none) if counts_fish(each) else None
    is_mean = getattr(each, "around", "") == "mean"
    median = values * np.exp(log_sd**2 / 2) if is_mean else values
    label = ESTIMATE if np.allclose(values, data, equal_nan=True) else RAISED
    return Points(label, np.array(years), values, median, log_sd)


def _added(pieces: Sequence[Points]) -> Points:
    """The log sd is that of a lognormal with the CV of the sum of the independent pieces."""
    values, medians, log_sd = (
        np.array([getattr(each, field) for each in pieces])
        for field in ("values", "median", "log_sd")
    )
    medians, log_sd = np.where(values == 0, 0, medians), np.where(values == 0, 0, log_sd)
    means = medians * np.exp(log_sd**2 / 2)
    mean, variance = means.sum(axis=0), (means**2 * np.expm1(log_sd**2)).sum(axis=0)
    spread = np.sqrt(np.log1p(variance / np.where(mean > 0, mean, np.nan) ** 2))
    return Points(SUM, pieces[0].years, values.sum(axis=0), medians.sum(axis=0), spread)


def _draw(axes: Axes, points: Points) -> None:
    years, reach = points.years, np.exp(_SDS_TO_95 * points.log_sd)
    low, high = points.median / reach, points.median * reach
    if (shown := np.isfinite(high)).any():
        bars = np.stack([np.c_[years, low], np.c_[years, high]], axis=1)[shown]
        # A vague estimate must not flatten the panel, so its bar may run off the top.
        lines = LineCollection(list(bars), colors="black", alpha=0.3, linewidths=0.6)
        axes.add_collection(lines, autolim=False)
    look: dict[str, Any] = {"s": 6, "c": "black", "linewidths": 0}
    if points.label == PARTIAL:
        look = {"s": 9, "marker": "^", "c": "white", "edgecolors": "black", "linewidths": 0.5}
    # Where the error itself is estimated, there is no interval to promise.
    label = points.label + ", with 90% interval" * bool(shown.any())
    seen = np.isfinite(points.values)
    axes.scatter(years[seen], points.values[seen], label=label, zorder=3, **look)
