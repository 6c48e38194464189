"""The fits of some stocks as their user holds them, with figures and a folder of results."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from inference.storage.atomic import replacing
from scenarios.pfa.fits import PfaResult
from scenarios.pfa.reserves import Reserve, check_reserves
from scenarios.pfa.series import stock_named
from scenarios.pfa.summary import summarise
from scenarios.runs import folder
from scenarios.runs.files import write_table, write_text
from scenarios.runs.locks import locked

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@attrs.frozen(eq=False, repr=False, slots=False)
class PfaAssessment(PfaResult):
    """The fits of a model of pre-fishery abundance to some stocks, from `assess_pfa`.

    Attributes:
        productivity: The name of the productivity model.
        posteriors: A `Posterior` for each stock, by name.
        ranking: The evidence for each productivity model, or None unless `rank` was set.

    Example:
        >>> from scenarios import assess_pfa, example_pfa
        >>> result = assess_pfa(example_pfa())  # doctest: +SKIP
        >>> table = result.estimates()  # doctest: +SKIP
    """

    def __repr__(self) -> str:
        fits = "; ".join(f"{stock}: {fit.status}" for stock, fit in self.posteriors.items())
        return f"<PfaAssessment: {self.productivity}; {fits}>"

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
