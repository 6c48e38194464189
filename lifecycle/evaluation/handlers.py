"""The two handlers of a model's unknowns: score given values, or draw them."""

import zlib
from collections.abc import Mapping
from copy import copy
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.graph.plan import Plan
from lifecycle.grid import Grid
from lifecycle.priors.supports import Simplex, Support
from lifecycle.priors.unknowns import Handler, Pinned, Unknown

_MUTABLE = (dict, list, set)


class Slot(NamedTuple):
    """Which cells of an unknown vary, and on what scale."""

    grid: Grid
    support: Support
    active: np.ndarray


class DensityHandler(Handler):
    """Takes unknowns on their unbounded scale, and adds up their prior.

    An unknown that `free` lacks takes its prior's typical value. With `shears`, the rates
    named there are given relative to the fish that they act on. With `anchors`, `free` holds a
    sampler's coordinates, of which some are standardised. With `inverse` too it holds plain values,
    and those coordinates are worked out.
    """

    def __init__(
        self,
        plan: Plan,
        free: Mapping[str, Array],
        shears: Mapping[str, Any] | None = None,
        anchors: Mapping[str, Array] | None = None,
        inverse: bool = False,
    ) -> None:
        super().__init__(plan.whole, plan.years[-1])
        self.given, self.shears = free, shears or {}
        self.is_sampling, self.anchors, self.inverse = anchors is not None, anchors or {}, inverse
        #: The coordinates of the standardised unknowns, their cells, and the log Jacobians.
        self.coordinates: dict[str, Array] = {}
        self.standardised: dict[str, np.ndarray] = {}
        self.log_scales: list[Array] = []
        #: Each use of a pinned unknown: the node, the field, the cells of it, and those open.
        self.pinned: list[tuple[str, str, Pinned, np.ndarray]] = []
        self.free: dict[str, Array] = {}
        self.slots: dict[str, Slot] = {}
        self.log_priors: dict[str, Array] = {}
        self.log_jacobians: dict[str, Array] = {}

    def free_value(self, unknown: Unknown) -> Array:
        if unknown.label in self.given:
            return self.given[unknown.label]
        return jnp.broadcast_to(jnp.asarray(unknown.prior.typical(), float), unknown.grid.shape)

    def realise(self, unknown: Unknown, free: Array | None = None) -> Array:
        free = self.free_value(unknown) if free is None else free
        if self.is_sampling:
            if unknown.guide is not None:
                free = self.standardise(unknown.label, free, *unknown.guide, unknown.open)
            free = unknown.prior.standardised(unknown.label, free, self)
        support = unknown.prior.support
        active = unknown.open & support.breaks if isinstance(support, Simplex) else unknown.open
        self.unknowns[unknown.label] = unknown
        slot = Slot(unknown.grid, support, active)
        return self.score(unknown.label, slot, free, unknown.prior.free_log_density(free))

    def defers(self, resolved: Any) -> bool:
        return isinstance(resolved, Unknown) and resolved.label in self.anchors

    def approximate(self, unknown_label: str) -> Array | None:
        if not self.is_sampling:
            return None
        return self.anchors.get(unknown_label, self.given.get(unknown_label))

    def free_at(self, given: Array, centre: Any, scale: Any) -> Array:
        return given if self.inverse else centre + scale * given

    def standardise(
        self, label: str, given: Array, centre: Any, scale: Any, cells: np.ndarray
    ) -> Array:
        """The unbounded value, where the coordinate of `cells` is (value - centre) / scale."""
        cells = np.broadcast_to(cells, given.shape)
        own = (given - centre) / scale if self.inverse else given
        self.coordinates[label] = jnp.where(cells, own, self.coordinates.get(label, given))
        self.standardised[label] = cells | self.standardised.get(label, False)
        self.log_scales.append(masked(cells, jnp.log(scale)).sum())
        return jnp.where(cells, self.free_at(given, centre, scale), given)

    def scratch(self) -> "DensityHandler":
        """A copy for a pilot run, which leaves this handler as it is."""
        other = copy(self)
        vars(other).update({k: copy(v) for k, v in vars(self).items() if isinstance(v, _MUTABLE)})
        return other

    def score(self, label: str, slot: Slot, free: Array, log_prior: Array) -> Array:
        value = slot.support.constrain(free)
        if not isinstance(slot.support, Simplex):
            value = masked(slot.active, value)
        self.record(label, value, slot.grid)
        self.free[label], self.slots[label] = free, slot
        self.log_priors[label] = masked(slot.active, log_prior) if log_prior.ndim else log_prior
        self.log_jacobians[label] = masked(slot.active, slot.support.log_jacobian(free))
        return value


class DrawHandler(Handler):
    """Draws unknowns from their priors, but for the cells that `known` gives.

    `known` covers the years in `known_grids`, and a process goes on from the last of them.
    """

    def __init__(
        self, plan: Plan, key: Array, known: Mapping[str, Array], known_grids: Mapping[str, Grid]
    ) -> None:
        super().__init__(plan.whole, plan.last_fitted)
        self.key, self.known, self.known_grids = key, known, known_grids
        self.is_forecast = plan.is_forecast

    def key_for(self, label: str) -> Array:
        # By name, so that changing one part leaves the random numbers of the others alone.
        return jax.random.fold_in(self.key, zlib.crc32(label.encode()))

    def go_on_from(self, label: str, value: Array, year: int) -> None:
        self.known = {**self.known, label: value}
        self.known_grids = {**self.known_grids, label: Grid(range(year, year + 1), None)}

    def stated(self, label: str, grid: Grid, memory: int = 1) -> tuple[Array, Array | None]:
        """The known cells of the grid, NaN elsewhere, and the years before it if they are known."""
        blank = jnp.full(grid.shape, jnp.nan)
        if label not in self.known:
            return blank, None
        known, years = self.known[label], self.known_grids[label].years
        if grid.years is None or years is None:
            return known, None
        first = grid.years.start - years.start
        overlap = known[first : first + len(grid.years)]
        previous = known[max(first - memory, 0) : first] if first > 0 else None
        return jnp.concatenate([overlap, blank[len(overlap) :]]), previous

    def realise(self, unknown: Unknown) -> Array:
        label = unknown.label
        if self.is_forecast and f"{label}_if_open" in self.known:
            label = f"{label}_if_open"
        value, previous = self.stated(label, unknown.grid, unknown.prior.memory)
        if not (self.is_forecast and unknown.grid.years is None and label in self.known):
            value = unknown.prior.complete(self.key_for(label), value, previous)
        value = masked(unknown.open, value)
        self.record(unknown.label, value, unknown.grid)
        return value

    def realise_integrated(self, unknown: Unknown) -> Array:
        return self.realise(unknown)


def masked(keep: np.ndarray, values: Any, otherwise: float = 0.0) -> Any:
    if keep.all() and np.broadcast_shapes(keep.shape, np.shape(values)) == np.shape(values):
        return values
    where = np.where if isinstance(values, np.ndarray) else jnp.where
    return where(keep, values, otherwise)
