"""Learning a metric from the draws and gradients of a warm-up.

It is diagonal, but a river's mean survival moves only together with all its cohorts. So for paths
the slowest 256 coordinates get a dense block, and for trees up to four directions are stretched.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lifecycle.numerics.metric import Metric

_LEAST_STRETCH = 1.2
_LONG_WINDOW = 21
_WINDOW_FOR_LOW_RANK = 40
# Times the block's coordinates for each draw, this is added to every variance in it.
_CAUTION = 0.1


def estimate_metric(old: Metric, positions: np.ndarray, gradients: np.ndarray) -> Metric:
    """For trees, from one window of a chain's warm-up.

    Longer windows widen each coordinate to the spread of its draws, which suits a tree where
    coordinates are correlated.
    """
    # From the first row, so that a chain which has not moved has a spread of exactly 0.
    of_draws, of_gradients = ((rows - rows[0]).std(axis=0) for rows in (positions, gradients))
    least = of_draws if len(positions) >= _LONG_WINDOW else 0.0
    widths = _widths(old.widths, of_draws, of_gradients, least)
    metric = Metric.diagonal(widths)
    if len(positions) < _WINDOW_FOR_LOW_RANK:
        return metric

    spread = (positions - positions.mean(axis=0)) / widths
    _, lengths, directions = np.linalg.svd(spread, full_matrices=False)
    for at, direction in enumerate(directions[: len(metric.basis)]):
        # Few draws make some direction look long by chance, but its gradients then vary as much.
        steepness = (gradients @ (widths * direction)).std() * np.sqrt(len(positions))
        if lengths[at] > _LEAST_STRETCH**2 * steepness > 0:
            metric.basis[at] = direction
            metric.stretches[at] = np.sqrt(lengths[at] / steepness)
    return metric


def deviations(chains: Sequence[Sequence[np.ndarray]]) -> np.ndarray:
    """The rows of all chains, each less its own chain's mean, since modes may part them."""
    moved = [np.array(rows) - rows[0] for rows in chains]
    return np.concatenate([rows - rows.mean(axis=0) for rows in moved])


def with_dense_block(old: Metric, draws: np.ndarray, gradients: np.ndarray) -> Metric:
    """From `deviations`, with the slowest coordinates in a block of the same shape as the old.

    A coordinate's sd times that of its gradient is 1 if it is normal and independent, and is large
    on a ridge. The block is the map after which the draws and the gradients have one covariance.
    """
    of_draws, of_gradients = draws.std(axis=0), gradients.std(axis=0)
    widths = _widths(old.widths, of_draws, of_gradients)
    rank, room = old.basis.shape
    metric, size = Metric.diagonal(widths, rank, room), min(room, len(draws) // 2)
    if len(draws) < _WINDOW_FOR_LOW_RANK:
        return metric
    metric.block[:] = np.argsort(-of_draws * of_gradients, kind="stable")[:room]
    slow, caution = metric.block[:size], _CAUTION * size / len(draws) * np.eye(size)
    spread, steepness = (
        rows.T @ rows / len(rows) + caution
        for rows in (draws[:, slow] / widths[slow], gradients[:, slow] * widths[slow])
    )
    root, inverse_root = _power(steepness, 0.5), _power(steepness, -0.5)
    squares, directions = np.linalg.eigh(
        inverse_root @ _power(root @ spread @ root, 0.5) @ inverse_root
    )
    strengths = np.abs(np.log(np.maximum(squares, 1e-300))) / 2
    kept = [at for at in np.argsort(-strengths)[:rank] if strengths[at] > np.log(_LEAST_STRETCH)]
    kept = [at for at in kept if squares[at] > 0]
    metric.basis[: len(kept), :size] = directions.T[kept]
    metric.stretches[: len(kept)] = np.sqrt(squares[kept])
    return metric


def _widths(
    old: np.ndarray, of_draws: np.ndarray, of_gradients: np.ndarray, least: Any = 0.0
) -> np.ndarray:
    """The spreads of draws and of gradients give those of independent normals from any two draws.

    So the first windows can be very short, as in nutpie.
    """
    with np.errstate(all="ignore"):
        # In a straight tail the gradient hardly varies, and the ratio has no bound.
        widths = np.minimum(np.sqrt(of_draws / of_gradients), 10 * np.maximum(old, of_draws))
    widths = np.maximum(widths, least)
    return np.where(np.isfinite(widths) & (widths > 0), widths, old)


def _power(matrix: np.ndarray, power: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(values, 1e-14 * values[-1]) ** power @ vectors.T
