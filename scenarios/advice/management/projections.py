"""Running each option from the same draws and random numbers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from lifecycle import InputError
from lifecycle.errors import suggest
from lifecycle.grid import as_names
from lifecycle.modes.projecting.future import Future
from lifecycle.modes.projecting.levers import Change
from lifecycle.modes.projection import ALL_CATCHES, Projection
from lifecycle.numerics.cores import one_ahead
from observations.tables.checks.options import UNCHANGED
from scenarios.advice.catches import CatchPlan
from scenarios.advice.management.agenda import Agenda, naming

_TOTAL_CATCH = "total_catch"


class Projections:
    """Options that have the same edit, or none, share one projection and so one program."""

    def __init__(
        self,
        agenda: Agenda,
        plan: CatchPlan,
        draws: Mapping[str, xr.DataArray],
        seed: int,
        closing: Sequence[Change] = (),
    ) -> None:
        """`closing` has the changes that `unfished` makes to the unchanged forecast."""
        self._closing = closing
        self._items, self._plan = agenda.items, plan
        future = Future(agenda.course, draws, seed, plan.records)
        self.of: dict[str, Projection] = {}
        for name, item in self._items.items():
            if name not in self.of:
                alike = {n: each for n, each in self._items.items() if each.edit is item.edit}
                changes = [change for each in alike.values() for change in each.changes]
                changes += closing if UNCHANGED in alike else ()
                with naming(name):
                    self.of |= dict.fromkeys(alike, Projection(future, item.edit, changes))

    def __call__(
        self, option: str, tonnes: Mapping[str, float], quantities: Sequence[str]
    ) -> tuple[dict[str, xr.DataArray], dict[str, float]]:
        """The quantities, and the share of draws in which each rate was capped."""
        projection = self.of[option]
        catches = self._plan.of_quotas(tonnes, projection._given)
        with naming(option):
            return projection._changed(catches, quantities, self._items[option].changes)

    def unfished(self, quantities: Sequence[str]) -> dict[str, xr.DataArray]:
        projection = self.of[UNCHANGED]
        catches = self._plan.of_quotas({}, projection._given)
        return projection._changed(catches, quantities, self._closing)[0]

    def in_turn(
        self, quotas: pd.DataFrame, quantities: Mapping[str, Sequence[str]]
    ) -> Iterator[tuple[Any, ...]]:
        """By row and option: the row's number and tonnes, the option, and what a call gives."""

        def run(case: tuple[Any, Any, str]) -> tuple[Any, ...]:
            _, tonnes, option = case
            return *case, *self(option, tonnes, quantities[option])

        cases = [(at, row.to_dict(), name) for at, row in quotas.iterrows() for name in self._items]
        # Each option is traced at the first row.
        traced = len(self._items) - 1
        yield from map(run, cases[:traced])
        yield from one_ahead(run, cases[traced:])

    def draws(
        self,
        quantities: str | Iterable[str] | None,
        options: Sequence[str],
        tonnes: Mapping[str, float],
    ) -> xr.Dataset:
        names = {option: self._names(option) for option in options}
        known = {name for each in names.values() for name in each}
        wanted = as_names(quantities or ())
        for name in (name for name in wanted if name not in known):
            raise InputError(f"The forecast has no quantity {name!r}. {suggest(name, known)}")
        found = []
        for option, own in names.items():
            usual = [*self.of[option].reported, *self.of[option]._catches, _TOTAL_CATCH]
            asked = {own[name]: name for name in wanted or usual if name in own}
            values = self(option, tonnes, list(asked))[0] if asked else {}
            found.append(xr.Dataset({asked[label]: array for label, array in values.items()}))
        return xr.concat(found, pd.Index(options, name="option"), data_vars="all", join="outer")

    def _names(self, option: str) -> dict[str, str]:
        """Each quantity's name for users, with its name in the projection."""
        labels = self.of[option]._names - {ALL_CATCHES}
        return {_TOTAL_CATCH: ALL_CATCHES} | {label: label for label in labels}
