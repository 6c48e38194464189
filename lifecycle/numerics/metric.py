"""The metric: a width for each coordinate, and some directions across them that are stretched.

Long directions are common: a river's mean survival can move only together with all its cohorts.
"""

from typing import Any, NamedTuple

import numpy as np


class Metric(NamedTuple):
    """A linear map from a round posterior to the real one, for arrays of NumPy or of JAX.

    It multiplies the orthonormal rows of `basis` by their `stretches`, and then each coordinate by
    its width. The rows cover the coordinates in `block`, or all of them if that is empty.
    """

    widths: Any
    basis: Any
    stretches: Any
    block: Any = np.empty(0, np.int32)

    @classmethod
    def diagonal(cls, widths: np.ndarray, rank: int = 4, block: int = 0) -> "Metric":
        """With room for that many directions, since a compiled move has fixed shapes."""
        basis = np.zeros((rank, block or len(widths)))
        return cls(widths, basis, np.ones(rank), np.arange(block, dtype=np.int32))

    def stretched(self, vector: Any, power: float = 1.0) -> Any:
        # A large basis is in single precision, and mixing precisions would copy all of it.
        kind, gains = self.basis.dtype, self.stretches**power - 1
        part = vector[self.block] if len(self.block) else vector
        change = (gains * (self.basis @ part.astype(kind))).astype(kind) @ self.basis
        if not len(self.block):
            return vector + change
        if not isinstance(vector, np.ndarray):
            return vector.at[self.block].add(change, mode="promise_in_bounds")
        vector = vector.copy()
        vector[self.block] += change
        return vector

    def covariance_times(self, vector: Any) -> Any:
        return self.widths * self.stretched(self.widths * vector, 2.0)
