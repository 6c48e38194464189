"""An assessment in a few plain sentences, for a manager. The page and the workbook open with it."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import pandas as pd

from observations.tables.checks.options import UNCHANGED
from scenarios.advice import Forecast
from scenarios.advice.results import NOT_AFFECTED, alone, lowest_option, rows_of
from scenarios.results.assessment.choices import Choices, ratio_text
from scenarios.results.assessment.fishing import fishing_assumed
from scenarios.results.assessment.outlook import direction_ahead, gain_from_closing, survival_ahead
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.assessment.stocks import (
    AT_RISK,
    FALLING,
    LIMIT,
    MET,
    NOT_MET,
    RISING,
    Stocks,
    Target,
    cases,
    status_of,
    stocks_of,
)
from scenarios.results.assessment.summary import counted, strictest
from scenarios.results.display import Names
from scenarios.results.display.wording import capitalised
from scenarios.results.plain_text import joined, percent, rounded, with_lowest

_MOST_NAMED = 6
#: A probability within this of 0 or 1 is no close call.
_CLEAR = 0.1


class Statement(NamedTuple):
    """The answer to one question. The first `leading` sentences can stand alone."""

    question: str
    sentences: Sequence[str]
    leading: int = 1


@attrs.frozen(eq=False)
class Brief:
    """`managed` has any management options. `forecast` is the unchanged one alone."""

    assessment: AssessmentResult
    managed: Forecast
    probability: float

    @cached_property
    def forecast(self) -> Forecast:
        return alone(self.managed)

    @cached_property
    def names(self) -> Names:
        return Names.of(self.assessment)

    @cached_property
    def stocks(self) -> list[Stocks]:
        return stocks_of(self.assessment, self.managed)

    @cached_property
    def _unfished(self) -> dict[str, Stocks]:
        """By quantity, with every fishery closed."""
        if (unfished := self.forecast._unfished) is None:
            return {}
        return {each.quantity: each for each in stocks_of(self.assessment, unfished)}

    @cached_property
    def advice(self) -> pd.DataFrame:
        advice = self.forecast.advice(self.probability)
        return advice.set_index(["quota", "management_unit", "year"])

    @property
    def wanted(self) -> str:
        return f"{100 * self.probability:g}%"

    def with_lowest(self, *but: str) -> str:
        return with_lowest(self.forecast, *but, named=self.names.phrase)

    def what(self, stocks: Stocks) -> str:
        """The quantity, as it stands in a sentence."""
        if LIMIT in stocks.targets and self.forecast.count == "returns":
            return "eggs of returns"
        return self.names.phrase(stocks.quantity)

    @cached_property
    def statements(self) -> list[Statement]:
        quotas = len(self.forecast.quotas) * bool(self._judged)
        return [
            Statement("Are the stocks above their limits?", list(self._status())),
            Statement("Is it getting better or worse?", list(self._trend())),
            Statement("What may be caught?", [*self._catch(), *self._options()], quotas or 1),
            Statement("What was assumed?", list(self._assumed()), 0),
        ]

    @property
    def _judged(self) -> list[Stocks]:
        return [stocks for stocks in self.stocks if stocks.targets]

    def _status(self) -> Iterator[str]:
        for stocks in self._judged:
            for target in stocks.targets:
                yield (
                    f"In {stocks.now}, {self._meeting(stocks, target, stocks.now)} met the "
                    f"{target.name} for {self.what(stocks)} with a probability of at least "
                    f"{self.wanted}."
                )
                if short := self._named(stocks, target, stocks.now, NOT_MET, AT_RISK):
                    yield f"The chance that it was met is only {short}."
            if without := [unit for unit in stocks.units if unit not in stocks.judged]:
                yield f"There is no limit for {self._listed(without)}."
            others = len(self.assessment.model.units) - len(stocks.units)
            if others and LIMIT not in stocks.targets:
                yield f"The model also has {counted(others, 'unit')} without smolt targets."
        if not self._judged:
            yield "There are no conservation limits, so there is no stock status."

    def close_calls(self) -> Iterator[str]:
        """Whose status a modest error in the fit could change."""
        for stocks in self._judged:
            target = stocks.targets[0]
            chances = {unit: stocks.chance(target, unit, stocks.now) for unit in stocks.judged}
            if close := [unit for unit, chance in chances.items() if _CLEAR < chance < 1 - _CLEAR]:
                yield f"The status is least sure for {self._listed(close)}."
            else:
                yield f"No stock's status in {stocks.now} is a close call."
        yield "The forecast is less sure than the status."

    def _trend(self) -> Iterator[str]:
        for stocks in self.stocks:
            if stocks.trends:
                yield from self._recent_change(stocks)
            yield from direction_ahead(stocks, self.what(stocks), self.names)
            for target in stocks.targets:
                now, last = (
                    self._with(stocks, target, y, MET) for y in (stocks.now, stocks.later[-1])
                )
                if lost := [unit for unit in now if unit not in last]:
                    when, where = stocks.later[-1], self._listed(lost)
                    yield f"By {when} the {target.name} is no longer met in {where}."
        if not any(stocks.trends for stocks in self.stocks):
            yield "The fit has no series long enough to show a trend."

    def _recent_change(self, stocks: Stocks) -> Iterator[str]:
        trends = dict(sorted(stocks.trends.items(), key=lambda each: each[1].ratio))
        fell = [unit for unit in trends if trends[unit].direction == FALLING]
        rose = [unit for unit in reversed(trends) if trends[unit].direction == RISING]
        rest, (earlier, later) = len(trends) - len(fell) - len(rose), map(span, stocks.periods)
        ways = sorted([("worse", len(fell)), ("better", len(rose))], key=lambda way: -way[1])
        (first, most), (second, fewer) = ways
        all_units = counted(len(trends), noun_of(stocks))
        parts = [f"{first.capitalize()} in {most} of {all_units}"]
        parts += [f"{second} in {fewer or 'none'}"] * (most < len(trends))
        parts += [f"no clear change in {rest}"] * bool(rest)
        yield f"{joined(parts)}." if most else f"No clear change in the {all_units}."
        yield f"That compares the {self.what(stocks)} of {later} with {earlier}."
        for way, units in ((FALLING, fell), (RISING, rose)):
            if units:
                changes = [ratio_text(trends[unit].ratio) for unit in units]
                yield f"{way.capitalize()}: {self._listed(units, changes)}."

    def _catch(self) -> Iterator[str]:
        if not self._judged:
            yield "There is no catch advice, since that needs conservation limits."
        elif not self.forecast.quotas:
            yield "This report gives no quota, since none was tested."
        for stocks in self._judged:
            if not self.forecast.quotas:
                yield from self._as_assumed(stocks)
            else:
                yield from self._quotas(stocks) if stocks.wholes else self._smolt_quotas(stocks)
        if not self.forecast.quotas and len(catch := self.forecast._catch):
            year, low, median, high = catch.iloc[0][["year", "q05", "q50", "q95"]]
            yield (
                f"The assumed fishing takes about {_fish(median)} fish in all in {year:.0f} "
                f"({_fish(low)} to {_fish(high)}): a forecast, and not advice."
                if high
                else f"The assumed fishing takes no fish in {year:.0f}."
            )
        if not self.managed.options and self.assessment.posterior.provenance.model == "wgbast":
            yield "Your analyst can compare other catches, with 'lifecycle wgbast-scenarios'."

    def _as_assumed(self, stocks: Stocks) -> Iterator[str]:
        """A catch reaches the eggs at once, and the smolts years later."""
        target, last = stocks.targets[0], stocks.later[-1]
        years = list(dict.fromkeys([stocks.later[0], last]))

        def counts(own: Stocks) -> str:
            return joined([f"{self._meeting(own, target, year)} in {year}" for year in years])

        yield f"With the fishing assumed below, the {target.name} is met by {counts(stocks)}."
        unfished = self._unfished.get(stocks.quantity)
        if unfished is None:
            return
        short, still = (self._with(s, target, last, NOT_MET, AT_RISK) for s in (stocks, unfished))
        if self.forecast._catch["q95"].any():
            same = counts(unfished) == counts(stocks)
            closed = "that count is the same" if same else f"it is met by {counts(unfished)}"
            yield f"With no fishing at all, {closed}."
            for higher in stocks.targets[1:]:
                fished, spared = (len(self._with(s, higher, last, MET)) for s in (stocks, unfished))
                yield f"In {last}, {spared} would then meet the {higher.name}, against {fished}."
            yield from gain_from_closing(stocks, unfished, short, self.what(stocks), self.names)
        if overfished := [unit for unit in short if unit not in still]:
            yield f"So the assumed catch is too high for {self._listed(overfished)}."
        if still:
            yield f"There is no surplus to catch in {self._listed(list(still))}."

    def _quotas(self, stocks: Stocks) -> Iterator[str]:
        for quota, grid in self.forecast.quotas.items():
            alike: dict[str, list[str]] = {}
            rows = {whole: strictest(self.advice, quota, whole) for whole in stocks.wholes}
            for whole, row in sorted(rows.items(), key=lambda each: _severity(each[1])):
                alike.setdefault(row["advice"], []).append(whole.removeprefix("all of "))
            each = (_advised(text, joined(wholes), grid) for text, wholes in alike.items())
            yield f"{self._quota_name(quota)}: {'; '.join(each)}."
        for quota in self.forecast.quotas:
            yield from self._held_back(quota, stocks)
        several = len(self.forecast.quotas) > 1
        yield (
            f"The objective is that all the stocks of a complex meet their limits at once, with a "
            f"probability of at least {self.wanted}, throughout {span(self.forecast.years)}."
            + " Each quota is judged with the others at their lowest, so they cannot be added up."
            * several
        )
        if any(len(members) > 1 for members in stocks.wholes.values()):
            yield "A stock alone may allow more."

    def _quota_name(self, quota: str) -> str:
        return f"{capitalised(self.names.fishery(quota))} quota"

    def _held_back(self, quota: str, stocks: Stocks) -> Iterator[str]:
        """A complex can miss the objective through stocks that the quota never reaches."""
        for whole, members in stocks.wholes.items():
            if not strictest(self.advice, quota, whole)["advice"].startswith("none"):
                continue
            own = {unit: strictest(self.advice, quota, unit) for unit in members}
            spared = [unit for unit, row in own.items() if row["advice"] == NOT_AFFECTED]
            least = min(map(_severity, own.values()))
            if spared and 0 <= least < math.inf:
                yield (
                    f"The {self.names.phrase(quota)} quota does not affect {self._listed(spared)}. "
                    f"Judged alone, each other stock of {whole.removeprefix('all of ')} allows at "
                    f"least {least:g} t."
                )

    def _smolt_quotas(self, stocks: Stocks) -> Iterator[str]:
        target, year, known = stocks.targets[0], stocks.later[-1], cases(self.forecast)
        for quota, grid in self.forecast.quotas.items():
            largest = rows_of(known, lowest_option(self.forecast) | {quota: grid[-1]}).index[0]
            fewest = len(self._with(stocks, target, year, MET, case=largest))
            yield (
                f"{self._quota_name(quota)}: {self._meeting(stocks, target, year)} meet "
                f"the {target.name} in {year} at {grid[0]:g} t"
                + (f", and {fewest} at {grid[-1]:g} t." if len(grid) > 1 else ".")
            )
        yield "A catch lowers the smolts only years later, so a short forecast may show no effect."

    def _options(self) -> Iterator[str]:
        if not self.managed.options:
            return
        choices = Choices(self.managed)
        tried = counted(len(self.managed.options) - 1, "management option")
        if not (limit := choices.limits[0]):
            yield f"The report compares {tried} with the unchanged forecast."
            return
        own = [rows for name, rows in choices.groups(limit) if not name.startswith("all of ")]
        reached = pd.concat(own).groupby("option", sort=False)["probability_last_year"]
        meeting = reached.agg(lambda chances: (chances >= self.probability).sum())
        yield (
            f"In {choices.last_year(limit)}{self.with_lowest()}, {choices.aim(limit)} with a "
            f"probability of at least {self.wanted} in {meeting[UNCHANGED]} of "
            f"{counted(len(own), 'stock')} if nothing changes."
        )
        if (most := meeting.max()) == meeting[UNCHANGED]:
            yield f"No more do so under the {tried} that this report compares."
        else:
            best = joined([f"'{name}'" for name in meeting.index[meeting == most]], _MOST_NAMED)
            yield f"The most under the {tried} is {most}: with {best}."

    def _assumed(self) -> Iterator[str]:
        fishing = fishing_assumed(self.assessment.model, self.forecast, self.names)
        if self.forecast.quotas:
            yield f"The forecast is{self.with_lowest()[1:]}. A quota is taken in all its years."
        yield from fishing
        yield survival_ahead(self.assessment, self.forecast)

    def _with(
        self, stocks: Stocks, target: Target, year: int, *statuses: str, case: int = 0
    ) -> dict[str, float]:
        """The units that have one of these statuses, with the lowest probability first."""
        chances = {unit: stocks.chance(target, unit, year, case) for unit in stocks.judged}
        ordered = sorted(chances, key=chances.__getitem__)
        return {
            u: chances[u] for u in ordered if status_of(chances[u], self.probability) in statuses
        }

    def _meeting(self, stocks: Stocks, target: Target, year: int) -> str:
        count = len(self._with(stocks, target, year, MET))
        return f"{count} of {counted(len(stocks.judged), noun_of(stocks))}"

    def _named(self, stocks: Stocks, target: Target, year: int, *statuses: str) -> str:
        chances = self._with(stocks, target, year, *statuses)
        alike: dict[str, list[str]] = {}
        for unit, chance in chances.items():
            alike.setdefault(percent(chance), []).append(unit)
        each = [f"{chance} in {self._listed(units)}" for chance, units in alike.items()]
        rest = sum(map(len, list(alike.values())[_MOST_NAMED:]))
        return "; ".join(
            each[:_MOST_NAMED] + [f"and under {self.wanted} in {rest} more"] * bool(rest)
        )

    def _listed(self, units: Sequence[str], numbers: Sequence[str] = ()) -> str:
        named = [self.names.unit(unit) for unit in units]
        if numbers:
            named = [f"{a} ({b})" if b else a for a, b in zip(named, numbers, strict=True)]
        return joined(named, _MOST_NAMED)


def noun_of(stocks: Stocks) -> str:
    return "river" if len(stocks.targets) > 1 else "stock"


def span(years: range) -> str:
    return " to ".join(dict.fromkeys(map(str, (years[0], years[-1]))))


def _fish(amount: float) -> str:
    return rounded(round(amount))


def _severity(advice: pd.Series) -> float:
    if advice["advice"].startswith(NOT_AFFECTED):
        return math.inf
    return -1 if pd.isna(advice["tonnes"]) else advice["tonnes"]


def _advised(advice: str, wholes: str, tried: Sequence[float]) -> str:
    if advice == NOT_AFFECTED:
        return f"it does not affect {wholes}"
    if advice.startswith(NOT_AFFECTED):
        first = advice.split()[-1]
        return f"a longer forecast is needed for {wholes}, which it first affects in {first}"
    if advice.startswith("none"):
        return f"none, since even {tried[0]:g} t misses the objective for {wholes}"
    if len(tried) == 1:
        return f"{tried[0]:g} t, the only value tried, meets the objective for {wholes}"
    return f"up to {advice} meets the objective for {wholes}"
