"""A scenario's fishing as changes to rates, and the fish that it removes in the advice year.

A model year starts on 1 May. So the advice year has the winter fisheries of the last fitted year,
which is run again, and the summer fisheries of the first year ahead.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from lifecycle import InputError, Model, ModelError
from lifecycle.errors import listed
from lifecycle.modes.projecting.course import Course
from lifecycle.modes.projecting.future import Future
from lifecycle.modes.projecting.levers import Change, Levers
from lifecycle.modes.projection import Projection
from observations.model_data.wgbast.stocks import ADULT_AGES, AGES, FEEDING_AGES, ORIGINS
from scenarios.advice.summaries import pooled

Values = Mapping[str, xr.DataArray]
GEARS = ("longline", "trapnet", "trolling_wild", "trolling_reared")
_AT_SEA = AGES[:-1]
# Draws are stored in single precision.
_TOLERANCE = 1e-3


class Effort(NamedTuple):
    longline: float = 0.0
    #: Factors of the last fitted year's effort, and of trolling's instantaneous rate by origin.
    trapnet: float = 0.0
    trolling: tuple[float, ...] = (0.0, 0.0)
    rivers: bool = True


class Fishing:
    """Call it with an effort. Every call has the same random numbers and compiled program."""

    def __init__(
        self,
        model: Model,
        draws: Values,
        origins: Mapping[str, str],
        also: list[str],
        years: int,
        seed: int,
    ) -> None:
        self.advice_year = model.years[-1] + 1
        self._units = [tuple(u for u in model.units if origins.get(u) == o) for o in ORIGINS]
        course = Course(model._runtime, years, again=1)
        every = list(self._changes(Effort(rivers=False)))
        self._counted = [name for terms in _TERMS.values() for each in terms for name in each[:2]]
        self._counted = list(dict.fromkeys(filter(None, self._counted)))
        levers = Levers(course)
        wanted = [*(each.name for each in every), *(n for n in self._counted if "mortality" in n)]
        lacking = [name for name in dict.fromkeys(wanted) if name not in levers.uses]
        if lacking := lacking + [unit for unit in model.units if unit not in origins]:
            raise InputError(
                "These scenarios need the gears and units of the wgbast model, and this one "
                f"differs in {listed(lacking, 4)}. Write its options in a table instead."
            )
        known = {each.name for each in every}
        if others := [n for n in course.fisheries if course.control_of(n) not in known]:
            raise InputError(
                f"These scenarios do not say how hard {listed(others, 4)} would fish. Write this "
                "model's options in a table instead."
            )
        self._quantities = [*also, *self._counted, *(f"spawners_{a}sw" for a in ADULT_AGES)]
        self._projection = Projection(Future(course, draws, seed), like=every)
        self._check_first_summer(model, draws)

    def __call__(self, effort: Effort) -> Values:
        return self._projection._changed({}, self._quantities, list(self._changes(effort)))[0]

    def removals(self, values: Values) -> dict[str, np.ndarray]:
        """By gear, each draw's fish in the advice year. Post-smolts are not counted."""
        found = {}
        for gear, terms in _TERMS.items():
            year = self.advice_year - (gear != "trapnet")
            fish = xr.DataArray(0.0)
            for catch, mortality, months in terms:
                rate = values[mortality].sel(year=year) if mortality else 0.0
                fish = fish + values[catch].sel(year=year) * np.exp(-months * rate)
            found[gear] = fish
        hooked = found.pop("trolling")
        for origin, units in zip(ORIGINS, self._units, strict=True):
            found[f"trolling_{origin}"] = hooked.sel(unit=list(units))
        return {gear: found[gear].sum("unit").values for gear in GEARS}

    def _changes(self, effort: Effort) -> Iterator[Change]:
        winter, summer = self.advice_year - 1, self.advice_year
        for age in _AT_SEA:
            yield Change(f"offshore_driftnet_{age}sw_effort", 0.0, from_year=winter)
            yield Change(f"offshore_longline_{age}sw_effort", effort.longline, from_year=winter)
        for age in FEEDING_AGES:
            for units, factor in zip(self._units, effort.trolling, strict=True):
                name = f"trolling_{age}sw_harvest"
                yield Change(name, units=units, from_year=winter, intensity=factor)
        for age in ADULT_AGES:
            yield Change(f"coastal_driftnet_{age}sw_effort", 0.0, from_year=summer)
        for age in AGES:
            yield Change(f"gillnet_{age}sw_effort", 0.0, from_year=summer)
            yield Change(f"trapnet_{age}sw_effort", times=effort.trapnet, from_year=summer)
            yield Change(f"river_{age}sw_harvest", times=float(effort.rivers), from_year=summer)

    def _check_first_summer(self, model: Model, draws: Values) -> None:
        """No scenario touches it, so it must come out as it was fitted."""
        again, year = self(Effort()), model.years[-1]
        for name in (name for name in self._quantities if name.startswith("spawners_")):
            every_year = draws[name] if name in draws else model.evaluate(name, draws)
            fitted = pooled(every_year.sel(year=year))
            if not np.allclose(again[name].sel(year=year), fitted, _TOLERANCE, _TOLERANCE):
                raise ModelError(
                    f"These scenarios run {year} again, and this model's {name} then differ from "
                    "the fit's. A rate that goes on in another way than it was fitted needs Ahead."
                )


# By gear: each catch, with a monthly mortality and the months by which the group moves it.
# Survivors are the same whenever a share is taken, so only the count of the catch moves.
_TERMS = {
    "longline": [(f"offshore_longline_{age}sw_catch", "", 0) for age in FEEDING_AGES],
    "trapnet": [(f"trapnet_{a}sw_catch", f"july_{a}sw_mortality", 1) for a in ADULT_AGES],
    "trolling": [(f"trolling_{a}sw_hooked", f"march_{a}sw_mortality", -1) for a in FEEDING_AGES],
}
