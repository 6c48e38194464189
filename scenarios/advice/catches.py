"""The catch that each fishery aims at in a forecast: its quota, its recent catch, or none."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from lifecycle import Fishery, InputError, Model, Table
from lifecycle.analyses.rebuilding import rebuilt
from lifecycle.errors import listed, suggest
from lifecycle.table import RECENT_YEARS
from observations import Catches, Inputs, Origins
from observations.tables.spans import runs
from scenarios.advice.assumptions import CLOSED, FISH, Assumption, recent_span
from scenarios.advice.options import Hold, QuotaGrid

# A quota in kilograms, or in fish, is hundreds of times too large.
_OUT_OF_SCALE = 20
_TOTAL = "the total"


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


def check_hold(model: Model, hold: Hold) -> None:
    if hold not in (None, "rate", "catch"):
        raise InputError(f"A forecast holds the recent 'rate' or 'catch', not {hold!r}.")
    if hold and not _as_in_recent_years(model):
        raise InputError(
            f"No fishery of this model goes on as in recent years, so none can hold its {hold}. "
            "Leave that option out."
        )


def holding(model: Model, hold: Hold) -> Model:
    """The model whose fisheries hold their recent rate, or catch, where they hold either."""
    check_hold(model, hold)
    if hold is None:
        return model
    rule: Any = {"in_forecast": f"recent {hold}"}
    differing = [f.name for f in _as_in_recent_years(model) if f.in_forecast != rule["in_forecast"]]
    return rebuilt(model, lambda p: attrs.evolve(p, **rule) if p.name in differing else p)


def _as_in_recent_years(model: Model) -> list[Fishery]:
    return [each for each in _fisheries(model).values() if each.in_forecast.startswith("recent")]


class CatchPlan:
    """Call it with the tonnes of each quota, for the fish that each fishery then aims at."""

    def __init__(self, model: Model, draws: Mapping[str, xr.DataArray], inputs: Inputs) -> None:
        self._model, self._draws = model, draws
        self.notices: list[str] = []
        #: By fishery and unit: what stands in for a recent catch that is not on record.
        self._stand_ins: dict[str, dict[str, str]] = defaultdict(dict)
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
        #: The catches of the fisheries that have no quota, and do not go on by their rates.
        self.held = {
            name: 0.0 if fishery.in_forecast == "closed" else self._recent_catch(name)
            for name, fishery in fisheries.items()
            if name not in self._per_tonne and fishery.in_forecast in ("closed", "recent catch")
        }

    def __call__(self, tonnes: Mapping[str, float]) -> dict[str, float | Table]:
        catches = dict(self.held)
        for name, per_tonne in self._per_tonne.items():
            total = sum(tonnes[quota] * fish for quota, fish in per_tonne.items())
            catches[name] = _shared_out(total, self._origins[name])
        return catches

    def assumptions(self) -> Iterator[Assumption]:
        for name, per_tonne in self._per_tonne.items():
            split = "at one rate for all units"
            if self._origins[name] is not None:
                years = ", ".join(runs(self._origins_by_year(name).index))
                split = f"split by the mean origins of {years}"
            for quota, fish in per_tonne.items():
                text = f"the quota {quota}, {split}"
                for unit, own in _by_unit(_shared_out(fish, self._origins[name])).items():
                    yield Assumption(name, unit, text, own, f"{FISH} a tonne")
        for name, catch in self.held.items():
            if _fisheries(self._model)[name].in_forecast == "closed":
                yield Assumption(name, "", "closed, with no quota")
                continue
            closed = self._still_closed(name)
            stand_ins = self._stand_ins[name]
            usual = stand_ins.get(_TOTAL, f"the mean catch of {recent_span(self._model)}")
            for unit, own in _by_unit(catch).items():
                text = stand_ins.get(unit, usual)
                is_closed = closed[unit] if unit else closed.all()
                yield Assumption(name, unit, *((CLOSED,) if is_closed else (text, own, FISH)))

    def quota_notices(self, grid: QuotaGrid) -> Iterator[str]:
        """Quotas out of all proportion to the catches on record are likely in another unit."""
        for quota, tonnes in grid.items():
            own = {name: each[quota] for name, each in self._per_tonne.items() if quota in each}
            most = sum(self._highest_catch(name) for name in own)
            largest = tonnes[-1] * sum(own.values())
            if most and largest and not 1 / _OUT_OF_SCALE < largest / most < _OUT_OF_SCALE:
                yield (
                    f"The quota {quota} of {tonnes[-1]:g} t is {largest:,.0f} fish, where the "
                    f"highest catch on record is {most:,.0f}. Check that it is in tonnes, and "
                    "check fish_per_tonne and sharing_fraction in the quotas table."
                )

    def _highest_catch(self, fishery: str) -> float:
        totals = (self._recorded(fishery, Catches, by_unit=each) for each in (True, False))
        return max(each.sum(axis=1).max() for each in totals)

    def _still_closed(self, fishery: str) -> pd.Series:
        engine = self._model._runtime.engine
        return pd.Series(engine.closures.lasting[fishery], engine.plan.nodes[fishery].units)

    def _recent_catch(self, fishery: str) -> float | Table:
        closed = self._still_closed(fishery)
        if closed.all():
            return 0.0
        if not isinstance(catch := self._mean_catch(fishery), Table):
            return catch
        return Table.by_unit(pd.Series(_by_unit(catch)).mask(closed, 0.0).to_dict())

    def _mean_catch(self, fishery: str) -> float | Table:
        if self._is_under_declared(fishery):
            self.notices.append(
                f"The catches of {fishery} are under-declared, so the forecast holds it at the "
                "fit's estimate of the true catch for the last five years."
            )
            return Table.by_unit(
                self._from_the_fit(fishery, self._model.units_at(fishery)).to_dict()
            )
        recorded = self._recorded(fishery, Catches, by_unit=True)
        total = self._recorded(fishery, Catches, by_unit=False)
        if recorded.isna().all(axis=None) and total.notna().any(axis=None):
            return _shared_out(self._recent(fishery, total).item(), self._recent_origins(fishery))
        means = self._recent(fishery, recorded)
        if unrecorded := list(means.index[means.isna()]):
            # Taking nothing would overstate the spawners.
            means = means.fillna(self._from_the_fit(fishery, unrecorded))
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

    def _from_the_fit(self, fishery: str, units: Sequence[str]) -> pd.Series:
        text = f"the fit's estimate of the mean catch of {recent_span(self._model)}"
        self._stand_ins[fishery] |= dict.fromkeys(units, text)
        return self._fitted(fishery)[list(units)]

    def _recent(self, fishery: str, catches: pd.DataFrame) -> pd.Series:
        """The mean of the records in the last five years, or else of the last five records."""
        means = catches.tail(RECENT_YEARS).mean()
        earlier = catches.apply(lambda series: series.dropna().tail(RECENT_YEARS).mean())
        if stale := list(means.index[means.isna() & earlier.notna()]):
            self.notices.append(
                f"{fishery} has no catch on record for {listed(stale)} in the last five years, "
                "so the forecast holds it at the mean of the last five records."
            )
        for unit in stale:
            years = ", ".join(runs(catches[unit].dropna().tail(RECENT_YEARS).index))
            self._stand_ins[fishery][unit] = f"the mean catch of {years}"
        return means.fillna(earlier)

    def _origins_by_year(self, fishery: str) -> pd.DataFrame:
        """In the last five years that were fished and have origins."""
        origins = self._recorded(fishery, Origins, by_unit=True).dropna(how="all")
        closed = (self._recorded(fishery, Catches, by_unit=False) == 0).all(axis=1)
        closed |= (self._recorded(fishery, Catches, by_unit=True) == 0).all(axis=1)
        fished = origins[~closed[origins.index]]
        return (fished if len(fished) else origins).tail(RECENT_YEARS)

    def _recent_origins(self, fishery: str) -> pd.Series | None:
        if (recent := self._origins_by_year(fishery)).empty:
            return None
        if unknown := list(recent.columns[recent.isna().all()]):
            self.notices.append(
                f"The recent origins of {fishery} leave out {listed(unknown)}, "
                "so the forecast takes none of those fish there."
            )
        # The years before a unit was first listed say nothing of its share.
        joined = self._recorded(fishery, Origins, by_unit=True, listed_only=True).notna().cummax()
        shares = recent.fillna(0).where(joined).mean().fillna(0)
        return shares / shares.sum()

    def _recorded(
        self, fishery: str, kind: type, *, by_unit: bool, listed_only: bool = False
    ) -> pd.DataFrame:
        """The model's data of one kind on a catch, by year and unit, or by year in total."""
        years, units = self._model.years, self._model.units_at(fishery)
        columns = list(units) if by_unit else [_TOTAL]
        found = []
        for observation in self._model.observations:
            table = observation.observed
            is_wanted = isinstance(observation, kind) and observation.of == f"{fishery}_catch"
            if is_wanted and table is not None and (table.units is not None) == by_unit:
                values = table.listed_on(years, units) if listed_only else table.on(years, units)
                found.append(pd.DataFrame(values, years, columns))
        if not found:
            return pd.DataFrame(np.nan, years, columns)
        return pd.concat(found).groupby(level=0).mean()


def _fisheries(model: Model) -> dict[str, Fishery]:
    parts = model.parts.items()
    return {name: p for name, p in parts if isinstance(p, Fishery) and model.units_at(name)}


def _shared_out(total: float, origins: pd.Series | None) -> float | Table:
    return total if origins is None else Table.by_unit((total * origins).to_dict())


def _by_unit(catch: float | Table) -> dict[str, float]:
    """A total has the unit ''."""
    if not isinstance(catch, Table):
        return {"": catch}
    return dict(zip(catch.units or (), catch.values[0], strict=True))
