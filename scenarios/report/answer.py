"""The opening of the report: the stocks against their limits, and the catch options."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import attrs
import pandas as pd

from scenarios.advice import fitted_eggs
from scenarios.advice.results import NOT_AFFECTED, lowest_option, rows_of
from scenarios.advice.summaries import evenly_spaced
from scenarios.report.blocks import Block, Bullets, Cell, HtmlTable, Text
from scenarios.report.smolts import Objective, SmoltAnswer
from scenarios.results.assessment.assumed import assumed
from scenarios.results.assessment.summary import (
    ADVICE_KEY,
    YEARS_SHOWN,
    complexes,
    counted,
    further_notes,
    limit_chances,
    tonnes_text,
)
from scenarios.results.plain_text import with_lowest

# What fits across A4.
_MOST_COLUMNS, _MOST_OPTIONS = 15, 12


@attrs.frozen(eq=False)
class Answer(Objective):
    def headline(self) -> list[str]:
        found = [self._smolts.headline()] if self._smolts else []
        found += self._limits_headline() if self._wholes else []
        return found or [
            "There are no conservation limits, so there is no stock status and no advice."
        ]

    def opening(self) -> Iterator[Block]:
        """What comes before the contents."""
        if self._smolts:
            yield from self._smolts.opening()

    def _limits_headline(self) -> list[str]:
        units = dict.fromkeys(name for members in self._wholes.values() for name in members)
        meeting = sum(self._chances[name, self._last] >= self.probability for name in units)
        found = [
            f"In {self._last}, {meeting} of {counted(len(units), 'management unit')} met the "
            f"conservation limit with a probability of at least {self._wanted}."
        ]
        first, last = self.forecast.years[0], self.forecast.years[-1]
        span = f"{first}" if first == last else f"every year from {first} to {last}"
        for quota, grid in self.forecast.quotas.items():
            rows = {whole: strictest(self._advice, quota, whole) for whole in self._wholes}
            each = "; ".join(
                f"{row['advice'].partition(' meets')[0]} for {whole}" for whole, row in rows.items()
            )
            found.append(
                f"The largest {quota} quota that keeps this probability in {span} "
                f"({counted(len(grid), 'value')} tried{with_lowest(self.forecast, quota)}): {each}."
            )
        return found

    def status(self) -> Iterator[Block]:
        if self._wholes:
            yield self._status_table()
        if self._smolts:
            yield from self._smolts.status()
        # The model's own notes are at the top of the page.
        notices = [
            each for each in self.forecast.notices if each not in self.assessment.model.notes
        ]
        if notes := [*notices, *further_notes(self.forecast)]:
            yield Bullets(notes)

    def catch_options(self) -> Iterator[Block]:
        if not self._wholes and not self._smolts:
            yield Text("Catch options cannot be judged without conservation limits.")
        elif not self.forecast.quotas:
            yield Text("The inputs have no quotas, so the forecast above is the one catch option.")
        else:
            for quotas in self._across(list(self.forecast.quotas)) if self._wholes else ():
                yield self._advice_table(quotas)
            for quota in self.forecast.quotas:
                for wholes in self._across(list(self._wholes)):
                    yield self._options_table(quota, wholes)
            if self._smolts:
                yield from self._smolts.catch_options()

    def assumptions(self) -> Iterator[Block]:
        yield Bullets(assumed(self.forecast))

    def _status_table(self) -> HtmlTable:
        last, years = self._last, self._years
        fit = self.assessment
        eggs = fitted_eggs(fit.model, fit.posterior, fit.inputs, self.forecast.count)
        eggs = eggs.set_index(["management_unit", "year"])
        rows: list[list[str | Cell]] = []
        for name, label in self._labels():
            amounts = ["", ""]
            if label.style == "member":
                own = eggs.loc[name, last]
                limit, low, median, high = map(_millions, own[["limit", "q05", "q50", "q95"]])
                amounts = [limit, f"{median} ({low} to {high})"]
            chances = [self._chance(self._chances[name, year]) for year in [last, *years]]
            rows.append([label, self._status_cell(self._chances[name, last]), *amounts, *chances])
        given = with_lowest(self.forecast)
        return HtmlTable(
            f"The eggs of {self.forecast.count} against the conservation limits",
            ["Management unit", "Status", "Limit", f"In {last}", *map(str, [last, *years])],
            rows,
            f"{last} is fitted, and its eggs are a median with a 90% interval. Later years are "
            f"forecast{given}. The status is that of {last}. Met: a probability of at least "
            f"{self._wanted} (bold). Not met: less than that, and than 50%. At risk: between the "
            "two. 'All of' a complex means all its management units at once. Probabilities are "
            "rounded down.",
            [("", 2), ("Millions of eggs", 2), ("Probability of meeting it", 1 + len(years))],
        )

    def _advice_table(self, quotas: Sequence[str]) -> HtmlTable:
        cells = [(quota, year) for quota in quotas for year in self._years]
        return HtmlTable(
            f"The largest quota (t) that meets the limit with a probability of {self._wanted}",
            ["Management unit", *(str(year) for _, year in cells)],
            [
                [label, *(tonnes_text(self._advice.loc[q, name, year]) for q, year in cells)]
                for name, label in self._labels()
            ],
            ADVICE_KEY,
            [("", 1), *((q + with_lowest(self.forecast, q), len(self._years)) for q in quotas)],
        )

    def _options_table(self, quota: str, wholes: Sequence[str]) -> HtmlTable:
        grid = self.forecast.quotas[quota]
        risk = rows_of(self.forecast.risk(), lowest_option(self.forecast, quota))
        chances = risk.set_index([quota, "management_unit", "year"])["probability"]
        shown = evenly_spaced(grid, _MOST_OPTIONS)
        cells = [(whole, year) for whole in wholes for year in self._years]
        some = f"{len(shown)} of {len(grid)} values are shown. " if len(shown) < len(grid) else ""
        return HtmlTable(
            f"The probability of meeting the limits for each quota of {quota}"
            + with_lowest(self.forecast, quota),
            ["Quota (t)", *(str(year) for _, year in cells)],
            [[f"{t:g}", *(self._chance(chances[t, *cell]) for cell in cells)] for t in shown],
            f"{some}Bold: at least {self._wanted}.",
            [("", 1), *((whole, len(self._years)) for whole in wholes)],
        )

    def _across(self, names: list[str]) -> list[list[str]]:
        step = _MOST_COLUMNS // len(self._years)
        return [names[at : at + step] for at in range(0, len(names), step)]

    def _labels(self) -> Iterator[tuple[str, Cell]]:
        for whole, members in self._wholes.items():
            yield whole, Cell(whole, "whole")
            yield from ((member, Cell(member, "member")) for member in members)

    def _status_cell(self, chance: float) -> Cell:
        if chance >= self.probability:
            return Cell("met", "good")
        return Cell("at risk", "doubtful") if chance >= 0.5 else Cell("not met", "bad")

    @cached_property
    def _smolts(self) -> SmoltAnswer | None:
        if self.forecast.smolt_basis is None:
            return None
        return SmoltAnswer(self.assessment, self.forecast, self.probability)

    @cached_property
    def _chances(self) -> pd.Series:
        return limit_chances(self.assessment.inputs, self.assessment.posterior, self.forecast)

    @cached_property
    def _advice(self) -> pd.DataFrame:
        advice = self.forecast.advice(self.probability)
        return advice.set_index(["quota", "management_unit", "year"])

    @cached_property
    def _wholes(self) -> dict[str, list[str]]:
        return complexes(self.assessment.inputs)

    @property
    def _last(self) -> int:
        return self.assessment.model.years[-1]

    @property
    def _years(self) -> range:
        return self.forecast.years[:YEARS_SHOWN]


def _millions(eggs: float) -> str:
    return f"{eggs / 1e6:,.0f}" if eggs >= 1e8 else f"{eggs / 1e6:.3g}"


def strictest(advice: pd.DataFrame, quota: str, name: str) -> pd.Series:
    """The year that allows least. The first alone misleads, if a catch reaches the eggs later."""
    years = advice.xs((quota, name), level=(0, 1))
    judged = years[~years["advice"].str.startswith(NOT_AFFECTED)]
    return (judged if len(judged) else years).sort_values("tonnes", na_position="first").iloc[0]
