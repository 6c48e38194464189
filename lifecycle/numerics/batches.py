"""Running a function of one draw over many draws, in bounded memory and with one compilation."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from lifecycle.numerics.compilation import reusable_jit

BATCH = 50


def over_draws(function: Callable[..., Any], dtype: Any = None) -> Callable[..., Any]:
    """Map a function over the first axis of its first argument, a tree of arrays."""
    # Not vmap: batched factorisations wait for one another's threads, and can deadlock two cores.
    mapped = reusable_jit(
        lambda batch, *rest: jax.lax.map(lambda draw: function(draw, *rest), batch)
    )

    def run(draws: Any, *rest: Any) -> Any:
        count, results = len(jax.tree.leaves(draws)[0]), None
        for first in range(0, count, BATCH):
            rows = np.minimum(np.arange(first, first + BATCH), count - 1)
            batch = mapped(jax.tree.map(lambda a, at=rows: _widen(a[at]), draws), *rest)
            if results is None:
                results = jax.tree.map(
                    lambda a: np.empty((count, *a.shape[1:]), dtype or a.dtype), batch
                )
            for whole, part in zip(jax.tree.leaves(results), jax.tree.leaves(batch), strict=True):
                whole[first : first + BATCH] = np.asarray(part)[: count - first]
        return results

    return run


def _widen(array: np.ndarray) -> np.ndarray:
    return array.astype(float) if array.dtype == np.float32 else array
