"""The checks of what is on no route: totals and tagged cohorts."""

from typing import cast

import jax
import jax.numpy as jnp

from lifecycle.checking.part_harness import PartHarness, TypicalHandler, grid_for
from lifecycle.checking.report import Fault
from lifecycle.graph.tagging import Tagging
from lifecycle.graph.totals import Total
from lifecycle.grid import Grid
from lifecycle.priors.scope import Scope
from lifecycle.priors.supports import PROPORTION


def check_total_runs(total: Total) -> str:
    """On the years of its weights, with one fish in every cell of each quantity."""
    plain = grid_for(total)
    assert plain.years is not None
    first = max(plain.years.start, total.first_year or plain.years.start)
    units = tuple(total.groups or plain.units or ())
    grid = Grid(range(first, max(plain.years.stop, first + 1)), units)
    handler = TypicalHandler(grid)
    for name in total.of:
        handler.record(name, jnp.ones(grid.shape), grid)
    total.record(handler)
    return ""


def check_tagging_runs(harness: PartHarness) -> str:
    tagging = cast(Tagging, harness.part)
    jax.eval_shape(lambda: harness.read()[0])
    label = f"{tagging.name}_yearly_retention"
    first = (harness.grid.years or [0])[0]
    grid = Grid(range(first, first + 2), harness.grid.units)
    scope = Scope(TypicalHandler(grid), label, grid, PROPORTION)
    if jax.eval_shape(lambda: scope.value(tagging.yearly_retention)).shape[0] > 1:
        raise Fault("Its yearly_retention cannot vary by year. Give one value for all years.")
    return ""
