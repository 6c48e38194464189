"""From the rows of an option to changes in a forecast, or to a refusal that names the row."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, compress
from typing import Any, TypeVar

import attrs
import numpy as np
import pandas as pd

from lifecycle import InputError
from lifecycle.errors import listed, runs, suggest
from lifecycle.modes.projecting.course import Course
from lifecycle.modes.projecting.levers import Change, Levers
from scenarios.advice.assumptions import FISH, Assumption
from scenarios.advice.catches import CatchPlan
from scenarios.advice.management.option import Row
from scenarios.advice.options import QuotaGrid

_IN_PYTHON = "Change it with with_rate, in an option in Python."
Read = TypeVar("Read")


def each_or_all_refusals(read: Callable[[Any], Read], given: Iterable[Any]) -> list[Read]:
    """So that one run names every faulty row."""
    found, refusals = [], []
    for each in given:
        try:
            found.append(read(each))
        except InputError as error:
            refusals.append(error)
    if refusals:
        raise InputError("\n".join(map(str, refusals))) from refusals[0].__cause__
    return found


class RowReader:
    """For one model's years ahead."""

    def __init__(
        self, course: Course, units: pd.DataFrame, plan: CatchPlan, grid: QuotaGrid
    ) -> None:
        self._course, self._plan, self.levers = course, plan, Levers(course)
        self._without_catch = plan.without_catch(course, grid)
        #: Units that the table lacks, such as stocked fish, go with the one that they join.
        self._joining = {
            unit: host
            for link in course.plan.links
            for unit, host in zip(link.units, link.arrivals, strict=True)
            if unit != host and unit not in set(units["unit"])
        }
        self._groups = {
            name: (*members, *(u for u, host in self._joining.items() if host in set(members)))
            for column in ("name", "complex", "management_unit", "unit")
            if column in units
            for name, members in units.groupby(column, sort=False)["unit"]
            if name
        }

    def changes(self, rows: Sequence[Row]) -> list[Change]:
        changes = each_or_all_refusals(self._change, rows)
        for (first, one), (row, other) in combinations(zip(rows, changes, strict=True), 2):
            if cell := self._overlap(one, other):
                raise InputError(
                    f"{row.where}: this row and {first.where} both change {cell}. Give them "
                    "other years or units, or put them in separate options."
                )
        causes = zip(rows, (self._why_idle(each, changes) for each in changes), strict=True)
        refusal = "{}: this row can change nothing, since {}. Correct or remove it."
        if idle := [refusal.format(row.where, cause) for row, cause in causes if cause]:
            raise InputError("\n".join(idle))
        return changes

    def assumptions(self, rows: Sequence[Row], changes: Sequence[Change]) -> Iterator[Assumption]:
        for row, change in zip(rows, changes, strict=True):
            years, units = self._covered(change)
            how = "multiplied by" if math.isnan(change.value) else "set to"
            number = change.times if math.isnan(change.value) else change.value
            text = f"{how} {number:,.6g}"
            if self.levers.is_catch(change.name) and how == "set to":
                split = "by the recent origins" if change.shares else "at one rate"
                text += f" {FISH} a year" + f" in all, taken {split}," * (len(units) > 1)
            who = f", for {listed(units, 6)}" if units else ""
            yield Assumption(change.name, row.unit, f"{text} in {runs(years)[0]}{who}")

    def notices(self, changes: Sequence[Change]) -> Iterator[str]:
        """What a row does, or leaves, that its writer may not expect."""
        for change in changes:
            label, (_, units) = self.levers.labels(change.name)[0], self._covered(change)
            name, all_units = self.levers.fishery_of.get(label), self._course.plan.units
            asked = [unit for unit in change.units or all_units if unit in all_units]
            asked = [unit for unit in asked if unit not in self._joining]
            if (
                units
                and {*units} <= {*all_units}
                and (left := [u for u in asked if u not in units])
            ):
                yield f"The model has no {change.name} for {listed(left)}, so none changes."
            if name is None or not self.levers.sets_catch(label) or math.isnan(change.value):
                continue
            cells = self.levers.cells(change, label) & self._closed(label)
            if name in self._course.given:
                yield f"{change.name} takes the place of the quota at {name}, where it applies."
            elif change.value and (opened := np.array(self._units(label))[cells.any(axis=0)]).size:
                yield f"{name} is opened for {listed(opened)}, where it would be closed."

    def _change(self, row: Row) -> Change:
        levers, name = self.levers, self._name(row)
        years = [None if math.isnan(year) else int(year) for year in (row.from_year, row.to_year)]
        times = 1.0 if math.isnan(row.times) else row.times
        change = Change(name, row.value, times, self._members(row, name), years[0], years[1])
        for label in levers.labels(name):
            if obstacle := levers.uses[label].obstacle:
                raise InputError(
                    f"{row.where}: {name} {obstacle}, so a row cannot change it. {_IN_PYTHON}"
                )
            support = levers.uses[label].support
            if not (math.isnan(row.value) or support.holds(row.value)):
                hint = " If it is a percentage, divide it by 100." * (row.value > support.high == 1)
                raise InputError(
                    f"{row.where}: {name} must be {support}, not {row.value:g}. Correct the "
                    f"value.{hint}"
                )
        earliest = min(map(levers.earliest_year, levers.labels(name)))
        if past := [year for year in years if year is not None and year < earliest]:
            raise InputError(
                f"{row.where}: {past[0]} is in the past, which no option can change. The forecast "
                f"has {name} from {earliest}: give that year or a later one, or leave it empty."
            )
        if levers.is_catch(name) and not math.isnan(row.value):
            shares = self._plan.origins_among(levers.fishery_of[name], change.units)
            return attrs.evolve(change, shares=shares)
        return change

    def _name(self, row: Row) -> str:
        names = self.levers.names
        alike = [name for name in names if name.casefold() == row.rate.casefold().replace(" ", "_")]
        if row.rate in names or alike:
            return row.rate if row.rate in names else alike[0]
        if row.rate in self._course.runtime.contents.rates:
            raise InputError(
                f"{row.where}: this row can change nothing, since the years ahead do not use "
                f"{row.rate}. It belongs to the fitted years, to the data, or to a fishery that "
                "goes by its catch or its recent rate. Change that fishery's own rate or catch."
            )
        if row.rate in self._course.runtime.contents.grids or row.rate == "total_catch":
            raise InputError(
                f"{row.where}: {row.rate} is a result, and not a rate. Change a rate that leads "
                "to it, such as a survival, or the harvest or catch of one fishery."
            )
        free = [n for n in names if not self.levers.uses[self.levers.labels(n)[0]].obstacle]
        raise InputError(f"{row.where}: there is no rate {row.rate!r}. {suggest(row.rate, free)}")

    def _members(self, row: Row, name: str) -> tuple[str, ...] | None:
        if not row.unit:
            return None
        own = [unit for label in self.levers.labels(name) for unit in self._units(label)]
        groups = self._groups | {u: (u,) for u in own if u not in self._joining.values()}
        folded = {group.casefold(): members for group, members in groups.items()}
        if members := groups.get(row.unit) or folded.get(row.unit.casefold()):
            return members
        raise InputError(
            f"{row.where}: there is no unit, management unit or complex {row.unit!r}. "
            + suggest(row.unit, groups)
        )

    def _overlap(self, one: Change, other: Change) -> str:
        """A fishery's harvest and its catch are one lever."""
        levers = self.levers
        for first in levers.labels(one.name):
            for second in levers.labels(other.name):
                at_one_fishery = levers.fishery_of.get(first) == levers.fishery_of.get(second)
                if first == second or (
                    at_one_fishery
                    and self.levers.sets_catch(first)
                    and self.levers.sets_catch(second)
                ):
                    what = first if first == second else f"the catch of {levers.fishery_of[first]}"
                    for cell in np.argwhere(levers.cells(one, first) & levers.cells(other, second)):
                        return what + levers.uses[first].grid.describe(cell.tolist())
        return ""

    def _why_idle(self, change: Change, changes: Sequence[Change]) -> str:
        if math.isnan(change.value) and change.times == 1:
            return "it multiplies by 1"
        causes = [self._idle(change, label, changes) for label in self.levers.labels(change.name)]
        return causes[0] if all(causes) else ""

    def _idle(self, change: Change, label: str, changes: Sequence[Change]) -> str:
        levers, use = self.levers, self.levers.uses[label]
        assert use.grid.years is not None
        if not levers.cells(attrs.evolve(change, units=None), label).any():
            return (
                f"the forecast has {change.name} only to {use.grid.years[-1]} (--years adds more)"
            )
        if not (cells := levers.cells(change, label)).any():
            own = (
                f"only for {listed(use.grid.units)}" if use.grid.units else "for all units at once"
            )
            return f"the model has {change.name} {own}"
        closed = self._closed(label)
        if self.levers.sets_catch(label):
            if closed[cells].all() and not change.value > 0:
                return self._why_closed(levers.fishery_of[label])
        elif label in levers.fishery_of and closed[cells].all():
            opening = (
                levers.cells(each, other)[cells].any() and each.value > 0
                for each in changes
                for other in levers.labels(each.name)
                if self.levers.sets_catch(other)
                and levers.fishery_of[other] == levers.fishery_of[label]
            )
            if not any(opening) and not levers.matters_when_closed(label):
                return self._why_closed(levers.fishery_of[label])
        if use.known is not None:
            now = np.broadcast_to(use.known, cells.shape)[cells]
            if (now == (now * change.times if math.isnan(change.value) else change.value)).all():
                return f"{change.name} is {now[0]:g} there already"
        return ""

    def _why_closed(self, name: str) -> str:
        if name in self._course.given:
            return f"{name} takes none of those fish at the quotas that are tried"
        if self._course.fisheries[name].in_forecast == "closed":
            return f"{name} has no quota, so the forecast closes it already (a value opens it)"
        return f"{name} is closed there already"

    def _closed(self, label: str) -> np.ndarray:
        return self.levers.closed(label, self._without_catch)

    def _units(self, label: str) -> tuple[str, ...]:
        return self.levers.uses[label].grid.units or ()

    def _covered(self, change: Change) -> tuple[list[int], list[str]]:
        years: set[int] = set()
        units: dict[str, None] = {}
        for label in self.levers.labels(change.name):
            cells, grid = self.levers.cells(change, label), self.levers.uses[label].grid
            years |= set(np.array(grid.years)[cells.any(axis=1)].tolist())
            units |= dict.fromkeys(compress(grid.units or (), np.any(cells, axis=0).ravel()))
        return sorted(years), list(units)
