"""The report's decision table: what each management option gives and risks."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs
import pandas as pd

from observations.tables.checks.options import UNCHANGED
from scenarios.advice.decisions import SKEWED
from scenarios.advice.eggs import EGGS
from scenarios.report.blocks import Block, Bullets, Cell, HtmlTable, Text, chance_cell
from scenarios.results.assessment.brief import Brief
from scenarios.results.assessment.choices import Choices, fish_text, ratio_text, signed

_ABOUT_THEM = ("Option ", SKEWED)
_OF_CATCH = ["Median", "Mean", "Change (90% range)", "Variation", "Years closed"]


@attrs.frozen(eq=False)
class Management:
    brief: Brief

    def blocks(self) -> Iterator[Block]:
        yield Text(
            "Every option starts from the same fitted past and has the same random numbers, so "
            "a change from the unchanged forecast is due to the option. The other sections are "
            "of the unchanged forecast. The options are:"
        )
        yield Bullets(list(self._choices.described(self.brief.names)))
        yield from map(self._table, self._choices.limits)
        if notices := [text for text in self.brief.managed.notices if text.startswith(_ABOUT_THEM)]:
            yield Bullets(list(map(self.brief.names.in_text, notices)))

    def _table(self, limit: str) -> HtmlTable:
        last, years = self._choices.last_year(limit), self.brief.managed.years
        what = "Eggs" if limit in (EGGS, "") else "Smolts"
        table = self._choices.table
        has_stock = bool(table.loc[table["limit"] == limit, "ratio"].notna().any())
        groups = {
            "": ["Option"],
            "Probability (change)": [f"In {last}", "Every year"] * bool(limit),
            f"{what} in {last}": ["Of the limit"] * bool(limit)
            + ["Change (90% range)"] * has_stock,
            f"Catch a year, {years[0]} to {years[-1]}": _OF_CATCH,
        }
        header = [title for titles in groups.values() for title in titles]
        rows: list[list[str | Cell]] = []
        for name, own in self._choices.groups(limit):
            rows.append([Cell(self.brief.names.unit(name), "whole"), *[""] * (len(header) - 1)])
            rows += (self._row(row, bool(limit), has_stock) for row in own.itertuples())
        title = "The options in the units that have no limit"
        note = ""
        if limit:
            title = f"The options, and whether {self._choices.aim(limit)}"
            note = (
                f"Bold: at least {self.brief.wanted}. Probabilities are rounded down, and their "
                "changes are in percentage points. 'Every year' means all the forecast years "
                "together. "
            )
        note += (
            f"Changes are from the unchanged forecast, draw by draw. {what} are medians. The "
            "catch is in fish, of that unit in all fisheries, and its change is that of the mean. "
            "Variation is its mean change from one year to the next, as a share of its mean. A "
            "year is closed if it has no catch."
        )
        spans = [(group, len(titles)) for group, titles in groups.items() if titles]
        return HtmlTable(title + self.brief.with_lowest(), header, rows, note, spans)

    def _row(self, row: Any, has_limit: bool, has_stock: bool) -> list[str | Cell]:
        def change(text: str) -> str:
            return "" if row.option == UNCHANGED else text

        cells: list[str | Cell] = [Cell(self._choices.numbered(row.option), "member")]
        for when in ("last_year", "every_year") if has_limit else ():
            cell = chance_cell(getattr(row, f"probability_{when}"), self.brief.probability)
            points = signed(100 * getattr(row, f"change_{when}"))
            cells.append(cell._replace(text=cell.text + f" ({points})" * (points != "0")))
        ratios = map(ratio_text, (row.ratio, row.ratio_q05, row.ratio_q95))
        fish = (row.change_in_catch, row.change_in_catch_q05, row.change_in_catch_q95)
        return [
            *cells,
            *[_share(row.share_of_limit)] * has_limit,
            *[Cell(change(_with_range(*ratios)), "ranged")] * has_stock,
            *map(fish_text, (row.median_catch, row.mean_catch)),
            Cell(change(_with_range(*map(signed, fish))), "ranged"),
            _share(row.catch_variation),
            _share(row.years_closed),
        ]

    @cached_property
    def _choices(self) -> Choices:
        return Choices(self.brief.managed)


def _with_range(middle: str, low: str, high: str) -> str:
    """The range stays on one line."""
    ends = "\N{NO-BREAK SPACE}".join([low.rstrip("%"), "to", high.rstrip("%")])
    return middle if low == high else f"{middle} ({ends})"


def _share(share: float) -> str:
    return "" if pd.isna(share) else f"{share:.1%}" if 0 < share < 0.01 else f"{share:,.0%}"
