"""The report's table of the stocks: their status, their trend, and their outlook."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from scenarios.report.blocks import Block, Bullets, Cell, HtmlTable, Text, chance_cell, words
from scenarios.results.assessment.brief import Brief, noun_of, span
from scenarios.results.assessment.choices import ratio_text
from scenarios.results.assessment.stocks import (
    AMOUNTS,
    AT_RISK,
    CLEAR,
    LIMIT,
    MET,
    NOT_MET,
    Stocks,
    status_of,
)
from scenarios.results.assessment.summary import further_notes, strictest, tonnes_text
from scenarios.results.display.wording import capitalised
from scenarios.results.plain_text import rounded

_STYLES = {MET: "good", AT_RISK: "doubtful", NOT_MET: "bad"}
_SCALES = {1e6: "millions", 1e3: "thousands"}
# What fits across A4.
_MOST_QUOTAS = 3


def status(brief: Brief) -> Iterator[Block]:
    yield from (_Overview(brief, stocks).table() for stocks in brief.stocks)
    if not brief.stocks:
        yield Text("The model has no stage to show.")
    own = brief.assessment.model.notes
    notices = [text for text in brief.forecast.notices if text not in own]
    if notes := [*notices, *further_notes(brief.forecast)]:
        yield Text("Read the results with these notes", "heading", "notes")
        yield Bullets(list(map(brief.names.in_text, notes)))


class _Overview:
    def __init__(self, brief: Brief, stocks: Stocks) -> None:
        self._brief, self._stocks, self._years = brief, stocks, [stocks.now, *stocks.later]
        typical = stocks.table.loc[stocks.table["year"] == stocks.now, "q50"].median()
        self._scale = next((scale for scale in _SCALES if typical >= 2 * scale), 1.0)
        quotas = list(brief.forecast.quotas) if stocks.wholes else []
        self._quotas = quotas if len(quotas) <= _MOST_QUOTAS else []

    def table(self) -> HtmlTable:
        stocks, names = self._stocks, self._brief.names
        what, years = capitalised(self._brief.what(stocks)), list(map(str, self._years))
        measure = _SCALES.get(self._scale) or names.measure(stocks.quantity)
        measure = f", in {measure}" if self._scale > 1 else f" ({measure})" * bool(measure)
        aims = "conservation limits" if LIMIT in stocks.targets else "targets"
        short = ["Status"] if LIMIT in stocks.targets else ["Lower limit", "MSY target"]
        groups: list[tuple[str, Sequence[str | Cell]]] = [
            ("", [noun_of(stocks).capitalize()]),
            (f"In {stocks.now}", words(*short) * bool(stocks.targets)),
            (what + measure, [f"In {stocks.now}", *["Limit"] * (LIMIT in stocks.targets)]),
            ("", words("Trend") * bool(stocks.trends)),
            *((f"Probability of meeting the {t.name}", years) for t in stocks.targets),
            (f"Forecast {self._brief.what(stocks)}", [] if stocks.targets else years[1:]),
            ("Largest quota (t)", [names.fishery(quota) for quota in self._quotas]),
        ]
        return HtmlTable(
            what + (f" against their {aims}" if stocks.targets else ""),
            [title for _, titles in groups for title in titles],
            [self._row(unit, style) for unit, style in self._in_order()],
            " ".join(self._key()),
            [(group, len(titles)) for group, titles in groups if titles],
        )

    def _in_order(self) -> Iterator[tuple[str, str]]:
        wholes = self._stocks.wholes
        for whole, members in wholes.items():
            yield whole, "whole"
            yield from ((member, "member") for member in members)
        grouped = {member for members in wholes.values() for member in members}
        yield from ((unit, "") for unit in self._stocks.units if unit not in grouped)

    def _row(self, unit: str, style: str) -> list[str | Cell]:
        brief, stocks = self._brief, self._stocks
        now = stocks.at(unit, stocks.now)
        row: list[str | Cell] = [Cell(brief.names.unit(unit), style)]
        for target in stocks.targets:
            status = status_of(chance := now[target.chance], brief.probability)
            has_none = math.isnan(chance)
            row.append(Cell("no limit", "words") if has_none else _status_cell(status))
        low, median, high = (self._amount(now[column]) for column in AMOUNTS)
        row.append(median and f"{median} ({low} to {high})")
        if LIMIT in stocks.targets:
            row.append(self._amount(now[LIMIT.level]))
        if stocks.trends:
            trend = stocks.trends.get(unit)
            change = f" ({text})" if trend and (text := ratio_text(trend.ratio)) else ""
            row.append(Cell(trend.direction + change if trend else "", "words tight"))
        for target in stocks.targets:
            chances = (stocks.chance(target, unit, year) for year in self._years)
            row += (chance_cell(chance, brief.probability) for chance in chances)
        if not stocks.targets:
            row += (self._amount(stocks.at(unit, year)["q50"]) for year in stocks.later)
        for quota in self._quotas:
            row.append(tonnes_text(strictest(brief.advice, quota, unit)) if style else "")
        return row

    def _amount(self, amount: float) -> str:
        if pd.isna(amount):
            return ""
        scaled = amount / self._scale
        return rounded(scaled) if scaled >= 100 or scaled < 5e-4 else f"{scaled:.3g}"

    def _key(self) -> Iterator[str]:
        brief, stocks = self._brief, self._stocks
        first = stocks.table.loc[stocks.table["is_forecast"], "year"].min()
        yield f"Amounts are medians, with 90% intervals. Years from {first} are forecast"
        yield f"{brief.with_lowest()[2:]}." if brief.forecast.quotas else "as assumed above."
        if first > stocks.now + 1:
            yield f"Those up to {first - 1} are estimates, of young already in the rivers."
        if LIMIT in stocks.targets:
            yield "The conservation limit is the number of eggs that a stock should not fall below."
        elif stocks.targets:
            yield (
                "Smolts are young salmon that leave for the sea. The MSY target is their number "
                "at maximum sustainable yield, and they should not fall below the lower limit."
            )
        if stocks.targets:
            yield (
                f"Met: a probability of at least {brief.wanted} (bold). At risk: less, but at "
                "least 50%. Not met: below both. Probabilities are rounded down. "
                "One can rise while a stock is expected to fall, since later years are less sure."
            )
        if stocks.wholes:
            yield "'All of' a complex means all its stocks at once."
        if stocks.trends:
            earlier, later = map(span, stocks.periods)
            yield (
                f"The trend compares the mean of {later} with that of {earlier}, and is clear if "
                f"its direction has a probability of at least {CLEAR:.0%}."
            )
        if self._quotas:
            yield (
                f"The largest quota keeps {brief.wanted} throughout "
                f"{span(brief.forecast.years)}. 'none': not even the lowest tried. '+': the "
                "largest tried, so more may do. 'not affected': it takes none of those fish. "
                "'not yet': its effect begins after the forecast ends."
            )


def _status_cell(status: str) -> Cell:
    return Cell(status, f"words tight {_STYLES[status]}")
