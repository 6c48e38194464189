"""Moving columns between arrays by slices, which XLA runs far faster than gathers."""

from collections.abc import Mapping, Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

_MOST_SLICES, _FEW = 8, 4


def take_units(values: Any, columns: Sequence[int]) -> Array:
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


def pick_units(values: Any, columns: Sequence[int]) -> Any:
    """As `take_units`, for finite values whose columns are scattered or repeated.

    It never gathers, since the gradient of that is a slow loop.
    """
    if not isinstance(values, np.ndarray) and values.size > values.shape[-1]:
        if len(_runs(columns)) <= _FEW:
            return take_units(values, columns)
        if len(sources := set(columns) - {-1}) <= _FEW:
            picked: Any = 0.0
            for at in sorted(sources):
                picked = jnp.where(np.array(columns) == at, values[..., at : at + 1], picked)
            return picked
    elif len(_runs(columns)) == 1 and not isinstance(values, np.ndarray):
        return take_units(values, columns)
    return values @ (np.arange(values.shape[-1])[:, None] == np.array(columns)).astype(float)


def sum_units(
    values: Any, units: Sequence[str], groups: Mapping[str, str]
) -> tuple[Any, tuple[str, ...]]:
    """The last axis added up by group, and the groups. A unit that has none is left out."""
    members: dict[str, list[int]] = {}
    for at, unit in enumerate(units):
        if unit in groups:
            members.setdefault(groups[unit], []).append(at)
    if isinstance(values, np.ndarray):
        return np.stack([values[..., at].sum(-1) for at in members.values()], -1), tuple(members)
    if len(members) == 1:
        return take_units(values, *members.values()).sum(-1, keepdims=True), tuple(members)
    ranks = range(max(map(len, members.values())))
    layers = ([at[rank] if rank < len(at) else -1 for at in members.values()] for rank in ranks)
    return sum(take_units(values, columns) for columns in layers), tuple(members)


def share_of(part: Any, whole: Any, if_none: Any = 0.0) -> Array:
    return jnp.where(whole > 0, part / jnp.where(whole > 0, whole, 1.0), if_none)


def _runs(columns: Sequence[int]) -> list[tuple[int, int]]:
    runs: list[tuple[int, int]] = []
    for column in columns:
        if runs and column == (-1 if runs[-1][0] < 0 else sum(runs[-1])):
            runs[-1] = (runs[-1][0], runs[-1][1] + 1)
        else:
            runs.append((column, 1))
    return runs
