"""Hamiltonian moves with a dense metric, for a target whose coordinates all move together.

There are too many correlations to learn from draws, so the metric is the curvature of the density,
averaged over a few draws of the warm-up. Only the directions that differ much from the diagonal are
kept, in single precision: a step then costs little more than its gradient.
"""

from collections.abc import Sequence

import attrs
import jax
import numpy as np
from scipy import linalg

from inference.samplers.nuts.metric import Metric
from inference.samplers.nuts.transition import DIVERGENT_ENERGY, Point, Transition
from inference.samplers.nuts.warmup import Tuning
from lifecycle.numerics.compilation import one_thread
from lifecycle.target import Target

# Of each coordinate's width. The gradients are in double precision, so this can be small.
_NUDGE = 1e-4
# On the unbounded scale. A curvature near 0, or below it, would give no limit.
_WIDEST = 2.0
_LEAST_STRETCH = 1.15
_FIRST_STEP_SIZE, _FIRST_WIDTH = 0.05, 0.1
# Shares of the warm-up at which the metric is renewed, and the draws that its curvature is averaged
# over. With none, the last metric is only corrected.
_WINDOWS = ((0.1, 2), (0.3, 4), (0.55, 0), (0.85, 0))
_FEWEST_TO_CORRECT = 15
# As shares of the longest move, and of the tuned step.
_LENGTHS, _STEP_SIZES = (0.3, 0.75), (0.7, 1.2)


class DenseMoves:
    """Safe to call from several threads at once."""

    def __init__(self, target: Target) -> None:
        self._gradient = target.compiled or one_thread(
            jax.value_and_grad(target.log_density), np.zeros(target.size)
        )

    def evaluate(self, position: np.ndarray) -> Point | None:
        """The point at a position, or None if its density or gradient is not finite."""
        density, gradient = map(np.asarray, self._gradient(position))
        return Point(position, density, gradient) if np.isfinite(density + gradient.sum()) else None

    def move(
        self,
        random: np.random.Generator,
        point: Point,
        step_size: float,
        metric: Metric,
        steps: int,
    ) -> tuple[Point, dict[str, float]]:
        """Leapfrog steps, and Metropolis's test of where they end."""
        widths, basis = metric.widths, metric.basis
        gains = (metric.stretches**2 - 1).astype(np.float32)

        def velocity(momentum: np.ndarray) -> np.ndarray:
            scaled = widths * momentum
            return widths * (scaled + (gains * (basis @ scaled.astype(np.float32))) @ basis)

        momentum = metric.stretched(random.standard_normal(len(widths)), -1.0) / widths
        energy = momentum @ velocity(momentum) / 2 - point.log_density
        end: Point | None = point
        momentum = momentum + step_size / 2 * point.gradient
        with np.errstate(all="ignore"):
            for taken in range(1, steps + 1):
                assert end is not None
                end = self.evaluate(end.position + step_size * velocity(momentum))
                if end is None:
                    break
                momentum += step_size * (0.5 if taken == steps else 1.0) * end.gradient
            reached = np.inf if end is None else momentum @ velocity(momentum) / 2 - end.log_density
        error = np.nan_to_num(reached - energy, nan=np.inf)
        acceptance = float(np.exp(-max(error, 0.0)))
        if end is not None and random.random() < acceptance:
            point, energy = end, reached
        stats = (error > DIVERGENT_ENERGY, taken, step_size, acceptance, energy, point.log_density)
        return point, dict(zip(Transition.STATS, map(float, stats), strict=True))

    def metric_at(self, points: Sequence[Point], old: Metric) -> Metric:
        """The map that makes the mean curvature at these points round."""
        curvature = np.zeros((len(old.widths),) * 2)
        for point in points:
            for index, nudge in enumerate(_NUDGE * old.widths):
                position = point.position.copy()
                position[index] += nudge
                if (near := self.evaluate(position)) is not None:
                    curvature[index] += (point.gradient - near.gradient) / nudge
        return _metric_of((curvature + curvature.T) / (2 * len(points)))


