"""The fits of some stocks, and the tables that follow from them."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import attrs
import pandas as pd

from inference import Posterior
from scenarios.advice.results import with_status
from scenarios.pfa.regressions import pfa_regressions
from scenarios.pfa.reserves import Reserve, check_reserves
from scenarios.pfa.series import Stocks, last_estimated


@attrs.frozen(eq=False, repr=False, slots=False)
class PfaResult:
    _stocks: Stocks
    productivity: str
    posteriors: Mapping[str, Posterior]
    _paths: Mapping[str, Posterior]
    ranking: pd.DataFrame | None = None

    @property
    def notices(self) -> tuple[str, ...]:
        """Warnings about the input, and the years that were left out."""
        return self._stocks.notices

    @property
    def converged(self) -> bool:
        """Whether every fit has converged, those behind the ranking included."""
        ranked = self.ranking is None or (self.ranking["status"] == "converged").all()
        return bool(ranked) and all(fit.converged for fit in self.posteriors.values())

    def estimates(self) -> pd.DataFrame:
        """A row for each quantity, stock and year, with `pfa_forecast` where a year has no PFA."""
        return pd.concat(self._estimates.values(), ignore_index=True)

    @cached_property
    def _estimates(self) -> dict[str, pd.DataFrame]:
        tables = {}
        for stock, fit in self._paths.items():
            table = fit.summary().assign(unit=stock)
            estimated = self._stocks.series[stock].dropna(subset="pfa")["year"]
            table = table[~((table["quantity"] == "pfa_predicted") & table["year"].isin(estimated))]
            # The stage is only lagged spawners times productivity, and would pass for an estimate.
            table = table[table["quantity"] != "pfa"]
            table = table.replace({"quantity": {"pfa_predicted": "pfa_forecast"}})
            tables[stock] = with_status(table, fit.status)
        return tables

    def risk(self, reserve: Reserve, catches: Iterable[float] | None = None) -> pd.DataFrame:
        """The probability that PFA less the catch exceeds the reserve, in each forecast year."""
        reserves, options = check_reserves(self._stocks, reserve, catches)
        rows = []
        for stock, kept in reserves.items():
            fit, series = self._paths[stock], self._stocks.series[stock]
            for year in series["year"][series["year"] > last_estimated(series)]:
                pfa = fit["pfa_predicted"].sel(year=year).values
                rows += [
                    (stock, year, kept, catch, (pfa > kept + catch).mean(), fit.status)
                    for catch in options
                ]
        return pd.DataFrame(
            rows, columns=["unit", "year", "reserve", "catch", "probability", "status"]
        )

    def regressions(self) -> pd.DataFrame:
        """The working group's least squares fits, which do not depend on the productivity model."""
        tables = {stock: pfa_regressions(series) for stock, series in self._stocks.series.items()}
        return pd.concat(tables, names=["unit"]).reset_index("unit").reset_index(drop=True)
