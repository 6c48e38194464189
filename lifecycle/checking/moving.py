"""Trying a part that moves fish between units, which cannot run for one unit alone."""

from functools import cached_property
from typing import Any

import attrs
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.checking.flows import leaving
from lifecycle.checking.part_harness import PartHarness, TypicalHandler, grid_for
from lifecycle.checking.report import Fault
from lifecycle.graph.movement import UnitMatrix, settings_of
from lifecycle.grid import Grid
from lifecycle.numerics.compilation import quick_jit
from lifecycle.priors.scope import Scope


@attrs.frozen(slots=False)
class MovingHarness(PartHarness):
    """The fish of a trial are spread unevenly over all the part's units, and the first has none."""

    @cached_property
    def grid(self) -> Grid:
        usual = grid_for(self.part)
        listed = [m.units for m in settings_of(self.part).values() if isinstance(m, UnitMatrix)]
        return Grid(usual.years, listed[0]) if listed else usual

    @property
    def width(self) -> int:
        return self.grid.shape[-1]

    @cached_property
    def own_rates(self) -> dict[str, np.ndarray]:
        rates = super().own_rates
        return {field: own for field, own in rates.items() if field not in self._settings}

    def unpack(self, trial: Any) -> tuple[Any, dict[str, Any]]:
        fish, rates = super().unpack(trial)
        spread = np.arange(self.width) if self.width > 1 else np.ones(1)
        return fish * (spread / spread.sum()), rates | self._settings

    @cached_property
    def _settings(self) -> dict[str, np.ndarray]:
        scope = Scope(TypicalHandler(self.grid), self.part.name, self.grid)
        return {
            field: scope.inner(field, scope.support).value(setting)[0]
            for field, setting in settings_of(self.part).items()
        }


def check_order(harness: PartHarness) -> str:
    years, units = harness.grid.years, harness.grid.units or ()

    def results(shift: int) -> Array:
        grid = Grid(years, (*units[shift:], *units[:shift]))
        rates = Scope(TypicalHandler(grid), harness.part.name, grid).fields(harness.part)
        fish = jnp.roll(100.0 * jnp.arange(1, len(units) + 1) ** 2, -shift)
        flows = leaving(harness, fish, {field: value[0] for field, value in rates.items()})
        return jnp.roll(jnp.array(list(flows.values())), shift, axis=1)

    as_listed, rolled = quick_jit(lambda: (results(0), results(1)))()
    if not np.allclose(as_listed, rolled, rtol=1e-8, atol=1e-9):
        raise Fault(
            "Its results depend on the order of the units. Do not index `fish`, and give what "
            "differs among units as a rate, with Table.by_unit."
        )
    return "Their order does not matter."
