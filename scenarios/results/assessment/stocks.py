"""Eggs or smolts against their targets, in one form for the page, its explorer and the workbook."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd

from lifecycle import Stage
from scenarios.advice import Forecast, fitted_eggs, stock_status
from scenarios.advice.eggs import EGGS
from scenarios.advice.limits import Limits
from scenarios.advice.results import alone
from scenarios.advice.smolts import CHANCES
from scenarios.advice.summaries import (
    by_cell,
    combinations,
    pooled,
    quantile_columns,
    quantiles_of,
)
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.assessment.smolt_status import SmoltStatus
from scenarios.results.assessment.summary import YEARS_SHOWN, complexes

AMOUNTS = ["q05", "q50", "q95"]
MET, AT_RISK, NOT_MET = "met", "at risk", "not met"
RISING, FALLING, UNCLEAR = "rising", "falling", "unclear"
#: A trend is clear if this share of the draws agree on its direction.
CLEAR = 0.9
_TREND_YEARS = 5
_CELL = ["case", "unit", "year"]


class Target(NamedTuple):
    #: The columns of its level and of the probability of meeting it.
    level: str
    chance: str
    name: str


LIMIT = Target("limit", "probability", "conservation limit")
OF_SMOLTS = (
    Target("r_lim", CHANCES["r_lim"], "lower limit (R_lim)"),
    Target("r_msy", CHANCES["r_msy"], "MSY target (R_MSY)"),
)


class Trend(NamedTuple):
    direction: str
    #: The median over the draws of the later mean over the earlier.
    ratio: float


@attrs.frozen(eq=False, kw_only=True)
class Stocks:
    """One quantity of every stock, as fitted and under each case of the forecast.

    A case is a row of `cases`. The first is the unchanged forecast with every quota at its lowest,
    and it alone has the fitted years.
    """

    quantity: str
    targets: tuple[Target, ...]
    #: By case, unit and year: `is_forecast`, the `AMOUNTS`, and the columns of each target.
    _table: pd.DataFrame
    #: The year of the status, and the later ones that a table has room for.
    now: int
    later: list[int]
    #: By unit and year: the draws of the fitted years.
    _draws: Mapping[str, pd.DataFrame]
    #: Each complex that is judged as a whole, with its members.
    wholes: Mapping[str, list[str]] = attrs.field(factory=dict)

    @property
    def units(self) -> list[str]:
        return list(self._draws)

    @cached_property
    def in_order(self) -> list[str]:
        """Each complex before its members, and then the units that are in none."""
        grouped = [name for whole, members in self.wholes.items() for name in (whole, *members)]
        return list(dict.fromkeys([*grouped, *self.units]))

    @cached_property
    def table(self) -> pd.DataFrame:
        places = {name: at for at, name in enumerate(self.in_order)}
        return self._table.sort_values(
            _CELL, key=lambda c: c.map(places) if c.name == "unit" else c
        )

    @cached_property
    def judged(self) -> list[str]:
        """The units that have the targets."""
        first = self.targets[:1]
        return [u for t in first for u in self.units if not np.isnan(self.chance(t, u, self.now))]

    def at(self, unit: str, year: int) -> pd.Series:
        return self._cells.loc[0, unit, year]

    def chance(self, target: Target, unit: str, year: int, case: int = 0) -> float:
        return float(self._cells.at[(case, unit, year), target.chance])

    def share(self, target: Target, unit: str, year: int) -> float:
        """The median as a share of the target's own. A target of 0 is always met."""
        cell = self.at(unit, year)
        return float(cell["q50"] / cell[target.level]) if cell[target.level] > 0 else np.inf

    @cached_property
    def _cells(self) -> pd.DataFrame:
        return self._table.set_index(_CELL).sort_index()

    @cached_property
    def periods(self) -> tuple[range, range]:
        """The years that a trend compares, the earlier first. Empty if there is only one year."""
        first = max(draws.index[0] for draws in self._draws.values())
        span = min(_TREND_YEARS, (self.now - first + 1) // 2)
        middle = self.now + 1 - span
        return range(middle - span, middle), range(middle, self.now + 1)

    @cached_property
    def trends(self) -> dict[str, Trend]:
        if not self.periods[0]:
            return {}
        return {unit: _trend(draws, *self.periods) for unit, draws in self._draws.items()}


def status_of(chance: float, wanted: float) -> str:
    return MET if chance >= wanted else AT_RISK if chance >= 0.5 else NOT_MET


def cases(forecast: Forecast) -> pd.DataFrame:
    """Each management option with each combination of quotas, the last quota changing fastest."""
    managed = {"option": forecast.options} if forecast.options else {}
    return combinations({**managed, **forecast.quotas})


def stocks_of(assessment: AssessmentResult, forecast: Forecast) -> list[Stocks]:
    """Those with targets. If there are none, the eggs or else another stage."""
    found = []
    if len(forecast.risk()) or (len(forecast.eggs()) and not forecast.smolt_basis):
        found.append(_eggs(assessment, forecast))
    if forecast.smolt_basis:
        found.append(_smolts(assessment, forecast))
    return found or list(_main_stage(assessment, forecast))


def _eggs(assessment: AssessmentResult, forecast: Forecast) -> Stocks:
    model, posterior, inputs = assessment.model, assessment.posterior, assessment.inputs
    fit, judge = (model, posterior, inputs, forecast.count), Limits(model, inputs, forecast.count)
    amounts, chances = (
        pd.concat([past.assign(case=0), _by_case(ahead, forecast)]).rename(
            columns={"management_unit": "unit"}
        )
        for past, ahead in (
            (fitted_eggs(*fit), forecast.eggs()),
            (stock_status(*fit), forecast.risk()),
        )
    )
    table = amounts[[*_CELL, *AMOUNTS, LIMIT.level]]
    if judge.judged:
        table = table.merge(chances[[*_CELL, LIMIT.chance]], "outer", _CELL)
    draws = zip(judge.members, judge.eggs(posterior, model.years), strict=True)
    return Stocks(
        quantity=EGGS,
        targets=(LIMIT,) * bool(judge.judged),
        table=table.assign(is_forecast=table["year"] > model.years[-1]),
        now=model.years[-1],
        later=list(forecast.years[:YEARS_SHOWN]),
        draws={name: pd.DataFrame(own, model.years) for name, own in draws},
        wholes=complexes(inputs),
    )


def _smolts(assessment: AssessmentResult, forecast: Forecast) -> Stocks:
    assert forecast.smolt_basis is not None
    table, draws = _of_quantities(assessment, forecast, forecast.smolt_basis.quantities)
    chances = _by_case(forecast.smolt_risk(), forecast)[[*_CELL, *CHANCES.values()]]
    table, levels = table.merge(chances, "left", _CELL), forecast.smolt_targets()
    for target in OF_SMOLTS:
        own = levels[levels["quantity"] == target.level].set_index("unit")["q50"]
        table[target.level] = table["unit"].map(own)
    now, *later = SmoltStatus(alone(forecast), assessment.model.years[-1]).years
    return Stocks(
        quantity="smolts", targets=OF_SMOLTS, table=table, now=now, later=later, draws=draws
    )


def _main_stage(assessment: AssessmentResult, forecast: Forecast) -> Iterator[Stocks]:
    model, ahead = assessment.model, forecast.quantiles()
    stages = [name for name, part in model.parts.items() if isinstance(part, Stage)]
    shown = ahead[ahead["unit"] != ""].groupby("quantity")["unit"].unique()
    usual = [name for name in ("returns", "spawners", "returns_1sw") if name in shown]
    for name in [*usual, *(name for name in reversed(stages) if name in shown)][:1]:
        table, draws = _of_quantities(assessment, forecast, dict.fromkeys(shown[name], name))
        now, later = model.years[-1], list(forecast.years[:YEARS_SHOWN])
        yield Stocks(quantity=name, targets=(), table=table, now=now, later=later, draws=draws)


def _of_quantities(
    assessment: AssessmentResult, forecast: Forecast, quantities: Mapping[str, str]
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The amounts and the fitted draws, given each unit's quantity."""
    arrays = {name: pooled(assessment.posterior[name]) for name in set(quantities.values())}
    draws = {
        unit: pd.DataFrame(by_cell(arrays[name].sel(unit=unit)), arrays[name]["year"].values)
        for unit, name in quantities.items()
        if unit in arrays[name]["unit"]
    }
    past = [
        pd.DataFrame(quantile_columns(quantiles_of(own.to_numpy(float)))).assign(
            case=0, unit=unit, year=own.index, is_forecast=False
        )
        for unit, own in draws.items()
    ]
    ahead = forecast.quantiles()
    is_wanted = (ahead["unit"].map(quantities) == ahead["quantity"]) & ahead["unit"].isin(draws)
    ahead = _by_case(ahead[is_wanted], forecast).assign(is_forecast=True)
    columns = [*_CELL, *AMOUNTS, "is_forecast"]
    return pd.concat([each[columns] for each in (*past, ahead)], ignore_index=True), draws


def _by_case(table: pd.DataFrame, forecast: Forecast) -> pd.DataFrame:
    """With the number of the case in place of the option and the quotas."""
    known = cases(forecast)
    if known.columns.empty:
        return table.assign(case=0)
    numbers = pd.MultiIndex.from_frame(known).get_indexer(
        pd.MultiIndex.from_frame(table[known.columns])
    )
    return table.drop(columns=known.columns).assign(case=numbers)


def _trend(draws: pd.DataFrame, earlier: range, later: range) -> Trend:
    before, after = (draws.loc[years].to_numpy(float).mean(axis=0) for years in (earlier, later))
    ratios = after[before > 0] / before[before > 0]
    rose, fell = (after > before).mean(), (after < before).mean()
    direction = RISING if rose >= CLEAR else FALLING if fell >= CLEAR else UNCLEAR
    return Trend(direction, float(np.median(ratios)) if len(ratios) else np.nan)
