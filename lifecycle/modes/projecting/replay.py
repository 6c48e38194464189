"""Drawing the unknowns of the years ahead once, so that every option has the same."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.evaluation.handlers import DrawHandler, masked
from lifecycle.evaluation.regridding import covers, have_same_axes, regridded
from lifecycle.graph.plan import Plan
from lifecycle.grid import Grid
from lifecycle.priors.unknowns import Handler, Unknown


class Given(NamedTuple):
    value: Any
    grid: Grid
    #: The year from which it is drawn afresh.
    until: int | None = None


class Replay(DrawHandler):
    """Takes the unknowns that are `given`, by their plain names, and draws the cells they lack."""

    def __init__(
        self,
        plan: Plan,
        key: Array,
        given: Mapping[str, Given],
        known: Mapping[str, Array] | None = None,
        known_grids: Mapping[str, Grid] | None = None,
    ) -> None:
        super().__init__(plan, key, known or {}, known_grids or {})
        self._given = given
        #: Every unknown, before any change to its rate.
        self.drawn: dict[str, Given] = {}

    def realise(self, unknown: Unknown) -> Array:
        grid, given = unknown.grid, self._given.get(plain(unknown.label))
        if given is None or not suits(given, grid):
            value = super().realise(unknown)
        else:
            value = regridded(given.value, given.grid, grid, np.nan)
            if given.until is not None:
                early = (np.array(grid.years) < given.until).astype(float)
                value = jnp.where(early.reshape(-1, *[1] * (value.ndim - 1)) > 0, value, np.nan)
            if given.until is not None or not covers(given.grid, grid):
                label = next((k for k in self.known if plain(k) == plain(unknown.label)), "")
                previous = self.stated(label, grid, unknown.prior.memory)[1]
                value = unknown.prior.complete(self.key_for(unknown.label), value, previous)
            self.record(unknown.label, value := masked(unknown.open, value), grid)
        self.drawn[plain(unknown.label)] = Given(value, grid)
        return value


def suits(given: Given, grid: Grid) -> bool:
    """Shares and covariances cannot be completed one category at a time."""
    has_categories = {*(grid.categories or ())} <= {*(given.grid.categories or ())}
    return have_same_axes(given.grid, grid) and has_categories


def plain(label: str) -> str:
    """A series has another name where its fishery is sometimes closed."""
    return label.removesuffix("_if_open")


def source_of(label: str, handler: Handler) -> Any:
    """The prior or process that an unknown belongs to, whose name begins its own."""
    while label not in handler.sources and "_" in label:
        label = label.rpartition("_")[0]
    return handler.sources.get(label)
