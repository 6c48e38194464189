"""The management options side by side, as the summary and the report tell it."""

from collections.abc import Iterator
from functools import cached_property

import attrs
import pandas as pd

from scenarios.advice import Forecast
from scenarios.advice.eggs import EGGS
from scenarios.advice.results import lowest_option, rows_of
from scenarios.results.assessment.assumed import assumed
from scenarios.results.display import Names
from scenarios.results.plain_text import aligned, percent, sentences, with_lowest

_MOST_LINES, _WIDEST_NAME = 60, 44


@attrs.frozen(eq=False)
class Choices:
    """With every quota at its lowest."""

    forecast: Forecast

    @cached_property
    def table(self) -> pd.DataFrame:
        return rows_of(self.forecast.decisions(), lowest_option(self.forecast))

    def groups(self, limit: str) -> Iterator[tuple[str, pd.DataFrame]]:
        """By management unit, the row of each option."""
        rows = self.table[self.table["limit"] == limit]
        return ((str(name), own) for name, own in rows.groupby("management_unit", sort=False))

    @property
    def limits(self) -> list[str]:
        """An empty name stands for the units that have none."""
        return list(self.table["limit"].unique())

    def last_year(self, limit: str) -> int:
        return int(self.table.loc[self.table["limit"] == limit, "last_year"].max())

    def aim(self, limit: str) -> str:
        if limit == EGGS:
            return f"the eggs of {self.forecast.count} meet the conservation limit"
        return f"smolts exceed {limit}"

    def numbered(self, option: str) -> str:
        """With its number in the figures."""
        return f"{self.forecast.options.index(option)}: {option}"

    def described(self, names: Names | None = None) -> Iterator[str]:
        for option in self.forecast.options[1:]:
            changes = assumed(self.forecast.under(option), names)
            yield f"{self.numbered(option)}. {' '.join(changes)}"

    def as_text(self) -> list[str]:
        if not self.forecast.options:
            return []
        limit = self.limits[0]
        groups, last = dict(self.groups(limit)), self.last_year(limit)
        shown = list(groups)
        if len(shown) * len(self.forecast.options) > _MOST_LINES:
            wholes = [name for name in shown if name.startswith("all of ")]
            shown = wholes or shown[: max(_MOST_LINES // len(self.forecast.options), 1)]
        what = "Eggs" if limit in (EGGS, "") else "Smolts"
        header = [*[f"In {last}", "Every year"] * bool(limit), what, "Catch"]
        rows = [["", *header]]
        for name in shown:
            rows.append([name, *[""] * len(header)])
            for row in groups[name].itertuples():
                both = row.probability_last_year, row.probability_every_year
                chances = map(chance_text, both if limit else ())
                amounts = ratio_text(row.ratio), fish_text(row.mean_catch)
                rows.append([f"  {_cut(self.numbered(str(row.option)))}", *chances, *amounts])
        key = f"The first two columns are the probability that {self.aim(limit)}. " * bool(limit)
        key += (
            f"{what}: the median change in {last} from the unchanged forecast, draw by draw. "
            "Catch: the mean fish a year in all fisheries. decisions.csv has the whole table."
        )
        return [
            f"Management options{with_lowest(self.forecast)}",
            *sentences([key]),
            *map(str.rstrip, aligned(rows)),
            *sentences(self.described()),
        ]


def _cut(name: str) -> str:
    return name if len(name) <= _WIDEST_NAME else f"{name[: _WIDEST_NAME - 3]}..."


def chance_text(probability: float) -> str:
    return "" if pd.isna(probability) else percent(probability)


def ratio_text(ratio: float) -> str:
    """As a change, in percent. Only a stock that is gone has lost 100%."""
    if 0 < ratio < 0.01:
        return f"{max(100 * (ratio - 1), -99.9):.1f}%"
    return "" if pd.isna(ratio) else f"{signed(100 * (ratio - 1))}%"


def signed(number: float) -> str:
    """A small change keeps its sign, since it is paired and so is no noise."""
    if abs(number) < 0.05:
        return "0"
    return f"{number:+,.0f}" if abs(number) >= 0.95 else f"{number:+.1f}"


def fish_text(fish: float) -> str:
    return f"{fish:,.0f}" if fish >= 9.95 or fish == 0 else f"{fish:.2g}"
