"""What a forecast found, as tables."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from lifecycle import InputError
from lifecycle.errors import suggest
from observations.tables.checks.options import UNCHANGED
from scenarios.advice.eggs import Count
from scenarios.advice.management.projections import Projections
from scenarios.advice.options import (
    DEFAULT_PROBABILITY,
    Hold,
    QuotaGrid,
    check_probability,
    checked_tonnes,
)
from scenarios.advice.smolts import SmoltBasis

NOT_AFFECTED = "not affected"
_ADVICE = [
    *("management_unit", "year", "quota"),
    *("tonnes", "probability", "top_of_grid", "advice", "affected"),
]


@attrs.frozen(eq=False, repr=False)
class Forecast:
    """The summaries of every catch option. `forecast` makes one.

    Each table that differs between the options starts with a column of tonnes for each quota.
    With management options, the column `option` comes before those.

    Attributes:
        quotas: The tonnes that were tried, by quota.
        years: The years ahead.
        count: Whose eggs were held against the limits: "spawners" or "returns".
        notices: What a reader of the results must be told, such as that there are no limits.
        smolt_basis: What the smolt targets rest on. None without a stock-recruitment curve.
        status: That of the fit behind it, if an assessment made it. Each table then ends with it.
        hold: The argument that it was made with.

    Example:
        >>> from scenarios import load_assessment
        >>> result = load_assessment("results").forecast(years=3)  # doctest: +SKIP
        >>> result.advice(probability=0.75)  # doctest: +SKIP
    """

    quotas: QuotaGrid
    years: range
    count: Count
    notices: tuple[str, ...]
    _risk: pd.DataFrame
    _quantiles: pd.DataFrame
    _eggs: pd.DataFrame
    _shortfall: pd.DataFrame
    _smolt_risk: pd.DataFrame = attrs.field(factory=pd.DataFrame)
    _smolt_targets: pd.DataFrame = attrs.field(factory=pd.DataFrame)
    smolt_basis: SmoltBasis | None = None
    status: str | None = attrs.field(default=None, kw_only=True)
    hold: Hold = attrs.field(default=None, kw_only=True)
    _assumptions: pd.DataFrame = attrs.field(factory=pd.DataFrame, kw_only=True)
    _decisions: pd.DataFrame = attrs.field(factory=pd.DataFrame, kw_only=True)
    #: Quantiles of the catch of all units and fisheries by year, where it was worked out.
    _catch: pd.DataFrame = attrs.field(factory=pd.DataFrame, kw_only=True)
    #: The same draws with every fishery closed, where there are limits but no quotas.
    _unfished: "Forecast | None" = attrs.field(default=None, kw_only=True)
    #: By quota and management unit: the first year whose eggs the quota can change.
    _reach: Mapping[tuple[str, str], float] = attrs.field(factory=dict, kw_only=True)
    #: The table of units, from which figures take their names.
    _units: pd.DataFrame | None = attrs.field(default=None, kw_only=True)
    #: Its own option, and with management options the forecast of each.
    _name: str = attrs.field(default=UNCHANGED, kw_only=True)
    _each: Mapping[str, "Forecast"] = attrs.field(factory=dict, kw_only=True)
    _projections: Projections | None = attrs.field(default=None, kw_only=True)

    def __reduce__(self) -> tuple[Any, ...]:
        """Compiled programs cannot be saved, so a copy has the tables alone."""
        fields = attrs.fields(type(self))
        own: dict[Any, Any] = {f.alias: getattr(self, f.name) for f in fields}
        own["projections"] = None
        return partial(type(self), **own), ()

    def __repr__(self) -> str:
        options = int(np.prod([len(tonnes) for tonnes in self.quotas.values()]))
        status = f"; management options: {len(self._each) - 1}" * bool(self._each)
        status += f"; {self.status}" if self.status else ""
        return f"<Forecast: {self.years[0]} to {self.years[-1]}; catch options: {options}{status}>"

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the management options, "unchanged" first. Empty if there are none."""
        return tuple(self._each)

    def under(self, option: str) -> "Forecast":
        """One management option's forecast alone, whose tables have no column `option`."""
        if option not in (each := self._each or {self._name: self}):
            raise InputError(f"There is no option {option!r}. {suggest(str(option), each)}")
        return attrs.evolve(each[option], notices=self.notices, status=self.status)

    def draws(
        self,
        quantities: str | Iterable[str] | None = None,
        *,
        quotas: Mapping[str, float] | None = None,
    ) -> xr.Dataset:
        """Stages, catches and rates by option, draw, year and unit, for measures of your own.

        A draw has the same fit and random numbers in every option. `total_catch` is that of all
        fisheries. Cells that a quantity lacks are NaN. Quotas that are not given are at their
        lowest, and each is one number of tonnes.
        """
        if self._projections is None:
            raise InputError("A copied or saved forecast has no draws. Forecast again for them.")
        tonnes = lowest_option(self)
        for name, value in (quotas or {}).items():
            if name not in tonnes:
                raise InputError(f"There is no quota {name!r}. {suggest(str(name), tonnes)}")
            tonnes[name] = checked_tonnes(name, [value])[0]
        found = self._projections.draws(quantities, self.options or [self._name], tonnes)
        return found.assign_attrs({"status": self.status} if self.status else {})

    def decisions(self) -> pd.DataFrame:
        """Each management option's risks and catches, and how they differ from "unchanged"."""
        return self._table(lambda each: each._decisions)

    def risk(self) -> pd.DataFrame:
        """The probability that each management unit, and all of a complex, meets its limit."""
        return self._table(lambda each: each._risk)

    def quantiles(self) -> pd.DataFrame:
        """Every stage, and every rate that goes on as a process, by unit and year."""
        return self._table(lambda each: each._quantiles)

    def eggs(self) -> pd.DataFrame:
        """Quantiles of the eggs that count in each management unit, beside its `limit`."""
        return self._table(lambda each: each._eggs)

    def shortfall(self) -> pd.DataFrame:
        """Where a catch exceeds the fish: how probably, and the mean over all draws, in fish."""
        return self._table(lambda each: each._shortfall)

    def assumptions(self) -> pd.DataFrame:
        """What every fishery and every table by year was taken to do, by unit."""
        return self._table(lambda each: each._assumptions)

    def smolt_risk(self) -> pd.DataFrame:
        """The probability that smolts exceed each draw's own R_lim and R_MSY, fitted and ahead."""
        return self._table(lambda each: each._smolt_risk)

    def smolt_targets(self) -> pd.DataFrame:
        """Quantiles of each unit's R0, R_MSY and R_lim, and of its yearly R0 and eggs per smolt."""
        return self._for_reader(self._smolt_targets)

    def advice(self, probability: float = DEFAULT_PROBABILITY) -> pd.DataFrame:
        """The largest value of each quota that meets the probability, the others being lowest.

        Where none does, `tonnes` is NaN and `probability` is that of the lowest value. So they
        are where the quota cannot change that year's eggs, and `affected` is then false.
        """
        check_probability(probability)
        return self._table(lambda each: each._advice(probability))

    def _advice(self, probability: float) -> pd.DataFrame:
        rows = []
        for quota, grid in self.quotas.items():
            along = rows_of(self._risk, lowest_option(self, quota))
            chances = along["probability"].to_numpy().reshape(len(grid), -1).T
            cells = along[["management_unit", "year"]].head(len(chances)).to_numpy()
            for (name, year), chance in zip(cells, chances, strict=True):
                # An option's rows may tie units together that the graph keeps apart.
                first = year if np.ptp(chance) else self._reach.get((quota, name), year)
                found = _largest(grid, chance, probability)
                if math.isinf(first):
                    found = np.nan, chance[0], False, NOT_AFFECTED
                elif year < first and found[2]:
                    found = np.nan, chance[0], False, f"{NOT_AFFECTED} until {first:.0f}"
                rows.append((name, year, quota, *found, bool(year >= first)))
        return pd.DataFrame(rows, columns=_ADVICE)

    def _table(self, of: Callable[["Forecast"], pd.DataFrame]) -> pd.DataFrame:
        if not self._each:
            return self._for_reader(of(self))
        tables = [of(each).assign(option=name) for name, each in self._each.items()]
        table = pd.concat([each for each in tables if len(each)] or tables[:1], ignore_index=True)
        return self._for_reader(table[["option", *table.columns.drop("option")]])

    def _for_reader(self, table: pd.DataFrame) -> pd.DataFrame:
        return with_status(table.copy(), self.status) if self.status else table.copy()