def _metric_of(curvature: np.ndarray) -> Metric:
    widths = 1 / np.sqrt(np.maximum(np.diagonal(curvature), _WIDEST**-2))
    curvature *= np.outer(widths, widths)
    bends, directions = linalg.eigh(curvature, overwrite_a=True, driver="evd")
    lengths = np.linalg.norm(widths[:, None] * directions, axis=0)
    stretches = 1 / np.sqrt(np.maximum(np.abs(bends), (lengths / _WIDEST) ** 2))
    kept = np.abs(np.log(stretches)) > np.log(_LEAST_STRETCH)
    return Metric(widths, np.ascontiguousarray(directions.T[kept], np.float32), stretches[kept])


def corrected(metric: Metric, points: Sequence[Point]) -> Metric:
    """Where the posterior is not normal, it is wider than its mean curvature says.

    So each rounded coordinate is rescaled by the spreads of its draws and of their gradients.
    """
    positions, _, gradients = map(np.array, zip(*points, strict=True))
    widths, basis = metric.widths, metric.basis.astype(float)
    root = np.eye(len(widths)) + basis.T * (1 / metric.stretches - 1) @ basis
    draws, slopes = positions / widths @ root, gradients * widths
    slopes += slopes @ basis.T * (metric.stretches - 1) @ basis
    with np.errstate(all="ignore"):
        factors = np.sqrt((draws - draws[0]).std(axis=0) / (slopes - slopes[0]).std(axis=0))
    factors = np.where(np.isfinite(factors) & (factors > 0), factors, 1.0)
    # Chance alone would otherwise blur a metric that is right.
    logs = np.log(factors)
    factors = np.exp(np.sign(logs) * np.maximum(np.abs(logs) - len(points) ** -0.5, 0))
    root /= factors[:, None] * widths
    return _metric_of(root.T @ root)


@attrs.frozen
class DenseWarmup:
    """Tunes the step size throughout, and renews the metric at the end of each window."""

    length: int
    target_acceptance: float
    max_doublings: int

    def begin(self, size: int) -> Tuning:
        return Tuning(_FIRST_STEP_SIZE, Metric.diagonal(np.full(size, _FIRST_WIDTH)))

    def advance(
        self, moves: DenseMoves, key: np.ndarray, iteration: int, point: Point, tuning: Tuning
    ) -> tuple[Point, dict[str, float], Tuning]:
        random, done = np.random.default_rng([*key, iteration]), (iteration + 1) / self.length
        if not iteration:
            tuning = Tuning(tuning.step_size, moves.metric_at([point], tuning.metric))
        # A random length cannot resonate with the target, and a short step gets out of a neck.
        steps = int(np.ceil(2**self.max_doublings * random.uniform(*_LENGTHS)))
        step_size = tuning.step_size * random.uniform(*_STEP_SIZES)
        point, stats = moves.move(random, point, step_size, tuning.metric, steps)
        if iteration >= self.length:
            return point, stats, tuning
        window = (*tuning.window, point)
        gain = 4 / (6 + len(window))
        step_size = tuning.step_size * np.exp(
            gain * (stats["acceptance_rate"] - self.target_acceptance)
        )
        tuning = Tuning(min(step_size, 1.0), tuning.metric, window if done < 1 else ())
        ends = {round(share * self.length): count for share, count in _WINDOWS}
        if (count := ends.get(iteration + 1)) is not None:
            metric = tuning.metric
            if count:
                chosen = np.unique(
                    np.linspace(len(window) - 1, len(window) // 3, count).astype(int)
                )
                metric = moves.metric_at([window[at] for at in chosen], metric)
            elif len(window) >= _FEWEST_TO_CORRECT:
                metric = corrected(metric, window)
            tuning = Tuning(tuning.step_size, metric)
        return point, stats, tuning
