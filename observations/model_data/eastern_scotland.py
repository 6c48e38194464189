"""The tables of a stock whose returns are not observed, and follow from its catches."""

from collections.abc import Iterable

import attrs
import numpy as np

from lifecycle import Beta, ByUnitAndYear, InputError, Observation, Table
from observations.model_data.common import FIRST_YEARS
from observations.model_data.rivers import SEA_AGES, RiversData


class EasternScotlandData(RiversData):
    """The inputs as the `eastern-scotland` model takes them. A sea age is "1sw" or "2sw".

    Args:
        inputs: Tables with homewater catches, and `homewater_priors` for every year and sea age.

    Example:
        >>> from observations import EasternScotlandData
        >>> from scenarios import example_inputs
        >>> data = EasternScotlandData(example_inputs("eastern-scotland"))
        >>> data.is_fished("labrador")
        False
    """

    def smolt_ages(self) -> dict[int, Table]:
        return self._usual_smolt_ages(self.inputs["units"])

    def is_fished(self, fishery: str) -> bool:
        """Whether `sea_catches` has it."""
        return bool(self._sea_catches(fishery).observed.years)

    def homewater_prior(self, rate: str, age: str) -> ByUnitAndYear:
        """Of the "harvest" or the share "declared": betas with the stated means and sds."""
        mean, sd = (self._of_age("homewater_priors", c, age) for c in (rate, f"{rate}_sd"))
        for year, unit in np.argwhere(np.isnan(mean.on(self.years, self.units))):
            raise InputError(
                f"homewater_priors has no {rate} for the {age.upper()} fish of {self.units[unit]} "
                f"in {self.years[year]}. The eastern-scotland model needs a row for each year, "
                "unit and sea age: add it, or choose a model that reads returns."
            )
        share, variance = mean.values, sd.values**2
        size = share * (1 - share) / variance - 1
        a, b = (attrs.evolve(mean, values=size * side) for side in (share, 1 - share))
        return ByUnitAndYear(Beta(a, b))

    def first_cohorts(self, egg_to_smolt_survival: float) -> Table:
        """A guess at the smolt cohorts before the first year, from the first catches."""
        eggs = np.zeros(len(self.units))
        for age in SEA_AGES:
            _, spawners = self._early_adults(age)
            eggs += spawners * self._eggs_per_spawner(age)[:FIRST_YEARS].mean(axis=0)
        return self._by_unit(np.maximum(egg_to_smolt_survival * eggs, 1.0))

    def first_2sw(self, mortality: float) -> Table:
        """A guess at the fish from which this much natural mortality left the first 2SW returns."""
        return self._by_unit(np.maximum(self._early_adults("2sw")[0] * np.exp(mortality), 1.0))

    def observations(self, sea_fisheries: Iterable[str] = ()) -> list[Observation]:
        """The catches of these fisheries, and the declared catches in home waters."""
        found: list[Observation] = [*map(self._sea_catches, filter(self.is_fished, sea_fisheries))]
        for age in SEA_AGES:
            catches = self._river_catches("homewater_catches", "homewater", age)
            found.append(attrs.evolve(catches, declared=self.homewater_prior("declared", age)))
        return found

    def _early_adults(self, age: str) -> tuple[np.ndarray, np.ndarray]:
        """Each unit's mean returns and spawners in its first five years with a catch."""
        catch = self._cells("homewater_catches", "catch", sea_age=age.upper())
        harvest, declared = (
            self._cells("homewater_priors", rate, sea_age=age.upper())
            for rate in ("harvest", "declared")
        )
        fished = catch > 0
        for unit in np.flatnonzero(~fished.any(axis=0)):
            raise InputError(
                f"homewater_catches has no {age.upper()} catch for {self.units[unit]}, and the "
                "eastern-scotland model works out returns from catches. Add them, or choose a "
                "model that reads returns."
            )
        early = fished & (fished.cumsum(axis=0) <= FIRST_YEARS)
        returns = catch / np.where(early, harvest * declared, np.nan)
        return np.nanmean(returns, axis=0), np.nanmean(returns * (1 - harvest), axis=0)
