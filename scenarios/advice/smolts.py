"""Whether each river's smolts exceed its targets. Every draw is held against its own."""

from collections import Counter
from collections.abc import Iterator, Mapping

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from lifecycle import Model
from scenarios.advice.decisions import Standing
from scenarios.advice.summaries import (
    QUANTILES,
    by_cell,
    combinations,
    pooled,
    quantile_columns,
    quantiles_of,
)
from stages.recruitment import _Recruitment
from stages.targets import smolt_targets, why_no_targets

#: A draw in which a river would have no more unfished smolts than this fails both targets.
FEWEST_SMOLTS = 100
#: The column of each target's probability.
CHANCES = {"r_lim": "probability_r_lim", "r_msy": "probability_r_msy"}
TARGET_NAMES = {"r_lim": "R_lim", "r_msy": "R_MSY"}
RISK_COLUMNS = ["unit", "year", "is_forecast", *CHANCES.values()]
TARGET_COLUMNS = ["quantity", "unit", "year", *QUANTILES, "method"]


@attrs.frozen
class SmoltBasis:
    """What the targets rest on, for the summary and the figures."""

    method: str
    #: For an equilibrium: the rate that ruled out a long run.
    wandering_rate: str | None
    #: By unit: the quantity that is held against the targets.
    quantities: Mapping[str, str]


def curves_with_targets(model: Model) -> tuple[list[str], list[str]]:
    """The stock-recruitment parts that have targets, and a notice for each of the others."""
    parts = model.parts.items()
    curves = [n for n, part in parts if isinstance(part, _Recruitment) and model.units_at(n)]
    met = Counter(unit for name in curves for unit in model.units_at(name))
    obstacles = {
        name: f"There are no smolt targets for {name!r}, since its fish meet another curve too."
        if any(met[unit] > 1 for unit in model.units_at(name))
        else why_no_targets(model, name)
        for name in curves
    }
    return [n for n in curves if not obstacles[n]], [text for text in obstacles.values() if text]


class SmoltRisk:
    def __init__(self, model: Model, draws: Mapping[str, xr.DataArray], seed: int) -> None:
        curves, self.notices = curves_with_targets(model)
        self._targets = [smolt_targets(model, draws, part=name, seed=seed) for name in curves]
        #: What a forecast must give for `chances`.
        self.quantities = [targets.attrs["smolts"] for targets in self._targets]
        self._fitted = [
            _chances(draws[name] if name in draws else model.evaluate(name, draws), targets, False)
            for name, targets in zip(self.quantities, self._targets, strict=True)
        ]

    @property
    def basis(self) -> SmoltBasis | None:
        if not self._targets:
            return None
        first = self._targets[0].attrs
        counted = {u: t.attrs["smolts"] for t in self._targets for u in t["unit"].values.tolist()}
        return SmoltBasis(first["method"], first.get("wandering_rate"), counted)

    def chances(self, ahead: Mapping[str, xr.DataArray]) -> pd.DataFrame:
        """By unit and year, fitted and then under one catch option."""
        later = [_chances(ahead[each.attrs["smolts"]], each, True) for each in self._targets]
        rows = pd.concat([*self._fitted, *later], ignore_index=True)
        return rows.iloc[np.argsort(pd.factorize(rows["unit"])[0], kind="stable")]

    def standings(self, ahead: Mapping[str, xr.DataArray]) -> Iterator[Standing]:
        for targets in self._targets:
            smolts = ahead[targets.attrs["smolts"]]
            fish, met = _against(smolts, targets)
            for row, unit in enumerate(targets["unit"].values.tolist()):
                for name, shown in TARGET_NAMES.items():
                    own = met[name][row], fish[row], by_cell(pooled(targets[name]))[row]
                    yield Standing(unit, shown, [unit], int(smolts["year"][-1]), *own)

    def risk_table(self, options: pd.DataFrame, found: list[pd.DataFrame]) -> pd.DataFrame:
        if not found:
            return pd.DataFrame(columns=[*options, *RISK_COLUMNS])
        repeated = options.iloc[np.arange(len(options)).repeat(len(found[0]))]
        rows = pd.concat(found, ignore_index=True)
        return pd.concat([repeated.reset_index(drop=True), rows], axis=1)

    def targets_table(self) -> pd.DataFrame:
        tables = [
            _quantiles(str(name), array).assign(method=targets.attrs["method"])
            for targets in self._targets
            for name, array in targets.items()
        ]
        if not tables:
            return pd.DataFrame(columns=TARGET_COLUMNS)
        table = pd.concat(tables, ignore_index=True).astype({"year": "Int64"})
        table.loc[table["year"].notna(), "method"] = "that year's rates"
        return table


def _chances(smolts: xr.DataArray, targets: xr.Dataset, is_forecast: bool) -> pd.DataFrame:
    units, years = targets["unit"].values.tolist(), smolts["year"].values.tolist()
    _, met = _against(smolts, targets)
    chances = {column: met[name].mean(axis=-1).ravel() for name, column in CHANCES.items()}
    return combinations({"unit": units, "year": years}).assign(is_forecast=is_forecast, **chances)


def _against(smolts: xr.DataArray, targets: xr.Dataset) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """By unit, year and draw: the smolts, and whether they exceed each target."""
    fish = pooled(smolts.sel(unit=targets["unit"].values)).transpose("unit", "year", "draw").values
    own = {name: by_cell(pooled(targets[name]))[:, None] for name in ("r0", *CHANCES)}
    return fish, {name: (fish > own[name]) & (own["r0"] > FEWEST_SMOLTS) for name in CHANCES}


def _quantiles(name: str, array: xr.DataArray) -> pd.DataFrame:
    array = pooled(array.rename(smolt_year="year") if "smolt_year" in array.dims else array)
    years = array["year"].values.tolist() if "year" in array.dims else [np.nan]
    cells = combinations({"quantity": [name], "unit": array["unit"].values.tolist(), "year": years})
    draws = by_cell(array)
    known = np.isfinite(draws).all(axis=1)
    return cells[known].assign(**quantile_columns(quantiles_of(draws[known])))
