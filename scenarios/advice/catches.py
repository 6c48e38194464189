"""The catch that each fishery aims at in a forecast: its quota, its recent catch, or none."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from lifecycle import Fishery, InputError, Model, Table
from lifecycle.errors import listed, suggest
from lifecycle.table import RECENT_YEARS
from observations import Catches, Inputs, Origins


def check_fisheries(model: Model, inputs: Inputs, quotas: Collection[str]) -> None:
    fisheries = _fisheries(model)
    for row, line in inputs["quotas"].iterrows():
        if line["quota"] in quotas and line["fishery"] not in fisheries:
            raise InputError(
                f"{inputs.where('quotas', row)}: the quota {line['quota']!r} cannot be taken, "
                f"since the model has no fishery {line['fishery']!r}. "
                f"{suggest(line['fishery'], fisheries)} "
                "Remove the row, or name only the other quotas."
            )


class CatchPlan:
    """Call it with the tonnes of each quota, for the fish that each fishery then aims at."""

    def __init__(self, model: Model, draws: Mapping[str, xr.DataArray], inputs: Inputs) -> None:
        self._model, self._draws = model, draws
        self.notices: list[str] = []
        #: Fish for each tonne of a quota, by fishery and then by quota.
        self._per_tonne: dict[str, dict[str, float]] = {}
        fisheries = _fisheries(model)
        for line in inputs["quotas"].itertuples():
            if line.fishery in fisheries:
                fish = line.fish_per_tonne / line.sharing_fraction
                self._per_tonne.setdefault(line.fishery, {})[line.quota] = fish
        self._origins = {name: self._recent_origins(name) for name in self._per_tonne}
        for name in filter(self._is_under_declared, self._per_tonne):
            self.notices.append(
                f"The catches of {name} are under-declared, but the forecast takes its quota for "
                "the whole catch, with nothing undeclared on top."
            )
        self._held = {
            name: 0.0 if fishery.in_forecast == "closed" else self._recent_catch(name)
            for name, fishery in fisheries.items()
            if name not in self._per_tonne and fishery.in_forecast != "same process"
        }

    def __call__(self, tonnes: Mapping[str, float]) -> dict[str, float | Table]:
        catches = dict(self._held)
        for name, per_tonne in self._per_tonne.items():
            total = sum(tonnes[quota] * fish for quota, fish in per_tonne.items())
            catches[name] = _shared_out(total, self._origins[name])
        return catches

    def _recent_catch(self, fishery: str) -> float | Table:
        if self._is_under_declared(fishery):
            self.notices.append(
                f"The catches of {fishery} are under-declared, so the forecast holds it at the "
                "fit's estimate of the true catch for the last five years."
            )
            return Table.by_unit(self._fitted(fishery).to_dict())
        recorded = self._recorded(fishery, Catches, by_unit=True)
        total = self._recorded(fishery, Catches, by_unit=False)
        if recorded.isna().all(axis=None) and total.notna().any(axis=None):
            return _shared_out(self._recent(fishery, total).item(), self._recent_origins(fishery))
        means = self._recent(fishery, recorded)
        if unrecorded := list(means.index[means.isna()]):
            # Taking nothing would overstate the spawners.
            means = means.fillna(self._fitted(fishery))
            self.notices.append(
                f"{fishery} has no catch on record for {listed(unrecorded)}, so the forecast "
                "holds it at the fit's estimate for the last five years."
            )
        return Table.by_unit(means.to_dict())

    def _is_under_declared(self, fishery: str) -> bool:
        return any(
            isinstance(each, Catches)
            and f"{fishery}_catch" in each.quantities
            and each.declared != 1
            for each in self._model.observations
        )

    def _fitted(self, fishery: str) -> pd.Series:
        """Each unit's mean true catch in the last five years."""
        fitted = self._model.evaluate(f"{fishery}_catch", self._draws)
        recent = fitted.isel(year=slice(-RECENT_YEARS, None))
        return recent.mean(set(recent.dims) - {"unit"}).to_series()

    def _recent(self, fishery: str, catches: pd.DataFrame) -> pd.Series:
        """The mean of the records in the last five years, or else of the last five records."""
        means = catches.tail(RECENT_YEARS).mean()
        earlier = catches.apply(lambda series: series.dropna().tail(RECENT_YEARS).mean())
        if stale := list(means.index[means.isna() & earlier.notna()]):
            self.notices.append(
                f"{fishery} has no catch on record for {listed(stale)} in the last five years, "
                "so the forecast holds it at the mean of the last five records."
            )
        return means.fillna(earlier)

    def _recent_origins(self, fishery: str) -> pd.Series | None:
        origins = self._recorded(fishery, Origins, by_unit=True).dropna(how="all")
        if origins.empty:
            return None
        closed = (self._recorded(fishery, Catches, by_unit=False) == 0).all(axis=1)
        closed |= (self._recorded(fishery, Catches, by_unit=True) == 0).all(axis=1)
        fished = origins[~closed[origins.index]]
        recent = (fished if len(fished) else origins).tail(RECENT_YEARS)
        if unknown := list(recent.columns[recent.isna().all()]):
            self.notices.append(
                f"The recent origins of {fishery} leave out {listed(unknown)}, "
                "so the forecast takes none of those fish there."
            )
        shares = recent.fillna(0).mean()
        return shares / shares.sum()

    def _recorded(self, fishery: str, kind: type, *, by_unit: bool) -> pd.DataFrame:
        """The model's data of one kind on a catch, by year and unit, or by year in total."""
        years, units = self._model.years, self._model.units_at(fishery)
        columns = list(units) if by_unit else ["the total"]
        found = []
        for observation in self._model.observations:
            table = observation.observed
            is_wanted = isinstance(observation, kind) and observation.of == f"{fishery}_catch"
            if is_wanted and table is not None and (table.units is not None) == by_unit:
                found.append(pd.DataFrame(table.on(years, units), years, columns))
        if not found:
            return pd.DataFrame(np.nan, years, columns)
        return pd.concat(found).groupby(level=0).mean()


def _fisheries(model: Model) -> dict[str, Fishery]:
    parts = model.parts.items()
    return {name: p for name, p in parts if isinstance(p, Fishery) and model.units_at(name)}


def _shared_out(total: float, origins: pd.Series | None) -> float | Table:
    return total if origins is None else Table.by_unit((total * origins).to_dict())
