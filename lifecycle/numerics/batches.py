"""Running a function of one draw over many draws, in bounded memory and with one compilation."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from lifecycle.numerics.compilation import EVERYDAY, Program, quick_jit

BATCH = 50


class OverDraws:
    """A function, mapped over the first axis of its first argument, a tree of arrays."""

    def __init__(self, function: Callable[..., Any], dtype: Any = None) -> None:
        # Not vmap: batched factorisations wait for each other's threads, and can deadlock.
        def mapped(rows: Any, *rest: Any) -> Any:
            return jax.lax.map(lambda row: function(row, *rest), rows)

        self._program, self._dtype = Program(mapped, EVERYDAY), dtype

    def __call__(self, draws: Any, *rest: Any) -> Any:
        return in_batches(self._program, BATCH, self._dtype, draws, *rest)

    def prepare(self, draws: Any, *rest: Any) -> None:
        self._program.prepare(jax.tree.map(lambda a: _widen(a[[0] * BATCH]), draws), *rest)


def draw_by_draw(function: Callable[[Any], Any], draws: Any, dtype: Any = None) -> Any:
    """As `OverDraws`, for draws that are too few to repay the compiler's full effort."""
    compiled = quick_jit(function)

    def one(batch: Any) -> Any:
        found = compiled(jax.tree.map(lambda a: a[0], batch))
        return jax.tree.map(lambda a: np.asarray(a)[None], found)

    return in_batches(one, 1, dtype, draws)


def in_batches(run: Callable[..., Any], size: int, dtype: Any, draws: Any, *rest: Any) -> Any:
    """Join what `run` gives for each `size` draws. The last draw pads the last batch."""
    count, results = len(jax.tree.leaves(draws)[0]), None
    for first in range(0, count, size):
        rows = np.minimum(np.arange(first, first + size), count - 1)
        batch = run(jax.tree.map(lambda a, at=rows: _widen(a[at]), draws), *rest)
        if results is None:
            results = jax.tree.map(
                lambda a: np.empty((count, *a.shape[1:]), dtype or a.dtype), batch
            )
        for whole, part in zip(jax.tree.leaves(results), jax.tree.leaves(batch), strict=True):
            whole[first : first + size] = np.asarray(part)[: count - first]
    return results


def _widen(array: np.ndarray) -> np.ndarray:
    return array.astype(float) if array.dtype == np.float32 else array
