"""The metric: a diagonal, as a width for each coordinate, and a low-rank part across them.

Long directions are common: a river's mean survival can move only together with all its cohorts.
"""

from typing import Any, NamedTuple

import numpy as np

RANK = 4
_LEAST_STRETCH = 1.2
_LONG_WINDOW = 21
_WINDOW_FOR_LOW_RANK = 40


class Metric(NamedTuple):
    """A linear map from a round posterior to the real one.

    The low-rank part multiplies the orthonormal rows of `basis` by their `stretches`.
    """

    widths: Any
    basis: Any
    stretches: Any

    @classmethod
    def diagonal(cls, widths: np.ndarray) -> "Metric":
        return cls(widths, np.zeros((RANK, len(widths))), np.ones(RANK))

    def stretched(self, vector: Any, power: float = 1.0) -> Any:
        return vector + ((self.stretches**power - 1) * (self.basis @ vector)) @ self.basis


def estimate_metric(old: Metric, positions: np.ndarray, gradients: np.ndarray) -> Metric:
    """From one window of a chain's warm-up.

    The spread of the gradients as well as of the draws gives the widths of independent normals
    from any two draws, as in nutpie, so the first windows can be very short. Longer ones widen it
    to the spread of the draws, which moves faster where coordinates are correlated.
    """
    with np.errstate(all="ignore"):
        # From the first row, so that a chain which has not moved has a spread of exactly 0.
        of_draws, of_gradients = ((rows - rows[0]).std(axis=0) for rows in (positions, gradients))
        # In a straight tail the gradient hardly varies, and the ratio has no bound.
        widths = np.minimum(np.sqrt(of_draws / of_gradients), 10 * np.maximum(old.widths, of_draws))
    if len(positions) >= _LONG_WINDOW:
        widths = np.maximum(widths, of_draws)
    widths = np.where(np.isfinite(widths) & (widths > 0), widths, old.widths)
    metric = Metric.diagonal(widths)
    if len(positions) < _WINDOW_FOR_LOW_RANK:
        return metric

    spread = (positions - positions.mean(axis=0)) / widths
    _, lengths, directions = np.linalg.svd(spread, full_matrices=False)
    for at, direction in enumerate(directions[:RANK]):
        # Few draws make some direction look long by chance, but its gradients then vary as much.
        steepness = (gradients @ (widths * direction)).std() * np.sqrt(len(positions))
        if lengths[at] > _LEAST_STRETCH**2 * steepness > 0:
            metric.basis[at] = direction
            metric.stretches[at] = np.sqrt(lengths[at] / steepness)
    return metric
