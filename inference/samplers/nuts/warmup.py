"""Tuning the step size and the metric in a short warm-up."""

from typing import NamedTuple

import attrs
import numpy as np

from inference.samplers.nuts.fixed_length import fixed_length_draw
from inference.samplers.nuts.metric import Metric, estimate_metric
from inference.samplers.nuts.transition import Point, Transition

_FIRST_STEP_SIZE = 0.01
# Shares of the warm-up at which the metric is renewed. After the last, only the step size changes.
_WINDOW_ENDS = (0.03, 0.06, 0.11, 0.17, 0.25, 0.4, 0.8)
_SHORTEST_WINDOW = 5
# Long trajectories are wasted while the metric is still far off.
_SHALLOW_SHARE = 0.25
_DOUBLINGS_SAVED = 2
_FEWEST_DOUBLINGS = 5
_MOST_SHORT_TREES = 0.1


class Tuning(NamedTuple):
    """The settings in use, and what was seen since the metric was last renewed."""

    step_size: float
    metric: Metric
    window: tuple[Point, ...] = ()
    #: How many of those trees ended more than one doubling before their cap.
    short_trees: int = 0
    fixed_length: bool = False


@attrs.frozen
class Warmup:
    length: int
    target_acceptance: float
    max_doublings: int
    may_fix_length: bool = False

    def begin(self, size: int) -> Tuning:
        return Tuning(_FIRST_STEP_SIZE, Metric.diagonal(np.ones(size)))

    def advance(
        self, transition: Transition, key: np.ndarray, iteration: int, point: Point, tuning: Tuning
    ) -> tuple[Point, dict[str, float], Tuning]:
        """One iteration, of the warm-up or after it."""
        if tuning.fixed_length:
            point, stats = fixed_length_draw(
                transition, key, iteration, point, tuning.step_size, tuning.metric
            )
        else:
            point, stats = transition(
                key, iteration, point, tuning.step_size, tuning.metric, self.doublings(iteration)
            )
        if iteration < self.length:
            tuning = self.adapt(tuning, iteration, point, stats)
        return point, stats, tuning

    def doublings(self, iteration: int) -> int:
        if iteration >= _SHALLOW_SHARE * self.length:
            return self.max_doublings
        shallow = max(self.max_doublings - _DOUBLINGS_SAVED, _FEWEST_DOUBLINGS)
        return min(shallow, self.max_doublings)

    def adapt(
        self, tuning: Tuning, iteration: int, point: Point, stats: dict[str, float]
    ) -> Tuning:
        # Robbins-Monro steps settle on the target within a short window. Dual averaging ends
        # well above it, with a step size that is needlessly small.
        gain, acceptance = 4 / (4 + len(tuning.window)), stats["acceptance_rate"]
        step_size = tuning.step_size * np.exp(gain * (acceptance - self.target_acceptance))
        old, window = tuning.metric, (*tuning.window, point)
        short_trees = tuning.short_trees + (stats["n_steps"] < 2 ** (self.max_doublings - 1) - 1)
        if iteration + 1 == self.length:
            are_long = short_trees <= _MOST_SHORT_TREES * len(window)
            return Tuning(step_size, old, fixed_length=are_long and self.may_fix_length)
        ends = [round(share * self.length) for share in _WINDOW_ENDS]
        if iteration + 1 not in ends or len(window) < _SHORTEST_WINDOW:
            return Tuning(step_size, old, window, short_trees)
        positions, _, gradients = map(np.array, zip(*window, strict=True))
        new = estimate_metric(old, positions, gradients)
        # The energy error grows as the fourth power of each coordinate's step: keep it as it was.
        step_size *= np.mean((old.widths / new.widths) ** 4) ** 0.25
        return Tuning(min(step_size, 1.0), new)
