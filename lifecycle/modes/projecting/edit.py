"""A model that takes over from the fitted one in a stated year, with all the draws it can keep."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from numbers import Integral
from typing import Any

from jax import Array

from lifecycle.errors import ModelError, listed
from lifecycle.evaluation.regridding import covers, joined
from lifecycle.grid import Grid
from lifecycle.modes.projecting.course import Course, Drawn
from lifecycle.modes.projecting.differences import Differences, same
from lifecycle.modes.projecting.future import Start
from lifecycle.modes.projecting.replay import Given, Replay, plain, source_of, suits
from lifecycle.modes.runtime import Runtime
from lifecycle.priors.unknowns import Handler


class Edit:
    """The catches of the `given` fisheries come with each call."""

    def __init__(
        self, old: Course, runtime: Runtime, from_year: int | None, given: Collection[str]
    ) -> None:
        before, after = old.runtime.engine.plan, runtime.engine.plan
        if (after.years, set(after.units)) != (before.years, set(before.units)):
            raise ModelError(
                "An edited model must keep the years and the units of the one that was fitted."
            )
        years = old.plan.years
        self.from_year = years.start if from_year is None else from_year
        if not isinstance(self.from_year, Integral) or self.from_year not in years:
            raise ModelError(
                f"An edit cannot start in {from_year!r}: the forecast covers {years[0]} to "
                f"{years[-1]}, and earlier years belong to the fit. Give one of those years."
            )
        self.old: Course = old
        self.differences: Differences = Differences(before, after)
        by_own_rate = [name for name in self.differences.by_own_rate if name not in given]
        self.course: Course = Course(
            runtime, len(years), given, by_own_rate, keeps_known_rates=old.keeps_known_rates
        )
        # A unit that the edit takes out of a total is in it until then.
        for name in old.weighed.keys() & self.course.weighed.keys():
            self.course.weighed[name] = joined(old.weighed[name], self.course.weighed[name])

    @cached_property
    def new_unknowns(self) -> list[str]:
        """Those that the fit has no draws of, or none under this prior or for some units."""
        old, new = self.old.survey, self.course.survey
        fitted = {plain(label): grid for label, grid in self.old.runtime.simulator.grids.items()}
        found = []
        for label in new.ahead.drawn:
            has_past = self._is_kept(label, old.fitted, new.fitted) and label in fitted
            if not (has_past or self._is_kept(label, old.ahead, new.ahead)):
                found.append(label)
        for label, grid in self.course.runtime.simulator.grids.items():
            if source_of(label, new.fitted) is None:
                continue
            is_kept = self._is_kept(label, old.fitted, new.fitted) and plain(label) in fitted
            units = Grid(None, grid.units)
            if not (is_kept and covers(fitted[plain(label)], units)) and self._is_used(label):
                found.append(plain(label))
        return list(dict.fromkeys(found))

    def notices(self) -> Iterator[str]:
        if self.new_unknowns:
            yield (
                f"The fit has no draws of {listed(self.new_unknowns)} as edited, so the forecast "
                "draws from the prior, and no data bear on that."
            )
        if by_catch := [n for n in self.differences.other_units if n in self.course.aimed]:
            yield (
                f"Other units pass {listed(by_catch)} than in the fit. Where a catch is set by "
                "unit, each keeps its own: one that joins has none, and none is passed on."
            )

    def draw(self, key: Array, _: Array, values: Mapping[str, Array], start: Start) -> Drawn:
        old, new = self.old.survey, self.course.survey
        grids = self.old.runtime.simulator.grids
        fitted = {plain(label): Given(value, grids[label]) for label, value in values.items()}
        # A series under a new prior keeps its past, and goes on from there.
        kept = {
            label: given
            for label, given in fitted.items()
            if given.grid.years or self._is_kept(label, old.fitted, new.fitted)
        }
        past = Replay(self.course.runtime.engine.plan, key, kept)
        self.course.runtime.engine.node_inputs(past)
        self.course.weigh(past)
        known = {
            label: given
            for label, given in past.drawn.items()
            if not given.grid.years or (label in kept and suits(kept[label], given.grid))
        }
        ahead = {}
        for label, value in start.drawn.unknowns.items():
            grid = self.old.grids[label]
            if grid.years:
                until = None if self._is_kept(label, old.ahead, new.ahead) else self.from_year
                ahead[label] = Given(value, grid, until)
            elif label not in known and self._is_kept(label, old.ahead, new.ahead):
                ahead[label] = Given(value, grid)
        handler = Replay(self.course.plan, key, ahead, *_by_label(known))
        return self.course.draw(handler, past)

    def _is_used(self, label: str) -> bool:
        """Whether the years ahead have this unknown, or look back at a rate that is made of it."""
        ahead, fitted = self.course.survey.ahead, self.course.survey.fitted
        is_recalled = any(label.startswith(name) for _, name in fitted.memories)
        return plain(label) in ahead.drawn or is_recalled

    @staticmethod
    def _is_kept(label: str, old: Handler, new: Handler) -> bool:
        source = source_of(plain(label), old)
        return source is not None and same(source, source_of(plain(label), new))


def _by_label(known: Mapping[str, Given]) -> tuple[dict[str, Any], dict[str, Any]]:
    """A series is known under both its names, whichever the years ahead give it."""
    known = {
        **known,
        **{f"{label}_if_open": each for label, each in known.items() if each.grid.years},
    }
    return {k: each.value for k, each in known.items()}, {k: each.grid for k, each in known.items()}
