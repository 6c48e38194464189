"""The stocks and years of a WGBAST input, and its tables in the shapes that the model takes."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from lifecycle import InputError, Table
from lifecycle.table import Source
from observations.selection import select
from observations.tables.inputs import Inputs

#: Sea ages. Fish of age 0 are post-smolts, and all mature at the last.
AGES = range(6)
ADULT_AGES, FEEDING_AGES = AGES[1:], AGES[1:-1]
ORIGINS = ("wild", "reared")


class Stocks:
    """The model's units are the wild rivers, the fish stocked in them, and the reared units."""

    def __init__(self, inputs: Inputs, females_by: str = "smolt year") -> None:
        if females_by not in ("smolt year", "spawning year"):
            raise InputError(f"females_by is 'smolt year' or 'spawning year', not {females_by!r}.")
        if "recruitment" not in inputs:
            raise InputError(
                "The wgbast model needs recruitment.csv and the other tables that "
                "'lifecycle import-wgbast' writes. Import the group's files, or choose another "
                "model."
            )
        self.inputs, self.years, self.females_by = inputs, inputs.years, females_by
        #: Every selection that was made, so that rows which none of them has can be refused.
        self.selected: list[Table] = []
        units = inputs["units"].set_index("unit")
        self.rivers, self.reared = ([*units.index[units["origin"] == kind]] for kind in ORIGINS)
        #: The river of each stocked unit.
        self.stocked = {f"{river} stocked": river for river in inputs["river_stocking"]["unit"]}
        if clash := [unit for unit in self.stocked if unit in units.index]:
            raise InputError(f"The wgbast model keeps the name {clash[0]!r}. Rename that unit.")
        self.units = [*self.rivers, *self.stocked, *self.reared]
        #: The river of each unit that spawns.
        self.river = {river: river for river in self.rivers} | self.stocked
        self.complex = {u: units.at[self.river.get(u, u), "complex"] for u in self.units}
        #: Stocked fish live as reared ones at sea, and as wild ones in the river.
        self.at_sea = {u: "wild" if u in self.rivers else "reared" for u in self.units}
        self.in_river = {u: "wild" if u in self.river else "reared" for u in self.units}
        fished = set(inputs["coastal_effort"]["complex"])
        #: The complexes that have coastal fisheries, and seals.
        self.coasts = [name for name in units["complex"].unique() if name in fished]
        ages = units.loc[self.rivers].filter(like="smolt_age_").idxmax(axis=1)
        #: Years from spawning to smolts.
        self.lag = {river: int(age.removeprefix("smolt_age_")) + 1 for river, age in ages.items()}
        #: No fish are at sea at the start, so this is the first year that has every age.
        self.first_whole_year = self.years[0] + AGES[-1]
        if self.first_whole_year not in self.years:
            raise InputError(
                f"The wgbast model needs at least {len(AGES)} years, to have fish of every age, "
                f"but effort has {len(self.years)}."
            )

    def select(self, table: str, column: str, absent: float = np.nan, **keys: Any) -> Table:
        self.selected.append(found := select(self.inputs, table, column, absent, **keys))
        return found

    def table(
        self, name: str, rows: pd.DataFrame, column: str, absent: float = np.nan, **keys: Any
    ) -> Table:
        """From some rows of an input table, which have been given their `year` and `unit`.

        `keys` are the columns that chose those rows, by which simulated data go back to them.
        """
        source = Source(name, column, tuple(keys.items()))
        self.selected.append(found := Table.from_frame(rows, column, absent, source))
        return found

    def covariate(self, name: str) -> Table:
        return self.select("covariates", "value", covariate=name)

    def beta_arguments(self, rate: str) -> tuple[Table, Table]:
        rows = self.inputs["rate_priors"]
        rows = rows[rows["rate"] == rate]
        if rate == "trolling_released":
            rows = rows[rows["unit"] == ""].drop(columns="unit")
        else:
            rows = rows[rows["unit"].isin(self.rivers)]
        return self.table("rate_priors", rows, "alpha"), self.table("rate_priors", rows, "beta")


def by_unit(units: Iterable[str], years: Iterable[int], series: Callable[[str], Any]) -> Table:
    """From each unit's number, or its numbers for these years."""
    names, years = tuple(units), tuple(years)
    columns = [np.broadcast_to(np.ravel(series(unit)), len(years)) for unit in names]
    return Table(np.column_stack(columns).astype(float), years, names)


def years_later(table: Table, years: int) -> Table:
    """A table by smolt year, dated by the year in which those fish reach this age."""
    return attrs.evolve(table, years=tuple(year + years for year in table.years or ()))


def from_year(table: Table, first: int | Mapping[str, int]) -> Table:
    """Without the values before `first`, which may be given by unit."""
    firsts = [first[unit] for unit in table.units or ()] if isinstance(first, Mapping) else first
    early = np.array(table.years, int)[:, None] < np.array(firsts)
    return attrs.evolve(table, values=np.where(early, np.nan, table.values))
