"""Tuning the step size and a diagonal mass in a short warm-up.

In the first windows the mass comes from the spread of the gradients as well as of the draws, as
in nutpie. That is exact for independent normals after any two draws, so they can be very short.
Later ones use the draws alone, which moves faster along the few long ridges that set the run time.
"""

from typing import NamedTuple

import attrs
import numpy as np

from inference._transition import Point

_FIRST_STEP_SIZE = 0.01
# Shares of the warm-up at which the mass is renewed. After the last, only the step size changes.
_WINDOW_ENDS = (0.03, 0.06, 0.11, 0.17, 0.25, 0.4, 0.8)
_SHORTEST_WINDOW = 5
_LONG_WINDOW = 21
# Long trajectories are wasted while the mass is still far off.
_SHALLOW_SHARE = 0.25
_DOUBLINGS_SAVED = 2
_FEWEST_DOUBLINGS = 5


class Tuning(NamedTuple):
    """The settings in use, and running moments of position and gradient in this window."""

    step_size: float
    inverse_mass: np.ndarray
    seen: int
    means: np.ndarray
    squares: np.ndarray

    @classmethod
    def fresh(cls, step_size: float, inverse_mass: np.ndarray) -> "Tuning":
        shape = (2, len(inverse_mass))
        return cls(step_size, inverse_mass, 0, np.zeros(shape), np.zeros(shape))


@attrs.frozen
class Warmup:
    length: int
    target_acceptance: float
    max_doublings: int

    def begin(self, size: int) -> Tuning:
        return Tuning.fresh(_FIRST_STEP_SIZE, np.ones(size))

    def doublings(self, iteration: int) -> int:
        if iteration >= _SHALLOW_SHARE * self.length:
            return self.max_doublings
        shallow = max(self.max_doublings - _DOUBLINGS_SAVED, _FEWEST_DOUBLINGS)
        return min(shallow, self.max_doublings)

    def learn(self, tuning: Tuning, iteration: int, point: Point, acceptance: float) -> Tuning:
        # Robbins-Monro steps settle on the target within a short window. Dual averaging ends
        # well above it, with a step size that is needlessly small.
        gain = 4 / (4 + tuning.seen)
        step_size = tuning.step_size * np.exp(gain * (acceptance - self.target_acceptance))
        count = tuning.seen + 1
        with np.errstate(all="ignore"):
            latest = np.stack([point.position, point.gradient])
            surprise = latest - tuning.means
            means = tuning.means + surprise / count
            squares = tuning.squares + surprise * (latest - means)
            tuning = Tuning(step_size, tuning.inverse_mass, count, means, squares)
            ends = [round(share * self.length) for share in _WINDOW_ENDS]
            if iteration + 1 in ends and count >= _SHORTEST_WINDOW:
                return _renew_mass(tuning)
        return tuning


def _renew_mass(tuning: Tuning) -> Tuning:
    old = tuning.inverse_mass
    of_draws, of_gradients = tuning.squares / tuning.seen
    # In a straight tail the gradient hardly varies, and the estimate would be without bound.
    from_both = np.minimum(np.sqrt(of_draws / of_gradients), 100 * np.maximum(old, of_draws))
    new = of_draws if tuning.seen >= _LONG_WINDOW else from_both
    new = np.where(np.isfinite(new) & (new > 0), new, old)
    # The energy error grows as the fourth power of each coordinate's step: keep it as it was.
    step_size = tuning.step_size * np.mean((old / new) ** 2) ** 0.25
    return Tuning.fresh(min(step_size, 1.0), new)
