"""Tuning the step size and the scaling in a short warm-up."""

from typing import NamedTuple

import attrs
import numpy as np

from inference._scaling import Scaling, learn_scaling
from inference._transition import Point

_FIRST_STEP_SIZE = 0.01
# Shares of the warm-up at which the scaling is renewed. After the last, only the step size changes.
_WINDOW_ENDS = (0.03, 0.06, 0.11, 0.17, 0.25, 0.4, 0.8)
_SHORTEST_WINDOW = 5
# Long trajectories are wasted while the scaling is still far off.
_SHALLOW_SHARE = 0.25
_DOUBLINGS_SAVED = 2
_FEWEST_DOUBLINGS = 5


class Tuning(NamedTuple):
    """The settings in use, and the points seen since the scaling was last renewed."""

    step_size: float
    scaling: Scaling
    window: tuple[Point, ...] = ()


@attrs.frozen
class Warmup:
    length: int
    target_acceptance: float
    max_doublings: int

    def begin(self, size: int) -> Tuning:
        return Tuning(_FIRST_STEP_SIZE, Scaling.plain(np.ones(size)))

    def doublings(self, iteration: int) -> int:
        if iteration >= _SHALLOW_SHARE * self.length:
            return self.max_doublings
        shallow = max(self.max_doublings - _DOUBLINGS_SAVED, _FEWEST_DOUBLINGS)
        return min(shallow, self.max_doublings)

    def learn(self, tuning: Tuning, iteration: int, point: Point, acceptance: float) -> Tuning:
        # Robbins-Monro steps settle on the target within a short window. Dual averaging ends
        # well above it, with a step size that is needlessly small.
        gain = 4 / (4 + len(tuning.window))
        step_size = tuning.step_size * np.exp(gain * (acceptance - self.target_acceptance))
        old, window = tuning.scaling, (*tuning.window, point)
        if iteration + 1 == self.length:
            return Tuning(step_size, old)
        ends = [round(share * self.length) for share in _WINDOW_ENDS]
        if iteration + 1 not in ends or len(window) < _SHORTEST_WINDOW:
            return Tuning(step_size, old, window)
        positions, _, gradients = map(np.array, zip(*window, strict=True))
        new = learn_scaling(old, positions, gradients)
        # The energy error grows as the fourth power of each coordinate's step: keep it as it was.
        step_size *= np.mean((old.widths / new.widths) ** 4) ** 0.25
        return Tuning(min(step_size, 1.0), new)
