"""Going on from posterior draws into the years after the data."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import xarray as xr
from jax import Array

from lifecycle.errors import ModelError, listed, require_known
from lifecycle.evaluation.handover import Handover, Series
from lifecycle.evaluation.regridding import regridded
from lifecycle.graph.totals import Total
from lifecycle.grid import Grid
from lifecycle.modes.projecting.course import Course, Drawn, Run
from lifecycle.modes.projecting.edit import Edit
from lifecycle.modes.projecting.future import Future, Start, key_of
from lifecycle.modes.projecting.levers import Change, Levers
from lifecycle.numerics.compilation import EVERYDAY, Program
from lifecycle.priors.unknowns import Handler
from lifecycle.table import Table, as_table

Catches = Mapping[str, float | Table]
#: The catch of all fisheries, by year and unit. No quantity of a model can have this name.
ALL_CATCHES = "/catch"


class Projection:
    """The coming years of every draw, with the random numbers fixed.

    Call it with the catches of one scenario. Scenarios then differ by their catches alone.
    """

    def __init__(
        self, future: Future, edit: Edit | None = None, like: Sequence[Change] = ()
    ) -> None:
        """`like` has the changes to rates of all the calls to come."""
        self._future, self._edit, self._like = future, edit, like
        self._courses = [future.course, *([edit.course] if edit else [])]
        self._edited = future.each_draw(edit.draw) if edit else [None] * len(future.starts)
        self._held = [future.records.held(c.fisheries, c.held) for c in self._courses]
        self._grids: dict[tuple[str, ...], dict[str, Grid]] = {}
        self._given = list(dict.fromkeys(name for c in self._courses for name in c.given))
        self._catches = list(
            dict.fromkeys(f"{n}_catch" for c in self._courses for n in c.fisheries)
        )
        self._rates_reported = [label for course in self._courses for label in course.yearly]
        #: Every quantity that can be asked for, once it has run.
        self._names: set[str] = set()
        self._runs: dict[tuple[str, ...], Any] = {}
        self.years = future.course.plan.years
        totals = {total.name for total in future.course.plan.totals}
        dropped = totals - {total.name for total in self._courses[-1].plan.totals}
        shown = (label for course in self._courses for label in course.reported)
        #: The stages, and the rates that go on with one value a cell.
        self.reported = [label for label in dict.fromkeys(shown) if label not in dropped]
        #: What a reader of the results must be told.
        self.notices = list(
            dict.fromkeys([*future.records.notices, *(edit.notices() if edit else ())])
        )

    def __call__(
        self, catches: Catches, quantities: Sequence[str] | None = None
    ) -> dict[str, xr.DataArray]:
        """Quantities by draw, year and unit, when each fishery aims at its catch in fish.

        A catch without units is a total, which one harvest rate shares among the units.
        """
        return self._changed(catches, quantities, ())[0]

    def _changed(
        self, catches: Catches, quantities: Sequence[str] | None, changes: Sequence[Change]
    ) -> tuple[dict[str, xr.DataArray], dict[str, float]]:
        """The quantities, and the share of draws in which each rate was capped."""
        if set(catches) != set(given := self._given):
            raise ModelError(
                f"This projection sets the catches of {sorted(given)}, "
                f"but was given those of {sorted(catches)}."
            )
        wanted = [
            {name: self._wanted(course, name, {**catches, **held}[name]) for name in course.aimed}
            for course, held in zip(self._courses, self._held, strict=True)
        ]
        arrays = [levers.arrays(changes, self._like) if levers else {} for levers in self._levers]
        rest, key = jax.device_put((wanted, arrays, self._future.seed)), tuple(quantities or ())
        if key not in self._runs:
            run = jax.vmap(partial(self._run, key), (-1, -1, None, None, None), out_axes=-1)
            self._runs[key] = Program(run, EVERYDAY, self._future.programs)
        batches = zip(self._future.starts, self._edited, strict=True)
        found = [self._runs[key](*batch, *rest) for batch in batches]
        values, capped = jax.tree.map(
            lambda *each: np.concatenate(each, axis=-1)[..., : self._future.count], *found
        )
        labelled = {
            label: grid.label(np.moveaxis(values[label], -1, 0), ["draw"])
            for label, grid in self._grids[key].items()
        }
        return labelled, {label: flags.mean() for label, flags in capped.items() if flags.any()}

    @cached_property
    def _levers(self) -> list[Levers | None]:
        return [Levers(course) if self._like else None for course in self._courses]

    @property
    def _deciding(self) -> list[str]:
        """The fisheries whose catch a rule or a change may set."""
        changed = {change.name for change in self._like}
        return [
            name
            for course in self._courses
            for name in course.fisheries
            if f"{name}_catch" in changed
            or (course.engine.has_rule(course.plan.nodes[name]) and name not in course.aimed)
        ]

    def _wanted(self, course: Course, name: str, catch: float | Table) -> np.ndarray:
        node = course.plan.nodes[name]
        if not isinstance(catch := as_table(catch), Table):
            values = np.full((1, 1), float(catch))
        else:
            values = catch.on(node.years, node.units)
            passing = [c.plan.nodes[name].units for c in self._courses if name in c.fisheries]
            if strangers := [u for u in catch.units or () if u not in (*passing[0], *passing[-1])]:
                raise ModelError(
                    f"Unit {listed(strangers)} does not pass through {name!r}, so has no catch."
                )
            if catch.units:
                in_one = [not all(unit in units for units in passing) for unit in node.units]
                values = np.where(np.isnan(values) & in_one, 0.0, values)
        if not (np.isfinite(values) & (values >= 0)).all():
            raise ModelError(f"The catch of {name!r} must be 0 or more for every year and unit.")
        return values

    def _run(
        self,
        quantities: tuple[str, ...],
        start: Start,
        edited: Drawn | None,
        wanted: list[dict[str, Array]],
        arrays: list[dict[str, Any]],
        seed: Array,
    ) -> Any:
        key = key_of(seed, start.number)
        changes = [
            levers.on_grids(own) if levers else {}
            for levers, own in zip(self._levers, arrays, strict=True)
        ]
        run = self._courses[0].run(key, start.drawn, start.before, wanted[0], changes[0])
        fish, rates, capped = _series(run.fish), _rates(run), run.handler.capped
        if self._edit is not None and edited is not None:
            course, last_fish = self._edit.course, self._future.last_fish(start)
            handover = Handover(run.propagation, course.plan, self._edit.from_year, last_fish)
            old, run = run, course.run(key, edited, handover, wanted[1], changes[1])
            after, of_parts = (_series(run.fish), _rates(run)), old.rates | run.rates
            fish = {
                label: handover.fish(name, fish.get(label), after[0].get(label))
                for label, (name, _) in (old.fish | run.fish).items()
            }
            rates = {
                label: handover.rate(
                    of_parts.get(label, [None])[0], rates.get(label), after[1].get(label)
                )
                for label in rates | after[1]
            }
            capped = capped | {k: v | capped.get(k, False) for k, v in run.handler.capped.items()}
        handler = run.handler
        usual = [k for k, grid in handler.grids.items() if grid.years and k not in handler.unstored]
        for total in self._courses[-1].plan.totals:
            added = _added_up(total, handler, fish)
            if self._edit is not None and (before := self._edit.differences.totals.get(total.name)):
                added = handover.rate(None, _added_up(before, old.handler, fish), added)
            fish[total.name] = added
        found = rates | fish
        if ALL_CATCHES in quantities:
            whole = Grid(self.years, self._future.course.plan.units)
            each = (regridded(*fish[label], whole) for label in self._catches)
            found[ALL_CATCHES] = sum(each, jnp.zeros(whole.shape)), whole
        self._names = set(found)
        for label in quantities:
            require_known(label, found, "A forecast has no quantity")
        labels = quantities or sorted(usual) + sorted(fish)
        self._grids[quantities] = {label: found[label][1] for label in labels}
        return {label: found[label][0] for label in labels}, capped


def _added_up(total: Total, handler: Handler, fish: Mapping[str, Series]) -> Series:
    for label in total.of.keys() & fish.keys():
        handler.values[label], handler.grids[label] = fish[label]
    total.record(handler)
    return handler.values[total.name], handler.grids[total.name]


def _series(at_nodes: Mapping[str, tuple[str, Series]]) -> dict[str, Series]:
    return {label: series for label, (_, series) in at_nodes.items()}


def _rates(run: Run) -> dict[str, Series]:
    """One that varies by year keeps its own axes. Any other takes those of its part."""
    recorded = {label: (v, run.handler.grids[label]) for label, v in run.handler.values.items()}
    yearly = {label: each for label, each in recorded.items() if each[1].years}
    return recorded | _series(run.rates) | yearly
