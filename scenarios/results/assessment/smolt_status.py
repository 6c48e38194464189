"""The smolts against their targets, as the summary and the report tell it."""

from functools import cached_property

import attrs
import numpy as np
import pandas as pd

from scenarios.advice import Forecast
from scenarios.advice.results import lowest_option, rows_of
from scenarios.advice.smolts import CHANCES, FEWEST_SMOLTS
from scenarios.results.plain_text import with_lowest
from stages.targets import AVERAGED_YEARS, LONG_RUN, RUN_YEARS

_YEARS_SHOWN = 4


@attrs.frozen(eq=False)
class SmoltStatus:
    """With every quota at its lowest. `last_fitted` is the model's last year."""

    forecast: Forecast
    last_fitted: int

    @cached_property
    def risk(self) -> pd.DataFrame:
        return rows_of(self.forecast.smolt_risk(), lowest_option(self.forecast))

    @property
    def units(self) -> list[str]:
        return list(self.risk["unit"].unique())

    @cached_property
    def years(self) -> list[int]:
        """The year of the status, and a few more up to the last that all units have."""
        fitted = self.risk[~self.risk["is_forecast"]]
        now = min(self.last_fitted, fitted.groupby("unit")["year"].max().min())
        end = self.risk.groupby("unit")["year"].max().min()
        return sorted({round(year) for year in np.linspace(now, end, _YEARS_SHOWN).tolist()})

    def chance(self, target: str, unit: str, year: int) -> float:
        return float(self._chances.at[(unit, year), CHANCES[target]])

    @cached_property
    def _chances(self) -> pd.DataFrame:
        return self.risk.set_index(["unit", "year"])

    def timing(self) -> str:
        first = self.risk.loc[self.risk["is_forecast"], "year"].min()
        text = f"Smolts are fitted up to {first - 1}, and forecast from {first}"
        text += f"{with_lowest(self.forecast)}."
        assert self.forecast.smolt_basis is not None
        if any(name.endswith("_cohort") for name in self.forecast.smolt_basis.quantities.values()):
            text += " Where no stage counts them, they are dated by the year of their eggs."
        return text

    def method(self) -> str:
        basis = self.forecast.smolt_basis
        assert basis is not None
        source = (
            f"from a long run: their mean in the last {AVERAGED_YEARS} of {RUN_YEARS} years, at "
            "the forecast's random rates"
            if basis.method == LONG_RUN
            else "at the equilibrium of the fitted years' mean rates. A long run is not used, "
            f"since {basis.wandering_rate} would never settle"
        )
        return (
            f"R0 is a river's smolts with no fishing or stocking, {source}. R_MSY is its smolts "
            "at maximum sustainable yield, and R_lim the smolts that would lay that yield's eggs "
            "with no fishing. Each draw is held against its own targets, and fails both if its R0 "
            f"is at most {FEWEST_SMOLTS} smolts."
        )
