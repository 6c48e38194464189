"""The report's account of the smolts against their targets."""

from collections.abc import Iterator
from functools import cached_property

import attrs
import pandas as pd

from scenarios.advice import Forecast
from scenarios.advice.results import lowest_option, rows_of
from scenarios.advice.smolts import CHANCES, TARGET_NAMES
from scenarios.advice.summaries import evenly_spaced
from scenarios.figures.estimates import series
from scenarios.report.blocks import Block, Cell, HtmlTable, Text
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.assessment.smolt_status import SmoltStatus
from scenarios.results.assessment.summary import counted
from scenarios.results.plain_text import percent, with_lowest

_MOST_OPTIONS = 6


@attrs.frozen(eq=False)
class Objective:
    """A forecast, and the probability that its catch options are held against."""

    assessment: AssessmentResult
    forecast: Forecast
    probability: float

    def _chance(self, chance: float) -> Cell:
        return Cell(percent(chance), "good" if chance >= self.probability else "")

    @property
    def _wanted(self) -> str:
        return f"{100 * self.probability:g}%"


@attrs.frozen(eq=False)
class SmoltAnswer(Objective):
    def headline(self) -> str:
        status = self._status

        def above(year: int) -> list[int]:
            return [
                sum(status.chance(target, unit, year) >= self.probability for unit in status.units)
                for target in TARGET_NAMES
            ]

        now, end = status.years[0], status.years[-1]
        given = with_lowest(self.forecast)
        return (
            f"In {now}, the smolts of {above(now)[0]} of {counted(len(status.units), 'river')} "
            f"exceeded R_lim with a probability of at least {self._wanted}, and those of "
            f"{above(now)[1]} exceeded R_MSY. In the forecast for {end}{given}, those of "
            f"{above(end)[0]} exceed R_lim and those of {above(end)[1]} exceed R_MSY."
        )

    def opening(self) -> Iterator[Block]:
        status = self._status
        cells = [(target, year) for target in TARGET_NAMES for year in status.years]
        yield HtmlTable(
            "The probability that smolts exceed their targets",
            ["River", *(str(year) for _, year in cells)],
            [[u, *(self._chance(status.chance(t, u, y)) for t, y in cells)] for u in status.units],
            f"{status.timing()} Bold: at least {self._wanted}. "
            "Probabilities are rounded down. smolt_risk.csv has every year.",
            [("", 1), *((f"Above {name}", len(status.years)) for name in TARGET_NAMES.values())],
        )

    def status(self) -> Iterator[Block]:
        assert self.forecast.smolt_basis is not None
        now, rows = self._status.years[0], []
        targets = self.forecast.smolt_targets().dropna(subset="q50")
        targets = targets[targets["year"].isna()].set_index(["unit", "quantity"])
        for unit, quantity in self.forecast.smolt_basis.quantities.items():
            smolts = series.by_year(self.assessment.posterior[quantity].sel(unit=unit, year=[now]))
            own = [targets.loc[unit, name] for name in (*TARGET_NAMES, "r0")]
            rows.append([unit, *map(_thousands, [smolts.iloc[0], *own])])
        yield Text(self._status.method())
        yield HtmlTable(
            "Smolts and their targets, in thousands",
            ["River", f"Smolts in {now}", *TARGET_NAMES.values(), "R0"],
            rows,
            "Medians, with 90% intervals.",
        )

    def catch_options(self) -> Iterator[Block]:
        end = self._status.years[-1]
        for quota, grid in self.forecast.quotas.items():
            others = lowest_option(self.forecast, quota)
            risk = rows_of(self.forecast.smolt_risk(), others | {"year": end})
            chances = risk.set_index(["unit", quota])
            shown = evenly_spaced(grid, _MOST_OPTIONS)
            cells = [(column, tonnes) for column in CHANCES.values() for tonnes in shown]
            yield HtmlTable(
                f"The probability that smolts exceed their targets in {end}, for each quota (t) "
                f"of {quota}{with_lowest(self.forecast, quota)}",
                ["River", *(f"{tonnes:g}" for _, tonnes in cells)],
                [
                    [unit, *(self._chance(chances.at[(unit, t), column]) for column, t in cells)]
                    for unit in self._status.units
                ],
                f"Bold: at least {self._wanted}. A catch lowers the smolts only when the eggs that "
                "it took would have left the river, so a short forecast may show no effect.",
                [("", 1), *((f"Above {name}", len(shown)) for name in TARGET_NAMES.values())],
            )

    @cached_property
    def _status(self) -> SmoltStatus:
        return SmoltStatus(self.forecast, self.assessment.model.years[-1])


def _thousands(quantiles: pd.Series) -> str:
    low, median, high = (
        f"{fish / 1e3:,.0f}" if fish >= 1e5 else f"{fish / 1e3:.3g}" if fish >= 10 else "0"
        for fish in quantiles[["q05", "q50", "q95"]]
    )
    return f"{median} ({low} to {high})"
