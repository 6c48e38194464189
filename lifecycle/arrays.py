"""Moving columns between arrays by slices, which XLA runs far faster than gathers."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array

_MOST_SLICES = 8


def take_units(values: Array, columns: Sequence[int]) -> Array:
    """The listed columns of the last axis. A column of -1 is zeros."""
    runs = _runs(columns)
    if len(runs) > _MOST_SLICES:
        at = np.array(columns)
        return jnp.where(at >= 0, values[..., np.maximum(at, 0)], 0.0)
    pieces = [
        jnp.zeros((*values.shape[:-1], length))
        if first < 0
        else values[..., first : first + length]
        for first, length in runs
    ]
    return pieces[0] if len(pieces) == 1 else jnp.concatenate(pieces, axis=-1)


def _runs(columns: Sequence[int]) -> list[tuple[int, int]]:
    runs: list[tuple[int, int]] = []
    for column in columns:
        if runs and column == (-1 if runs[-1][0] < 0 else sum(runs[-1])):
            runs[-1] = (runs[-1][0], runs[-1][1] + 1)
        else:
            runs.append((column, 1))
    return runs
