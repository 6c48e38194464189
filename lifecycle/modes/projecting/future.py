"""Each draw's past, from the model that was fitted, and its random numbers for the years ahead."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np
import xarray as xr
from jax import Array

from lifecycle.errors import ModelError
from lifecycle.evaluation.handover import Series
from lifecycle.graph.parts import Fishery, Stage
from lifecycle.grid import Grid
from lifecycle.modes.projecting.catch_records import CatchRecords
from lifecycle.modes.projecting.course import Course, Drawn
from lifecycle.modes.projecting.replay import Replay
from lifecycle.numerics.compilation import EVERYDAY, Program
from lifecycle.numerics.cores import side_by_side

# The most draws in one call. They lie along the last axis, so each cell's are side by side.
_BATCH = 250


class Start(NamedTuple):
    number: Array
    drawn: Drawn
    #: By link: the fish on their way.
    before: dict[int, Array]
    #: By stage and fishery: the fish of the last fitted year.
    last_fish: dict[str, Array]


class Future:
    def __init__(
        self,
        course: Course,
        draws: Mapping[str, xr.DataArray],
        seed: int,
        records: CatchRecords | None = None,
    ) -> None:
        self.course, self.seed = course, seed
        self.records = records or CatchRecords(course.runtime, draws)
        self._unknowns = course.runtime.draws_in(draws)
        self.count = len(next(iter(self._unknowns.values()), ()))
        if not self.count:
            raise ModelError("A forecast needs at least one draw of at least one unknown.")
        #: Compiled programs, for the options that differ only in their numbers.
        self.programs: dict[Any, Any] = {}
        fitted = course.runtime.engine.plan
        self._last = {
            name: Grid(range(fitted.years[-1], node.years.stop), node.units)
            for name, node in fitted.nodes.items()
            if isinstance(node.part, Stage | Fishery)
        }
        self.starts: list[Start] = []
        self.starts = self.each_draw(self._start)

    def each_draw(self, function: Callable[..., Any]) -> list[Any]:
        """By batch: a function of a draw's key, its number, its unknowns and its `Start`."""

        def one(seed: Array, draw: tuple[Any, ...]) -> Any:
            return function(key_of(seed, draw[0]), *draw)

        def batch(numbers: Array, values: Any, start: Any, seed: Array) -> Any:
            start = jax.tree.map(lambda array: array.transpose(-1, *range(array.ndim - 1)), start)
            # Draw by draw, not by vmap: a batched factorisation waits for other threads of XLA's
            # pool, so those of two walks can deadlock a machine with two cores.
            found = jax.lax.map(partial(one, seed), (numbers, values, start))
            return jax.tree.map(lambda array: array.transpose(*range(1, array.ndim), 0), found)

        run, batches = Program(batch, EVERYDAY, self.programs), _batches(self.count)

        def given(at: int) -> tuple[Any, ...]:
            values = {k: np.asarray(a[batches[at]], float) for k, a in self._unknowns.items()}
            return batches[at], values, self.starts[at] if self.starts else None, self.seed

        run.prepare(*given(0))
        # Waiting keeps one batch of the past in memory for each core, not a queue of them.
        return side_by_side(lambda at: jax.block_until_ready(run(*given(at))), range(len(batches)))

    def last_fish(self, start: Start) -> dict[str, Series]:
        return {name: (fish, self._last[name]) for name, fish in start.last_fish.items()}

    def _start(self, key: Array, number: Array, values: dict[str, Array], _: None) -> Start:
        course, contents = self.course, self.course.runtime.contents
        fitted = course.runtime.fitting.run_at(values)
        handler = Replay(course.plan, key, {}, values, contents.grids | contents.integrated)
        outcomes = fitted.propagation.outcomes
        return Start(
            number,
            course.draw(handler, fitted.handler),
            fitted.propagation.carried_into(course.plan),
            {name: outcomes[name].fish[-grid.shape[0] :] for name, grid in self._last.items()},
        )


def key_of(seed: Any, number: Any) -> Array:
    return jax.random.fold_in(jax.random.key(seed), number)


def _batches(count: int) -> np.ndarray:
    """Rows of draw numbers, all as long so that one compilation serves. The last draw pads them."""
    batches = -(-count // _BATCH)
    size = -(-count // batches)
    return np.minimum(np.arange(batches * size), count - 1).reshape(batches, size)
