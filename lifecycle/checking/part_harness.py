"""A part on its own, with the numbers of fish and the rates that it is tried on."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.graph.parts import Fishery, Part
from lifecycle.grid import Grid
from lifecycle.numerics.compilation import quick_jit
from lifecycle.priors.distributions import Distribution
from lifecycle.priors.rates import rate_fields
from lifecycle.priors.scope import Handler, Scope, Unknown
from lifecycle.priors.supports import POSITIVE, SHARES, Support
from lifecycle.table import tables_in

FISH = (1000.0, 7.3, 0.0, 1e-6, 1e9)
MOST_TRIALS = 5000


class TypicalHandler(Handler):
    """Gives each unknown its prior's typical value. With a key, it draws what is integrated out.

    `moves` shift unknowns from there, by label, on their unbounded scale.
    """

    def __init__(self, grid: Grid, key: Array | None = None, moves: Any = None) -> None:
        super().__init__(grid, (grid.years or [0])[-1])
        self.key, self.moves = key, moves or {}

    def realise(self, unknown: Unknown) -> Array:
        self.unknowns[unknown.label] = unknown
        free = jnp.asarray(unknown.prior.typical(), float) + self.moves.get(unknown.label, 0.0)
        value = unknown.prior.support.constrain(jnp.broadcast_to(free, unknown.grid.shape))
        self.record(unknown.label, value, unknown.grid)
        return value

    def realise_integrated(self, unknown: Unknown) -> Array | None:
        return None if self.key is None else unknown.prior.draw(self.key, unknown.grid.shape)


@attrs.frozen(slots=False)
class PartHarness:
    """A trial is one row of numbers: the fish of one unit, and then each rate."""

    part: Part

    @cached_property
    def grid(self) -> Grid:
        return grid_for(self.part)

    @property
    def width(self) -> int:
        """The number of units in a trial."""
        return 1

    def read(self, key: Array | None = None) -> tuple[dict[str, Any], dict[str, Unknown]]:
        """The part's own rates in one year and unit, and the unknowns behind them."""
        handler = TypicalHandler(self.grid, key)
        rates = Scope(handler, self.part.name, self.grid).fields(self.part)
        return {field: value[0, ..., :1] for field, value in rates.items()}, handler.unknowns

    @cached_property
    def own_rates(self) -> dict[str, np.ndarray]:
        rates = jax.device_get(quick_jit(lambda: self.read()[0])())
        return {field: rates[field] for field in rate_fields(self.part)}  # JAX sorts the keys.

    @cached_property
    def columns(self) -> list[tuple[str, Support]]:
        """The name and bounds of each number in a trial."""
        fields = rate_fields(self.part)
        rates = [(f, fields[f].support) for f, own in self.own_rates.items() for _ in own]
        return [("fish", POSITIVE), *rates]

    @cached_property
    def trials(self) -> np.ndarray:
        """All combinations, or a sample of them. The most ordinary come first."""
        fields = rate_fields(self.part)
        levels = [np.array(FISH)[:, None]] + [
            _levels(fields[field].support, own.ravel(), isinstance(self.part, Fishery))
            for field, own in self.own_rates.items()
        ]
        sizes = [len(level) for level in levels]
        if np.prod(sizes, dtype=float) <= MOST_TRIALS:
            chosen = np.indices(sizes).reshape(len(sizes), -1).T
        else:
            chosen = np.random.default_rng(0).integers(sizes, size=(MOST_TRIALS, len(sizes)))
            chosen[0] = 0
        chosen = chosen[np.argsort((chosen > 0).sum(axis=1), kind="stable")]
        return np.hstack([level[at] for level, at in zip(levels, chosen.T, strict=True)])

    @cached_property
    def room(self) -> np.ndarray:
        """How far each number of each trial is from its nearest bound."""
        low, high = np.array([(bounds.low, bounds.high) for _, bounds in self.columns]).T
        room = np.minimum(self.trials - low, high - self.trials)
        return np.minimum(room, np.maximum(np.abs(self.trials), 1.0))

    @cached_property
    def is_random(self) -> bool:
        returned = []
        jax.eval_shape(lambda trial: returned.append(self.flow(trial)), self.trials[0])
        return isinstance(returned[0], Distribution)

    def unpack(self, trial: Any) -> tuple[Any, dict[str, Any]]:
        """Fish and rates, from one trial or from one column of numbers for each unit."""
        by_unit, rates, at = trial.reshape(len(self.columns), -1), {}, 1
        for field, own in self.own_rates.items():
            rates[field] = by_unit[at] if own.ndim == 1 else by_unit[at : at + len(own)]
            at += len(own)
        return by_unit[0], rates

    def flow(self, trial: Any) -> Any:
        fish, rates = self.unpack(trial)
        return self.part.flow(fish, **rates)

    def each(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """A function of one trial, as one of all trials that returns NumPy arrays."""
        compiled = quick_jit(jax.vmap(function))
        return lambda *rows: jax.device_get(compiled(*rows))

    def describe(self, trial: np.ndarray) -> str:
        fish, rates = self.unpack(trial)
        stated = [
            f"{field} = " + ", ".join(f"{number:.7g}" for number in rates[field].ravel())
            for field in self.own_rates
        ]
        return "With " + " and ".join([f"{fish.sum():g} fish", *stated])


def grid_for(owner: Any) -> Grid:
    """Up to three years and units, among those that the owner's rates name."""
    tables = list(tables_in(owner))
    years = _common([table.years for table in tables]) or [2000, 2001, 2002]
    units = _common(_grouped(owner) + [table.units for table in tables]) or ["A", "B", "C"]
    run = next(n for n in (1, 2, 3) if n == 3 or min(years) + n not in years)
    return Grid(range(min(years), min(years) + run), tuple(units[:3]))


def _levels(support: Support, own: np.ndarray, to_zero: bool) -> np.ndarray:
    """Values across a rate's range, its own first. A positive rate is 0 only in a fishery."""
    if support is SHARES:
        even = np.full(len(own), 1 / len(own))
        return np.vstack([own, even, np.eye(len(own))[[0, -1]]])
    value, low, high = float(own[0]), support.low, support.high
    if np.isfinite(high):
        others = [low + (high - low) * share for share in (0.37, 0, 1, 1e-6, 1 - 1e-6)]
    elif np.isfinite(low):
        others = [low + (value - low or 1.0) * factor for factor in (0.01, 0.37, 10)]
        others += [0.0] if to_zero and low == 0 else []
    else:
        others = [value - 3, value + 3, 0.0]
    return np.vstack([own, *(np.full(len(own), v) for v in dict.fromkeys(others) if v != value)])


def _grouped(owner: Any) -> list[Any]:
    """The units that are put in groups by name, outermost first: inner names may be groups."""
    fields = list(attrs.asdict(owner, recurse=False).values()) if attrs.has(type(owner)) else []
    fields += owner.values() if isinstance(owner, Mapping) else ()
    mappings = [field for field in fields if isinstance(field, Mapping)]
    own = [list(m) for m in mappings if all(isinstance(name, str) for name in m.values())]
    return own or [units for field in fields for units in _grouped(field)]


def _common(axes: list[Any]) -> list[Any]:
    stated = [axis for axis in axes if axis]
    first = list(stated[0]) if stated else []
    return [label for label in first if all(label in axis for axis in stated)] or first
