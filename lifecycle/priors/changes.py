"""Setting or multiplying a rate in some years and units of a forecast."""

from typing import Any, NamedTuple

import attrs
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.grid import Grid
from lifecycle.priors.supports import Support


class CellChanges(NamedTuple):
    """By year and unit. These are data to a compiled forecast, so other numbers reuse it."""

    #: NaN where the rate is not set.
    value: Any
    times: Any
    #: For a share: the factor of its instantaneous rate.
    intensity: Any = None
    #: For a catch: the units that have the same number take their `value` between them.
    pool: Any = None

    @property
    def touched(self) -> Array:
        touched = ~jnp.isnan(self.value) | (self.times != 1)
        return touched if self.intensity is None else touched | (self.intensity != 1)

    def applied(self, rate: Any) -> Array:
        if self.intensity is not None:
            rate = jnp.where(self.intensity == 1, rate, 1 - (1 - rate) ** self.intensity)
        return jnp.where(jnp.isnan(self.value), rate * self.times, self.value)

    def within(self, own: Grid, part: Grid) -> "CellChanges":
        """Those of a part of their `own` grid."""
        assert own.years and part.years
        rows = slice(part.years.start - own.years.start, part.years.stop - own.years.start)
        columns: Any = slice(None)
        if own.units and part.units and self.value.shape[-1] > 1 and own.units != part.units:
            columns = np.array([own.units.index(unit) for unit in part.units])
        return CellChanges(*(None if each is None else each[rows][:, columns] for each in self))


@attrs.define(eq=False)
class RateUse:
    """Where a pass met a rate. A name that several parts have covers all their cells."""

    grid: Grid
    support: Support
    #: Its numbers, if no unknown bears on them.
    known: np.ndarray | None
    #: Why a change in some cells cannot be made, if it cannot.
    obstacle: str = ""

    def also(self, other: "RateUse") -> "RateUse":
        one, two = self.grid, other.grid
        if not (one.years and two.years) or (one.units is None) != (two.units is None):
            return attrs.evolve(self, obstacle=NOT_BY_YEAR)
        years = range(min(one.years.start, two.years.start), max(one.years.stop, two.years.stop))
        units = one.units and tuple(dict.fromkeys((*one.units, *(two.units or ()))))
        return RateUse(Grid(years, units), self.support, None, self.obstacle or other.obstacle)


NOT_BY_YEAR, IN_SHARES = "is an argument of a prior", "is of shares that must sum to 1"


def capped(rate: Array, support: Support) -> tuple[Array, Array]:
    """The rate within its range, and the cells that were not."""
    inside = jnp.clip(rate, support.low, support.high)
    return inside, jnp.abs(inside - rate) > 1e-12
