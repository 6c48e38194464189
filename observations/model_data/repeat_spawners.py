"""The tables of stocks with five sea ages and repeat spawners, whose smolts are given."""

from collections.abc import Iterable

import numpy as np

from lifecycle import InputError, Observation, Table
from observations.model_data.common import FIRST_YEARS, ModelData
from observations.selection import select

MAIDEN = ("1sw", "2sw", "3sw", "4sw", "5sw")


class RepeatSpawnersData(ModelData):
    """The inputs as the `repeat-spawners` model takes them.

    Args:
        inputs: Tables with the smolts of every unit and year in `releases`.

    Example:
        >>> from observations import RepeatSpawnersData
        >>> from scenarios import example_inputs
        >>> data = RepeatSpawnersData(example_inputs("repeat-spawners"))
        >>> data.smolts().values.shape
        (20, 2)
    """

    def smolts(self) -> Table:
        """From `releases`, which must have every unit and year."""
        smolts = select(self.inputs, "releases", "smolts")
        for year, unit in np.argwhere(np.isnan(smolts.on(self.years, self.units))):
            raise InputError(
                f"releases has no smolts for {self.units[unit]} in {self.years[year]}. The "
                "repeat-spawners model takes all its smolts from that table: give a row for every "
                "unit and year, with 0 if there were none."
            )
        return smolts

    def first_smolts(self) -> np.ndarray:
        """Each unit's mean over the first years, and at least 1."""
        return np.maximum(self.smolts().on(self.years, self.units)[:FIRST_YEARS].mean(axis=0), 1.0)

    def observations(self) -> list[Observation]:
        """The returns of maiden fish by age, and the counts and samples of monitored rivers."""
        self._refuse_pooled_ages([age.upper() for age in MAIDEN[2:]])
        maiden = {age.upper(): f"spawners_{age}" for age in MAIDEN}
        returns = map(self._returns, MAIDEN)
        return self._in_rivers(returns, (*MAIDEN, "repeat"), maiden_spawners=maiden)

    def _refuse_pooled_ages(self, older: Iterable[str]) -> None:
        """Tables write 2SW for all multi-sea-winter fish too, which this model would misread."""
        ages = {
            "returns": self.inputs["returns"]["sea_age"],
            "age_compositions": self.inputs["age_compositions"]["age"],
        }
        if any(given.isin(older).any() for given in ages.values()):
            return
        for table, given in ages.items():
            for row in given.index[given == "2SW"]:
                raise InputError(
                    f"{self.inputs.where(table, row)}: no row has an older age, so these 2SW may "
                    "be all the older fish (MSW). The repeat-spawners model keeps each age apart: "
                    "add a row of 3SW, even if it has no fish or no value."
                )
