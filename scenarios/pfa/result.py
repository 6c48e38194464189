"""The fits of some stocks: their tables, their figures and their folder of results."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import pandas as pd

from inference import Posterior
from inference.storage.atomic import replacing
from scenarios.pfa.regressions import pfa_regressions
from scenarios.pfa.reserves import Reserve, check_reserves
from scenarios.pfa.series import Stocks, last_estimated, stock_named
from scenarios.pfa.summary import summarise
from scenarios.results.fit_status import marked
from scenarios.runs import folder
from scenarios.runs.files import write_table, write_text
from scenarios.runs.locks import locked

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@attrs.frozen(eq=False, repr=False, slots=False)
class PfaAssessment:
    """One productivity model's `posteriors` by stock, and any `ranking`. See `assess_pfa`."""

    _stocks: Stocks
    productivity: str
    posteriors: Mapping[str, Posterior]
    _paths: Mapping[str, Posterior]
    ranking: pd.DataFrame | None = None

    def __repr__(self) -> str:
        fits = "; ".join(f"{stock}: {fit.status}" for stock, fit in self.posteriors.items())
        return f"<PfaAssessment: {self.productivity}; {fits}>"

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
            tables[stock] = marked(table, fit.status)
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

    def figure(self, stock: str, reserve: float | None = None) -> "Figure":
        from scenarios.pfa.figure import draw

        stock = stock_named(stock, list(self.posteriors))
        series, estimates = self._stocks.series[stock], self._estimates[stock]
        return draw(stock, self.productivity, series, estimates, reserve)

    def write(
        self,
        out: str | Path,
        *,
        reserve: Reserve | None = None,
        catches: Iterable[float] | None = None,
        overwrite: bool = False,
    ) -> str:
        """Save the tables and figures in a folder, and return the summary."""
        out = Path(out).expanduser()
        reserves, options = check_reserves(self._stocks, reserve, catches)
        with locked(out):
            folder.check_for_pfa(out, overwrite)
            risk = self.risk(reserves, options) if reserves else None
            tables = {
                "estimates.csv": self.estimates(),
                "regressions.csv": self.regressions(),
                "reserve.csv": risk,
                "ranking.csv": self.ranking,
            }
            summary = summarise(self, risk)
            folder.remove(out, folder.results_in(out))
            for name, table in tables.items():
                if table is not None:
                    write_table(table, out / name)
            write_text(summary, out / "summary.txt")
            stems = folder.file_stems(self.posteriors, "stock")
            for number, (stock, stem) in enumerate(stems.items(), start=1):
                with replacing(out / f"pfa-stock-{number}-{stem}.png") as partial:
                    self.figure(stock, reserves.get(stock)).savefig(partial, format="png")
        return summary
