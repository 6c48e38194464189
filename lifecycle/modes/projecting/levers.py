"""The rates and catches that can be changed in a forecast, and in which cells."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import jax.numpy as jnp
import numpy as np

from lifecycle.graph.parts import Swim
from lifecycle.graph.routes import NATURAL_MORTALITY
from lifecycle.grid import Grid
from lifecycle.modes.projecting.course import Changes, Course
from lifecycle.priors.changes import CellChanges, RateUse
from lifecycle.priors.fields import rate_fields, rate_labels
from lifecycle.priors.supports import POSITIVE
from lifecycle.priors.variation import Shared


@attrs.frozen
class Change:
    """Sets the rate called `name` to a `value`, or multiplies it, in some years and units.

    The `value` of a catch is a total for the units, which `shares` or else one rate divides.
    """

    name: str
    value: float = np.nan
    times: float = 1.0
    units: tuple[str, ...] | None = None
    from_year: int | None = None
    to_year: int | None = None
    #: For a share: the factor of its instantaneous rate.
    intensity: float = 1.0
    shares: Mapping[str, float] | None = None


class Levers:
    def __init__(self, course: Course) -> None:
        self._course, nodes = course, course.plan.nodes
        self.uses = dict(course.survey.ahead.rates)
        #: The fishery of each catch, and of each rate of a fishery.
        self.fishery_of: dict[str, str] = {}
        #: Names that stand for the rates of several parts.
        self._aliases: dict[str, list[str]] = {}
        for name, part in course.fisheries.items():
            self.uses[f"{name}_catch"] = RateUse(nodes[name].grid, POSITIVE, None)
            self.fishery_of |= dict.fromkeys(
                [f"{name}_catch", *rate_labels(part, name).values()], name
            )
            if type(rate := getattr(part, part.control)) is Shared:
                self._aliases.setdefault(rate.name, []).append(course.control_of(name))
        for name, node in nodes.items():
            if isinstance(node.part, Swim) and not isinstance(node.part.mortality, Shared):
                legs = [NATURAL_MORTALITY] * (NATURAL_MORTALITY in self.uses)
                self._aliases.setdefault(NATURAL_MORTALITY, legs).append(f"{name}_mortality")
        for name, labels in list(self._aliases.items()):
            if name != NATURAL_MORTALITY and self._is_used_elsewhere(name, labels):
                del self._aliases[name]

    @property
    def names(self) -> list[str]:
        return list({**self.uses, **self._aliases})

    def labels(self, name: str) -> list[str]:
        return self._aliases.get(name) or [name] * (name in self.uses)

    def earliest_year(self, label: str) -> int:
        """The first year ahead, or an earlier one for which the forecast draws this rate."""
        fitted, years = self._course.runtime.contents.grids.get(label), self.uses[label].grid.years
        first = self._course.plan.years.start
        first = min(first, fitted.years.stop) if fitted is not None and fitted.years else first
        return max(first, years.start if years else first)

    def cells(self, change: Change, label: str) -> np.ndarray:
        grid, first = self.uses[label].grid, change.from_year or self._course.plan.years.start
        years = np.array(grid.years)[:, None]
        cells = (years >= first) & (years <= (change.to_year or years.max()))
        named = np.True_ if change.units is None else np.isin(grid.units or [""], change.units)
        return np.broadcast_to(cells & named, grid.shape)

    def closed(self, label: str, without_catch: Mapping[str, np.ndarray]) -> np.ndarray:
        """The cells in which this rate's fishery takes nothing, given the catches that are 0."""
        course, name = self._course, self.fishery_of.get(label)
        if name in course.aimed:
            closed: Any = without_catch[name]
        elif name is None or course.engine.has_rule(node := course.plan.nodes[name]):
            closed = False
        else:
            known = self.uses[course.control_of(name)].known
            closed = ~course.engine.open_ahead(node) | (known == 0)
        return np.broadcast_to(closed, self.uses[label].grid.shape)

    def matters_when_closed(self, label: str) -> bool:
        """As the natural mortality of a season does."""
        part = self._course.fisheries[name := self.fishery_of[label]]
        labels, fields = rate_labels(part, name), rate_fields(part)
        if label not in labels.values() or label == labels[part.control]:
            return True
        if any(self.uses[each].obstacle for each in labels.values()):
            return True

        def escaped(step: float) -> np.ndarray:
            free = {f: jnp.full(1, step * (labels[f] == label)) for f in fields}
            rates = {f: fields[f].support.constrain(value) for f, value in free.items()}
            flows = part.flow(jnp.ones(1), **rates | {part.control: jnp.zeros(1)})
            return np.asarray(flows[part.outputs[0]])

        return not np.array_equal(escaped(0.0), escaped(1.0))

    def layout(self, changes: Iterable[Change]) -> dict[str, Grid]:
        """The arrays that all these changes need, so that one compiled program serves them."""
        grids: dict[str, Grid] = {}
        for change in changes:
            for label in self.labels(change.name):
                grid = self.uses[label].grid
                if change.units is not None or self.is_catch(label):
                    grids[label] = grid
                grids.setdefault(label, Grid(grid.years, None))
        return dict(sorted(grids.items()))

    def arrays(self, changes: Sequence[Change], like: Sequence[Change]) -> dict[str, CellChanges]:
        intense = {label for c in like if c.intensity != 1 for label in self.labels(c.name)}
        arrays = {
            label: CellChanges(
                np.full(grid.shape, np.nan),
                np.ones(grid.shape),
                np.ones(grid.shape) if label in intense else None,
                -1.0 - np.indices(grid.shape)[1] if self.is_catch(label) else None,
            )
            for label, grid in self.layout(like).items()
        }
        for number, change in enumerate(changes):
            for label in self.labels(change.name):
                own = arrays[label]
                cells = self.cells(change, label)[:, : own.value.shape[1]]
                own.value[cells], own.times[cells] = change.value, change.times
                if own.intensity is not None:
                    own.intensity[cells] = change.intensity
                if change.shares is not None:
                    shares = [change.shares.get(u, 0.0) for u in self.uses[label].grid.units or ()]
                    own.value[cells] *= np.broadcast_to(shares, cells.shape)[cells]
                elif own.pool is not None:
                    own.pool[cells] = number
        return arrays

    def on_grids(self, arrays: Mapping[str, CellChanges]) -> Changes:
        return {label: (each, self.uses[label].grid) for label, each in arrays.items()}

    def is_of_a_part(self, name: str) -> bool:
        nodes = self._course.plan.nodes
        own = {label for n, node in nodes.items() for label in rate_labels(node.part, n).values()}
        return name in own or self.is_catch(name)

    def is_catch(self, label: str) -> bool:
        return label == f"{self.fishery_of.get(label)}_catch"

    def sets_catch(self, label: str) -> bool:
        name = self.fishery_of.get(label)
        return name is not None and label in (f"{name}_catch", self._course.control_of(name))

    def _is_used_elsewhere(self, name: str, controls: list[str]) -> bool:
        """A shared harvest is changed at its fisheries, which may be closed or aim at a catch."""
        by_rate = [label for label in controls if self.fishery_of[label] not in self._course.aimed]
        return self._course.survey.ahead.uses.count(name) > len(by_rate)
