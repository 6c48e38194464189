"""A dense metric, for a target whose coordinates all move together.

There are too many correlations to learn from draws, so the metric is the curvature of the density,
averaged over a few draws of the warm-up. Only the directions that differ much from the diagonal are
kept.

Those are the 640 strongest, or a third of all if that is more. The curvature is taken at the start,
and then over 2 and over 4 draws, at one gradient for each unknown each time. It is then twice
corrected.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from inference.samplers.chains.state import Evaluate, Point
from lifecycle.numerics.cores import side_by_side
from lifecycle.numerics.metric import Metric

# Of each coordinate's width. The gradients are in double precision, so this can be small.
_NUDGE = 1e-4
# On the unbounded scale. A curvature near 0, or below it, would give no limit.
_WIDEST = 2.0
_LEAST_STRETCH = 1.15


def metric_at(evaluate: Evaluate, points: Sequence[Point], old: Metric) -> Metric:
    """The map that makes the mean curvature at these points round."""
    widths = old.widths
    curvature = np.zeros((len(widths),) * 2)

    def fill(index: int) -> None:
        nudge = _NUDGE * widths[index]
        for point in points:
            position = point.position.copy()
            position[index] += nudge
            if (near := evaluate(position)) is not None:
                curvature[index] += (point.gradient - near.gradient) / nudge

    side_by_side(fill, range(len(widths)))
    return _metric_of((curvature + curvature.T) / (2 * len(points)), old)


def corrected(metric: Metric, draws: np.ndarray, gradients: np.ndarray) -> Metric:
    """Where the posterior is not normal, it is wider than its mean curvature says.

    So each rounded coordinate is rescaled by the spreads of its draws and of their gradients.
    """
    widths, basis = metric.widths, metric.basis.astype(float)
    root = np.eye(len(widths)) + basis.T * (1 / metric.stretches - 1) @ basis
    slopes = gradients * widths
    slopes += slopes @ basis.T * (metric.stretches - 1) @ basis
    with np.errstate(all="ignore"):
        factors = np.sqrt((draws / widths @ root).std(axis=0) / slopes.std(axis=0))
    logs = np.log(np.where(np.isfinite(factors) & (factors > 0), factors, 1.0))
    # Chance alone would otherwise blur a metric that is right.
    factors = np.exp(np.sign(logs) * np.maximum(np.abs(logs) - len(draws) ** -0.5, 0))
    root /= factors[:, None] * widths
    return _metric_of(root.T @ root, metric)


def _metric_of(curvature: np.ndarray, like: Metric) -> Metric:
    widths = 1 / np.sqrt(np.maximum(np.diagonal(curvature), _WIDEST**-2))
    curvature *= np.outer(widths, widths)
    bends, directions = linalg.eigh(curvature, overwrite_a=True, driver="evd")
    lengths = np.linalg.norm(widths[:, None] * directions, axis=0)
    stretches = 1 / np.sqrt(np.maximum(np.abs(bends), (lengths / _WIDEST) ** 2))
    strengths = np.abs(np.log(stretches))
    kept = np.argsort(-strengths, kind="stable")[: len(like.basis)]
    stretches = np.where(strengths > np.log(_LEAST_STRETCH), stretches, 1.0)
    return Metric(widths, np.ascontiguousarray(directions.T[kept], np.float32), stretches[kept])
