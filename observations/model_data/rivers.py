"""The tables of stocks with two sea ages, from their returns to their smolts."""

import attrs
import numpy as np
import pandas as pd

from lifecycle import InputError, Observation, Rate, Table
from lifecycle.errors import listed
from lifecycle.processes.some_units import ExceptWhereKnown
from lifecycle.table import Source
from lifecycle.variants.versions import CorrectedTable
from observations.model_data.common import FIRST_YEARS, NO_ROW, ModelData
from observations.selection import select
from observations.tables.inputs import Inputs
from observations.tables.sea_ages import units_with_data, units_with_returns

SEA_AGES = ("1sw", "2sw")


class RiversData(ModelData):
    """The inputs as the `rivers` model takes them. A sea age is "1sw" or "2sw".

    Args:
        inputs: Tables with returns or counts of adults for every unit.

    Example:
        >>> from observations import RiversData
        >>> from scenarios import example_inputs
        >>> data = RiversData(example_inputs("rivers"))
        >>> data.fecundity("2sw").units == data.units
        True
    """

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(inputs)
        units = inputs["units"]
        for column, usual in (("origin", "wild"), ("sea_unit", units["unit"])):
            for row in units.index[units[column] != usual]:
                raise InputError(
                    f"{inputs.where('units', row)}: this model does not use the column {column}, "
                    "since each of its units is wild and on its own at sea. Empty it, or choose "
                    "the baltic model."
                )
        for age in SEA_AGES:
            for part, table in (
                ("homewater", self._of_age("homewater_catches", "catch", age)),
                ("delay", self.delaying(age)),
                ("river", self.river_survival(age)),
                ("further", self._of_age("further_catches", "catch", age)),
            ):
                self._reach[f"{part}_{age}"] = table.units or ()

    def smolt_ages(self) -> dict[int, Table]:
        """The share of each age that occurs: from `smolt_ages` by egg year, or else `units`."""
        units, yearly = self.inputs["units"], self.inputs["smolt_ages"]
        if yearly.empty:
            return self._usual_smolt_ages(units)
        both = pd.concat([units, yearly]).filter(like="smolt_age_")
        ages = {int(name.removeprefix("smolt_age_")): name for name in both if both[name].any()}
        usual = units.set_axis(np.full(len(units), NO_ROW))
        # The smolts of the year before the first come from the earliest eggs.
        egg_years = range(self.years.start - max(ages) - 2, self.inputs._listed_years.stop)
        frame = pd.concat([yearly, *(usual.assign(year=year) for year in egg_years)])
        frame = frame.drop_duplicates(["year", "unit"]).fillna(dict.fromkeys(ages.values(), 0.0))
        return {
            age: Table.from_frame(frame, column, source=Source("smolt_ages", column))
            for age, column in ages.items()
        }

    def maturing(self, proportion: Rate) -> Rate:
        """This rate, but all the fish of a unit with data on only one sea age return at that age.

        Otherwise nothing would hold the fish of the other age, and the chains would not settle.
        """
        known = dict.fromkeys(self._without_returns("2sw"), 1.0)
        known |= dict.fromkeys(self._without_returns("1sw"), 0.0)
        return ExceptWhereKnown(proportion, Table.by_unit(known)) if known else proportion

    def delaying(self, age: str) -> Table:
        """The proportion of the escapement that waits a year to spawn."""
        return self._of_age("delayed_spawners", "proportion", age, absent=0)

    def river_survival(self, age: str) -> Table:
        return self._of_age("river_survival", "survival", age, absent=1)

    def stocked(self, age: str) -> Table:
        """The spawners that are added to each river."""
        return self._of_age("stocking", "spawners", age, absent=0)

    def fecundity(self, age: str) -> Table:
        """From `biology` for the units that it has at this age, and from `units` for the others.

        It is 0 for a unit that has no data on fish of this age, so that a prior lays no eggs.
        """
        eggs = select(self.inputs, "units", f"eggs_{age}")
        stated = self._of_age("biology", "fecundity", age)
        years = tuple(self.inputs._listed_years) if stated.years else None
        if (own := np.isin(self.units, stated.units or ())).any():
            eggs = Table(
                np.where(own, stated.on(years, self.units), eggs.values), years, self.units
            )
        if lacking := self._without_returns(age):
            covered = units_with_data(self.inputs, age.upper())
            unseen = [unit for unit in lacking if unit not in covered]
            note = _note_on(age.upper(), unseen, [unit for unit in lacking if unit in covered])
            values = np.where(np.isin(self.units, unseen), 0.0, eggs.values)
            _, *others = attrs.astuple(eggs, recurse=False)
            eggs = CorrectedTable(values, *others, note=note, in_version_1=eggs)
        for year, unit in np.argwhere(np.isnan(eggs.on(self.years, self.units))):
            when = f" in {years[year]}" if years else ""
            raise InputError(
                f"biology has no fecundity for the {age.upper()} fish of {self.units[unit]}{when}. "
                "Add a row, with an empty year if it holds for every year."
            )
        return eggs

    def females(self, age: str) -> Table | float:
        """Their proportion. It is 1 where `units` gives the eggs of a spawner of either sex."""
        stated = self._of_age("biology", "proportion_female", age, absent=1.0)
        return stated if stated.units else 1.0

    def first_cohorts(self, egg_to_smolt_survival: float) -> Table:
        """A guess at the smolt cohorts before the first year, from the first observed eggs."""
        eggs = np.zeros(len(self.units))
        for age in SEA_AGES:
            returns = self._rough_returns(age)
            caught = self._of_age("homewater_catches", "catch", age).on(self.years, self.units)
            escaped = returns - np.nan_to_num(caught)
            # A catch can exceed the uncertain returns, but some fish spawned.
            spawners = np.maximum(_early_mean(escaped), 0.05 * _early_mean(returns))
            eggs += np.nan_to_num(spawners) * _early_mean(self._eggs_per_spawner(age))
        stated = self.inputs["constants"].set_index("constant")["value"]
        survival = stated.get("egg_to_smolt_survival", egg_to_smolt_survival)
        if "egg_survival" in self.inputs:
            survival = _early_mean(self._cells("egg_survival", "survival"))
        return self._by_unit(np.maximum(survival * eggs, 1.0))

    def first_at_sea(self, years: int) -> Table:
        """A guess at the fish at sea as the first year begins, from so many first 2SW returns."""
        one_sw, two_sw = (_early_mean(self._rough_returns(age), years) for age in SEA_AGES)
        returns = np.maximum(np.where(np.isnan(two_sw), one_sw, two_sw), 0.5)
        return self._by_unit(returns * np.exp(0.4))

    def observations(self) -> list[Observation]:
        """Smolts, returns and catches, and the counts and samples of monitored rivers."""
        found: list[Observation] = [self._estimates("smolts", "smolts")]
        for age in SEA_AGES:
            found += [
                self._returns(age),
                self._river_catches("homewater_catches", "homewater", age),
                self._river_catches("delayed_spawners", "delayed", age, absent=0),
                self._river_catches("further_catches", "further", age, absent=0),
            ]
        return self._in_rivers(found, SEA_AGES)

    def _without_returns(self, age: str) -> list[str]:
        covered = units_with_returns(self.inputs, age.upper())
        return [unit for unit in self.units if unit not in covered]

    def _eggs_per_spawner(self, age: str) -> np.ndarray:
        fecundity, females = self.fecundity(age).on(self.years, self.units), self.females(age)
        return fecundity * (females.on(self.years, self.units) if isinstance(females, Table) else 1)

    def _rough_returns(self, age: str) -> np.ndarray:
        """By year and unit, to centre the priors of the first fish. Counts may stand in."""
        estimated = np.stack(
            [self._cells("returns", "median", sea_age=a.upper()) for a in SEA_AGES]
        )
        counted = np.stack([self._counted(each) for each in SEA_AGES])
        returns = np.where(np.isnan(estimated).all(axis=(0, 1)), counted, estimated)
        for row in self.inputs["units"].index[np.isnan(returns).all(axis=(0, 1))]:
            raise InputError(
                f"{self.inputs.where('units', row)}: this unit has no observed 1SW or 2SW returns, "
                "from which the model takes the size of its first cohorts. Add them to returns, or "
                "give counts of its returns or spawners."
            )
        return returns[SEA_AGES.index(age)]

    def _cells(self, table: str, column: str, **keys: str) -> np.ndarray:
        return select(self.inputs, table, column, np.nan, **keys).on(self.years, self.units)

    def _counted(self, age: str) -> np.ndarray:
        def fish(stage: str) -> np.ndarray:
            counted = self._cells("counts", "count", stage=stage)
            return counted / self._cells("counts", "efficiency", stage=stage)

        samples = self.inputs["age_compositions"]
        samples = samples[samples["age"].isin(["1SW", "2SW"])]
        of_age, aged = (
            rows.groupby("unit")["count"].sum().reindex(self.units, fill_value=0).to_numpy()
            for rows in (samples[samples["age"] == age.upper()], samples)
        )
        share = (of_age + 1) / (aged + len(SEA_AGES))
        caught = np.nan_to_num(self._cells("homewater_catches", "catch", sea_age=age.upper()))
        returns, spawners = fish(f"returns_{age}"), fish(f"spawners_{age}")
        for other in spawners + caught, share * fish("returns"), share * fish("spawners") + caught:
            returns = np.where(np.isnan(returns), other, returns)
        return returns


def _note_on(age: str, unseen: list[str], only_stocked: list[str]) -> str:
    none = (
        f"No table has {age} fish of {listed(unseen, len(unseen))}, so they add no eggs. Any such "
        "fish in the results come from priors alone."
    )
    stocked = (
        f"The only {age} fish of {listed(only_stocked, len(only_stocked))} in the tables are "
        "stocked. Any that return in the results come from priors alone, and do add eggs."
    )
    return " ".join(text for text, units in ((none, unseen), (stocked, only_stocked)) if units)


def _early_mean(series: np.ndarray, years: int = FIRST_YEARS) -> np.ndarray:
    early = [column[~np.isnan(column)][:years] for column in series.T]
    return np.array([values.mean() if len(values) else np.nan for values in early])