def with_status(table: pd.DataFrame, status: str) -> pd.DataFrame:
    """A fit's status goes with each table, so that a draft cannot pass for a final result."""
    if "status" in table:
        raise InputError("The results have a column 'status' of their own. Rename that quota.")
    return table.assign(status=status)


def alone(forecast: Forecast) -> Forecast:
    """The unchanged forecast, if it has management options. Else the forecast itself."""
    return forecast.under(UNCHANGED) if forecast.options else forecast


def lowest_option(forecast: Forecast, *but: str) -> dict[str, float]:
    """The lowest tonnes that were tried of each quota, but for those named."""
    return {name: tonnes[0] for name, tonnes in forecast.quotas.items() if name not in but}


def rows_of(table: pd.DataFrame, option: Mapping[str, float]) -> pd.DataFrame:
    for name, tonnes in option.items():
        table = table[table[name] == tonnes]
    return table


def _largest(
    grid: tuple[float, ...], chances: np.ndarray, wanted: float
) -> tuple[float, float, bool, str]:
    meeting = np.flatnonzero(chances >= wanted)
    if not len(meeting):
        return np.nan, chances[0], False, f"none meets {100 * wanted:g}%, not even {grid[0]:g} t"
    at = meeting[-1]
    is_top = bool(at == len(grid) - 1)
    text = f"{grid[at]:g} t" + (" (the largest tried)" if is_top else "")
    return float(grid[at]), chances[at], is_top, text
