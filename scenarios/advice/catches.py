"""The catch that each fishery aims at in a forecast: its quota, its recent catch, or none."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from lifecycle import Fishery, InputError, Model, Table
from lifecycle.analyses.rebuilding import rebuilt
from lifecycle.errors import runs, suggest
from lifecycle.modes.projecting.catch_records import (
    TOTAL,
    CatchRecords,
    per_unit,
    recent_span,
    shared_out,
)
from lifecycle.modes.projecting.course import Course
from observations import Inputs
from scenarios.advice.assumptions import CLOSED, FISH, Assumption
from scenarios.advice.options import Hold, QuotaGrid

# A quota in kilograms, or in fish, is hundreds of times too large.
_OUT_OF_SCALE = 20


def check_fisheries(model: Model, inputs: Inputs, quotas: Collection[str]) -> None:
    fisheries = fisheries_of(model)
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
    if hold and not as_in_recent_years(model):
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
    differing = [
        f.name for f in as_in_recent_years(model).values() if f.in_forecast != rule["in_forecast"]
    ]
    return rebuilt(model, lambda p: attrs.evolve(p, **rule) if p.name in differing else p)


def as_in_recent_years(model: Model) -> dict[str, Fishery]:
    recent = ("recent catch", "recent rate")
    return {name: each for name, each in fisheries_of(model).items() if each.in_forecast in recent}


class CatchPlan:
    """Call it with the tonnes of each quota, for the fish that each fishery then aims at.

    `model` is the one that was fitted. An edit of it may have a quota at a fishery of its own.
    """

    def __init__(self, model: Model, draws: Mapping[str, xr.DataArray], inputs: Inputs) -> None:
        self._model, self.records = model, CatchRecords(model._runtime, draws)
        #: Fish for each tonne of a quota, by fishery and then by quota.
        self.with_quota: dict[str, dict[str, float]] = {}
        for line in inputs["quotas"].itertuples():
            fish = line.fish_per_tonne / line.sharing_fraction
            self.with_quota.setdefault(line.fishery, {})[line.quota] = fish
        fitted = [name for name in self.with_quota if name in fisheries_of(model)]
        self._course = Course(model._runtime, 1, fitted)
        self._origins = {name: self.records.recent_origins(name) for name in fitted}
        self.notices = self.records.notices
        for name in filter(self.records.is_under_declared, fitted):
            self.notices.append(
                f"The catches of {name} are under-declared, but the forecast takes its quota for "
                "the whole catch, with nothing undeclared on top."
            )

    def __call__(self, tonnes: Mapping[str, float]) -> dict[str, float | Table]:
        held = self.records.held(self._course.fisheries, self._course.held)
        return held | self.of_quotas(tonnes, self._course.given)

    def of_quotas(
        self, tonnes: Mapping[str, float], fisheries: Iterable[str]
    ) -> dict[str, float | Table]:
        totals = {
            n: sum(tonnes[q] * fish for q, fish in self.with_quota[n].items()) for n in fisheries
        }
        return {name: shared_out(total, self._origins.get(name)) for name, total in totals.items()}

    def origins_among(self, fishery: str, units: Collection[str] | None) -> dict[str, float] | None:
        """The shares of some units in a catch of theirs, if the fishery has origins for them."""
        if fishery not in self._course.fisheries:
            return None
        if (origins := self.records.recent_origins(fishery)) is None:
            return None
        own = origins if units is None else origins[origins.index.isin(units)]
        return (own / own.sum()).to_dict() if own.sum() else None

    def without_catch(self, course: Course, grid: QuotaGrid) -> dict[str, np.ndarray]:
        """By fishery that aims at a catch: the units of which it takes none, at any quota."""
        largest = {quota: tonnes[-1] for quota, tonnes in grid.items()}
        found = {}
        for name, catch in self.of_quotas(largest, course.given).items():
            units = course.plan.nodes[name].units
            found[name] = (
                np.array(catch.on(None, units) if isinstance(catch, Table) else catch) == 0
            )
        for name in course.held:
            found[name] = np.array(course.fisheries[name].in_forecast == "closed")
            if not found[name]:
                closed, units = self.records.still_closed(name), course.plan.nodes[name].units
                found[name] = closed.reindex(units, fill_value=True).to_numpy()
        return found

    def assumptions(self, course: Course | None = None) -> Iterator[Assumption]:
        course = course or self._course
        for name in (name for name in self.with_quota if name in course.given):
            split = "at one rate for all units"
            if (origins := self._origins.get(name)) is not None:
                years = ", ".join(runs(self.records.origins_by_year(name).index))
                split = f"split by the mean origins of {years}"
            for quota, fish in self.with_quota[name].items():
                text = f"the quota {quota}, {split}"
                for unit, own in per_unit(shared_out(fish, origins)).items():
                    yield Assumption(name, unit, text, own, f"{FISH} a tonne")
        for name, catch in self.records.held(course.fisheries, course.held).items():
            if course.fisheries[name].in_forecast == "closed":
                yield Assumption(name, "", "closed, with no quota")
                continue
            closed = self.records.still_closed(name)
            stand_ins = self.records.stand_ins[name]
            usual = stand_ins.get(TOTAL, f"the mean catch of {recent_span(self._model.years)}")
            for unit, own in per_unit(catch).items():
                text = stand_ins.get(unit, usual)
                is_closed = closed[unit] if unit else closed.all()
                yield Assumption(name, unit, *((CLOSED,) if is_closed else (text, own, FISH)))

    def quota_notices(self, grid: QuotaGrid) -> Iterator[str]:
        """Quotas out of all proportion to the catches on record are likely in another unit."""
        for quota, tonnes in grid.items():
            fitted = ((name, self.with_quota[name]) for name in self._course.given)
            own = {name: each[quota] for name, each in fitted if quota in each}
            most = sum(self.records.highest_catch(name) for name in own)
            largest = tonnes[-1] * sum(own.values())
            if most and largest and not 1 / _OUT_OF_SCALE < largest / most < _OUT_OF_SCALE:
                yield (
                    f"The quota {quota} of {tonnes[-1]:g} t is {largest:,.0f} fish, where the "
                    f"highest catch on record is {most:,.0f}. Check that it is in tonnes, and "
                    "check fish_per_tonne and sharing_fraction in the quotas table."
                )


def fisheries_of(model: Model) -> dict[str, Fishery]:
    parts = model.parts.items()
    return {name: p for name, p in parts if isinstance(p, Fishery) and model.units_at(name)}
