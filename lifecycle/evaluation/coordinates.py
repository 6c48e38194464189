"""The flat, unbounded vector that a sampler moves in, and its map to a model's unknowns."""

from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.evaluation.handlers import Slot


class Coordinates:
    def __init__(self, slots: Mapping[str, Slot]) -> None:
        self.slots = slots
        ends = np.cumsum([0, *(slot.active.sum() for slot in slots.values())])
        self.spans = {label: slice(*map(int, ends[at : at + 2])) for at, label in enumerate(slots)}
        self.size = int(ends[-1])

    def split(self, position: Array) -> dict[str, Array]:
        """Each unknown as a full array, with 0 in the cells that have no coordinate."""
        # The gradient of a split is one concatenation, where slices give a sum of paddings.
        pieces = jnp.split(position, [span.stop for span in self.spans.values()])[:-1]
        return {
            label: _spread(piece, slot.active)
            for (label, slot), piece in zip(self.slots.items(), pieces, strict=True)
        }

    def join(self, free: Mapping[str, Array]) -> Array:
        pieces = [jnp.asarray(free[label])[slot.active] for label, slot in self.slots.items()]
        return jnp.concatenate([jnp.zeros(0), *pieces])

    def describe(self, index: int) -> str:
        label, span = next((name, at) for name, at in self.spans.items() if index < at.stop)
        slot = self.slots[label]
        return label + slot.grid.describe(np.argwhere(slot.active)[index - span.start])


def _spread(values: Array, active: np.ndarray) -> Array:
    if active.all():
        return values.reshape(active.shape)
    if not active.any():
        return jnp.zeros(active.shape)
    source = np.maximum(np.cumsum(active) - 1, 0).astype(np.int32)
    cells = np.flatnonzero(active).astype(np.int32)

    def gather(compact: Array) -> Array:
        return jnp.where(active, _take(compact, source).reshape(active.shape), 0.0)

    # No two cells share a coordinate, so the transpose is a gather too, and not a slow scatter.
    @jax.custom_vjp
    def spread(compact: Array) -> Array:
        return gather(compact)

    spread.defvjp(lambda x: (gather(x), None), lambda _, full: (_take(full.ravel(), cells),))
    return spread(values)


def _take(values: Array, at: np.ndarray) -> Array:
    return jnp.asarray(values).at[at].get(mode="promise_in_bounds", wrap_negative_indices=False)
