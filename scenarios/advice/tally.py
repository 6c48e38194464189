"""Reducing one management option's draws to tables, for one catch option after another."""

from collections import ChainMap, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lifecycle import ModelError
from lifecycle.modes.projection import ALL_CATCHES, Projection
from scenarios.advice.decisions import Performance
from scenarios.advice.limits import Limits
from scenarios.advice.smolts import SmoltRisk
from scenarios.advice.summaries import (
    RepeatedQuantiles,
    by_cell,
    combinations,
    quantile_columns,
    quantiles_of,
)

Values = Mapping[str, xr.DataArray]


class Tally:
    """`sorters` are shared with the other options, so that cells which none moves sort once."""

    def __init__(
        self,
        projection: Projection,
        limits: Limits,
        smolts: SmoltRisk,
        draws: Values,
        shortfalls: list[str],
        sorters: dict[Any, RepeatedQuantiles],
    ) -> None:
        self._limits, self._smolts, self._draws, self._sorters = limits, smolts, draws, sorters
        self._years, self._shortfalls = projection.years, shortfalls
        self._shown = list(dict.fromkeys([*projection.reported, *smolts.quantities]))
        #: The rates that an edit adds or drops have no value in some years.
        self._partial = set(projection._rates_reported if projection._edit else ())
        self._found: dict[str, list[Any]] = defaultdict(list)
        self._cells: dict[str, pd.DataFrame] = {}
        missed = [f"{name}_shortfall" for name in shortfalls]
        self.quantities = list(dict.fromkeys([*self._shown, *missed, *limits.rates]))

    def add(self, values: Values) -> Performance | None:
        """Its performance, if the values have the catches."""
        found, quantiles = self._found, []
        for label in self._shown:
            cells = self._finite(label, values[label])
            if (kind := (label, cells.shape)) not in self._sorters:
                self._sorters[kind] = RepeatedQuantiles(cells)
            quantiles.append(self._sorters[kind](cells))
        found["quantiles"].append(np.concatenate(quantiles))
        eggs = self._limits.eggs(ChainMap(values, self._draws), self._years)  # type: ignore[arg-type]
        found["risk"].append(self._limits.probabilities(eggs, self._years))
        found["eggs"].append(quantiles_of(eggs))
        if self._smolts.quantities:
            found["smolts"].append(self._smolts.chances(values))
        for name in self._shortfalls:
            missed = by_cell(values[label := f"{name}_shortfall"])
            found[label].append(np.stack([(missed > 0).mean(axis=1), missed.mean(axis=1)]))
            if label not in self._cells:
                self._cells[label] = _cells(values[label], "fishery", name)
        if ALL_CATCHES not in values:
            return None
        found["catch"].append(quantiles_of(by_cell(values[ALL_CATCHES].sum("unit"))))
        standings = [*self._limits.standings(eggs, self._years), *self._smolts.standings(values)]
        has_limit = [each for each in standings if each.limit]
        judged = {unit for each in has_limit for unit in each.units}
        others = [each for each in standings if not each.limit and not judged >= {*each.units}]
        return Performance(has_limit + others, values[ALL_CATCHES])

    def tables(self, quotas: pd.DataFrame) -> dict[str, pd.DataFrame]:
        found, years = self._found, self._years
        cells = pd.concat(self._cells[label] for label in self._shown)
        quantiles = quantile_columns(np.array(found["quantiles"]))
        return {
            "risk": self._limits.risk_table(quotas, years, np.array(found["risk"])),
            "quantiles": quotas.merge(cells, how="cross").assign(**quantiles),
            "eggs": self._limits.eggs_table(quotas, years, np.array(found["eggs"])),
            "shortfall": self._shortfall_table(quotas),
            "smolt_risk": self._smolts.risk_table(quotas, found["smolts"]),
            "catch": self._catch_table(quotas),
        }

    def _catch_table(self, quotas: pd.DataFrame) -> pd.DataFrame:
        if not (found := self._found["catch"]):
            return pd.DataFrame()
        cells = quotas.merge(combinations({"year": self._years}), how="cross")
        return cells.assign(**quantile_columns(np.array(found)))

    def _finite(self, label: str, array: xr.DataArray) -> np.ndarray:
        cells = by_cell(array)
        kept = ~np.isnan(cells).all(axis=1) if label in self._partial else slice(None)
        if label not in self._cells:
            self._cells[label] = _cells(array, "quantity", label)[kept]
        if not np.isfinite(cells := cells[kept]).all():
            raise ModelError(
                f"The forecast of {label!r} is not a finite number in some draws. Check that the "
                "parts before it can take 0 fish, and that the stock cannot grow without bound."
            )
        return cells

    def _shortfall_table(self, quotas: pd.DataFrame) -> pd.DataFrame:
        if not (labels := [f"{name}_shortfall" for name in self._shortfalls]):
            return pd.DataFrame(columns=[*quotas, "fishery", "unit", "year", "probability", "mean"])
        cells = pd.concat(self._cells[label] for label in labels)
        probability, mean = np.concatenate([self._found[k] for k in labels], axis=2).swapaxes(0, 1)
        option, cell = np.nonzero(probability)
        rows = [quotas.iloc[option].reset_index(drop=True), cells.iloc[cell].reset_index(drop=True)]
        return pd.concat(rows, axis=1).assign(
            probability=probability[option, cell], mean=mean[option, cell]
        )


def _cells(array: xr.DataArray, column: str, name: str) -> pd.DataFrame:
    units = array["unit"].values.tolist() if "unit" in array.dims else [""]
    return combinations({column: [name], "unit": units, "year": array["year"].values.tolist()})
