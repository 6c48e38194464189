"""The catch that each fishery aims at in a forecast: its quota, its recent catch, or none."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import attrs
import xarray as xr

from lifecycle import Fishery, InputError, Model, Table
from lifecycle.analyses.rebuilding import rebuilt
from lifecycle.errors import suggest
from observations import Inputs
from observations.tables.spans import runs
from scenarios.advice.assumptions import CLOSED, FISH, Assumption, recent_span
from scenarios.advice.catch_records import TOTAL, CatchRecords, per_unit, shared_out
from scenarios.advice.options import Hold, QuotaGrid

# A quota in kilograms, or in fish, is hundreds of times too large.
_OUT_OF_SCALE = 20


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
        self._model, self._records = model, CatchRecords(model, draws)
        self.notices = self._records.notices
        #: Fish for each tonne of a quota, by fishery and then by quota.
        self._per_tonne: dict[str, dict[str, float]] = {}
        fisheries = _fisheries(model)
        for line in inputs["quotas"].itertuples():
            if line.fishery in fisheries:
                fish = line.fish_per_tonne / line.sharing_fraction
                self._per_tonne.setdefault(line.fishery, {})[line.quota] = fish
        self._origins = {name: self._records.recent_origins(name) for name in self._per_tonne}
        for name in filter(self._records.is_under_declared, self._per_tonne):
            self.notices.append(
                f"The catches of {name} are under-declared, but the forecast takes its quota for "
                "the whole catch, with nothing undeclared on top."
            )
        #: The catches of the fisheries that have no quota, and do not go on by their rates.
        self.held = {
            name: 0.0 if fishery.in_forecast == "closed" else self._records.recent_catch(name)
            for name, fishery in fisheries.items()
            if name not in self._per_tonne and fishery.in_forecast in ("closed", "recent catch")
        }

    def __call__(self, tonnes: Mapping[str, float]) -> dict[str, float | Table]:
        catches = dict(self.held)
        for name, per_tonne in self._per_tonne.items():
            total = sum(tonnes[quota] * fish for quota, fish in per_tonne.items())
            catches[name] = shared_out(total, self._origins[name])
        return catches

    def assumptions(self) -> Iterator[Assumption]:
        for name, per_tonne in self._per_tonne.items():
            split = "at one rate for all units"
            if self._origins[name] is not None:
                years = ", ".join(runs(self._records.origins_by_year(name).index))
                split = f"split by the mean origins of {years}"
            for quota, fish in per_tonne.items():
                text = f"the quota {quota}, {split}"
                for unit, own in per_unit(shared_out(fish, self._origins[name])).items():
                    yield Assumption(name, unit, text, own, f"{FISH} a tonne")
        for name, catch in self.held.items():
            if _fisheries(self._model)[name].in_forecast == "closed":
                yield Assumption(name, "", "closed, with no quota")
                continue
            closed = self._records.still_closed(name)
            stand_ins = self._records.stand_ins[name]
            usual = stand_ins.get(TOTAL, f"the mean catch of {recent_span(self._model)}")
            for unit, own in per_unit(catch).items():
                text = stand_ins.get(unit, usual)
                is_closed = closed[unit] if unit else closed.all()
                yield Assumption(name, unit, *((CLOSED,) if is_closed else (text, own, FISH)))

    def quota_notices(self, grid: QuotaGrid) -> Iterator[str]:
        """Quotas out of all proportion to the catches on record are likely in another unit."""
        for quota, tonnes in grid.items():
            own = {name: each[quota] for name, each in self._per_tonne.items() if quota in each}
            most = sum(self._records.highest_catch(name) for name in own)
            largest = tonnes[-1] * sum(own.values())
            if most and largest and not 1 / _OUT_OF_SCALE < largest / most < _OUT_OF_SCALE:
                yield (
                    f"The quota {quota} of {tonnes[-1]:g} t is {largest:,.0f} fish, where the "
                    f"highest catch on record is {most:,.0f}. Check that it is in tonnes, and "
                    "check fish_per_tonne and sharing_fraction in the quotas table."
                )


def _fisheries(model: Model) -> dict[str, Fishery]:
    parts = model.parts.items()
    return {name: p for name, p in parts if isinstance(p, Fishery) and model.units_at(name)}
