"""Moves by NUTS's trees, and the tuning of their step size and metric in a short warm-up."""

from collections.abc import Sequence

import numpy as np

from inference.samplers.chains.metric import estimate_metric
from inference.samplers.chains.state import STATS, ChainState, Point, Tuning
from inference.samplers.nuts.transition import Transition
from lifecycle.numerics.metric import Metric
from lifecycle.target import Target

_FIRST_STEP_SIZE = 0.01
# Shares of the warm-up at which the metric is renewed. After the last, only the step size changes.
_WINDOW_ENDS = (0.03, 0.06, 0.11, 0.17, 0.25, 0.4, 0.8)
_SHORTEST_WINDOW = 5
# Long trajectories are wasted while the metric is still far off.
_SHALLOW_SHARE = 0.25
_DOUBLINGS_SAVED = 2
_FEWEST_DOUBLINGS = 5
_MOST_SHORTENING = 0.8


class Trees:
    """Each chain tunes itself. With `levelled`, they then take the smallest of their step sizes."""

    stats: tuple[str, ...] = STATS

    def __init__(
        self, target: Target, warmup: int, target_acceptance: float, doublings: int, levelled: bool
    ) -> None:
        self._size, self._warmup, self._levelled = target.size, warmup, levelled
        self.target_acceptance = target_acceptance
        self.meetings: tuple[int, ...] = (warmup,)
        self._transition = Transition(target, doublings)

    def evaluate(self, position: np.ndarray) -> Point | None:
        return self._transition.evaluate(position)

    def begin(self) -> Tuning:
        return Tuning(_FIRST_STEP_SIZE, Metric.diagonal(np.ones(self._size)))

    def advance(self, state: ChainState) -> tuple[ChainState, dict[str, float]]:
        key, iteration, point, tuning, _ = state
        point, stats = self._transition(
            key, iteration, point, tuning.step_size, tuning.metric, self._doublings(iteration)
        )
        if iteration < self._warmup:
            tuning = self._adapted(tuning, iteration, point, stats["acceptance_rate"])
        return ChainState(key, iteration + 1, point, tuning), stats

    def meet(self, states: Sequence[ChainState]) -> list[Tuning]:
        """In a large target, a slightly shorter step can double every trajectory.

        All would then wait for that chain, and gain nothing from the time.
        """
        tunings = [state.tuning._replace(window=()) for state in states]
        if not self._levelled:
            return tunings
        least = min(tuning.step_size for tuning in tunings)
        return [t._replace(step_size=max(least, _MOST_SHORTENING * t.step_size)) for t in tunings]

    def _doublings(self, iteration: int) -> int:
        most = self._transition.max_doublings
        if iteration >= _SHALLOW_SHARE * self._warmup:
            return most
        return min(max(most - _DOUBLINGS_SAVED, _FEWEST_DOUBLINGS), most)

    def _adapted(self, tuning: Tuning, iteration: int, point: Point, acceptance: float) -> Tuning:
        # Robbins-Monro steps settle on the target within a short window. Dual averaging ends
        # well above it, with a step size that is needlessly small.
        gain = 4 / (4 + len(tuning.window))
        step_size = tuning.step_size * np.exp(gain * (acceptance - self.target_acceptance))
        old, window = tuning.metric, (*tuning.window, point)
        ends = [round(share * self._warmup) for share in _WINDOW_ENDS]
        if iteration + 1 not in ends or len(window) < _SHORTEST_WINDOW:
            return Tuning(step_size, old, window)
        positions, _, gradients = map(np.array, zip(*window, strict=True))
        new = estimate_metric(old, positions, gradients)
        # The energy error grows as the fourth power of each coordinate's step: keep it as it was.
        step_size *= np.mean((old.widths / new.widths) ** 4) ** 0.25
        return Tuning(min(step_size, 1.0), new)
