"""Moves along microcanonical paths (Robnik et al. 2023), with or without a Metropolis test.

Each path goes on in nearly the direction in which the last one ended, so a chain crosses a long
ridge in a few draws. The chains pool their warm-up, and so share one metric and one step size.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from inference.samplers.chains import curvature
from inference.samplers.chains.metric import deviations, with_dense_block
from inference.samplers.chains.state import STATS, ChainState, Point, Tuning
from lifecycle.numerics.dynamics import Dynamics
from lifecycle.numerics.metric import Metric
from lifecycle.numerics.optimisers import widths
from lifecycle.target import LARGE, Target

#: The mean squared error in a path's energy, for each unknown, that unadjusted steps are tuned to.
ENERGY_ERROR = 1e-5

# Where the posterior is round, a coordinate swings out and back in a time of 2 pi. These are the
# mean time of a path, and the time in which a direction is forgotten. A large target forgets
# sooner, since the sds of its hierarchies move only when the direction is renewed.
_PATH, _MEMORY, _MEMORY_IF_LARGE = 2.4, 7.0, 4.8
# A random length cannot resonate with the target.
_LENGTHS = (0.5, 1.5)
# In a neck, a path that is refused or unstable is tried again with steps so many times shorter.
_SHORTENINGS = (1, 3, 9)
_FIRST_STEP_SIZE, _LONGEST_STEP, _FIRST_DENSE_WIDTH = 0.1, 1.0, 0.1
# An error in energy that only an unstable path makes, beyond six times the usual one.
_JUMP, _DIVERGENCE = 10.0, 100.0
# The mean acceptance of paths whose errors in energy have this sd.
_USUAL_ERROR, _USUAL_ACCEPTANCE = 0.25, 0.9
# Shares of the warm-up at which the metric is renewed. After the last, only the step size changes.
_WINDOW_ENDS = (0.03, 0.08, 0.18, 0.38, 0.85)
# With each, the draws that the curvature is averaged over. With none, the metric is only corrected.
_DENSE_WINDOWS = {0.0: 1, 0.1: 2, 0.3: 4, 0.55: 0, 0.85: 0}
_FEWEST_DRAWS, _FEWEST_TO_CORRECT = 4, 15


class _Try(NamedTuple):
    end: Point
    direction: np.ndarray
    error: float
    acceptance: float
    gradients: int


class Paths:
    """Unadjusted without a `target_acceptance`. The first `halved` draws take half the step."""

    stats: tuple[str, ...] = (*STATS, "energy_error")

    def __init__(
        self,
        target: Target,
        warmup: int,
        target_acceptance: float | None,
        *,
        dense: bool,
        most_gradients: int = 256,
        halved: int = 0,
    ) -> None:
        self._target, self._warmup, self._halved = target, warmup, halved
        self._dense, self._most_steps = dense, max(most_gradients // 2, 1)
        # A large target's draw is costly to keep and judge, and a small one's path to set up.
        self._paths_a_draw = 2 if target.size > LARGE else 1
        self._time = _PATH if dense or target.size > LARGE else 2 * _PATH
        self._kept = np.exp(-self._time / (_MEMORY_IF_LARGE if target.size > LARGE else _MEMORY))
        self._is_adjusted = target_acceptance is not None
        self.target_acceptance = target_acceptance or _USUAL_ACCEPTANCE
        ends = _DENSE_WINDOWS if dense else (0.0, *_WINDOW_ENDS)
        self._ends = {round(share * warmup): share for share in reversed(list(ends))}
        self.meetings = (*sorted(self._ends), warmup)
        if (dynamics := target.dynamics) is None or dynamics.dense != dense:
            dynamics = Dynamics(jax.value_and_grad(target.log_density), target.size, dense=dense)
        self._dynamics = dynamics
        self._first = self._dynamics.metric

    def evaluate(self, position: np.ndarray) -> Point | None:
        return self._dynamics.evaluate(position)

    def begin(self) -> Tuning:
        return Tuning(_FIRST_STEP_SIZE, self._first)

    def advance(self, state: ChainState) -> tuple[ChainState, dict[str, Any]]:
        random = np.random.default_rng([*state.key, state.iteration])
        steps, diverging = 0, False
        for _ in range(1 if state.iteration < self._warmup else self._paths_a_draw):
            state, stats = self._move(state, random)
            steps, diverging = steps + stats["n_steps"], diverging or stats["diverging"]
        whole = {"n_steps": steps, "diverging": diverging}
        return state._replace(iteration=state.iteration + 1), stats | whole

    def _move(
        self, state: ChainState, random: np.random.Generator
    ) -> tuple[ChainState, dict[str, Any]]:
        (key, iteration, point, tuning, direction), size = state, self._target.size
        step_size = tuning.step_size / (2 if 0 <= iteration - self._warmup < self._halved else 1)
        time = self._time * tuning.reach * random.uniform(*_LENGTHS)
        path = tuning.metric, step_size, min(max(round(time / step_size), 1), self._most_steps)
        direction = _renewed(direction, random.standard_normal(size), self._kept)
        tries = [last := self._try(point, direction, path, [])]
        if self._is_adjusted:
            usual, limit = _USUAL_ERROR, _DIVERGENCE
            while not (accepted := random.random() < last.acceptance):
                # A near miss is chance, and is seldom worth another try.
                if len(tries) == len(_SHORTENINGS) or random.random() < last.acceptance:
                    break
                tries.append(last := self._try(point, direction, path, tries))
        else:
            usual = np.sqrt(ENERGY_ERROR * size)
            limit = _JUMP + 6 * usual
            # To undo an unstable path would miss where it led, so shorter steps are tried first.
            while not (accepted := abs(last.error) <= limit) and len(tries) < len(_SHORTENINGS):
                tries.append(last := self._try(point, direction, path, tries))
        # A chain that turns back on refusal keeps the posterior as it is.
        point, direction = (last.end, last.direction) if accepted else (point, -direction)
        if iteration < self._warmup:
            tuning = self._tuned(tuning, point, abs(tries[0].error) * _USUAL_ERROR / usual)
        stats = {
            "diverging": abs(last.error) > limit,
            "n_steps": sum(each.gradients for each in tries),
            "step_size": step_size,
            "acceptance_rate": tries[0].acceptance if self._is_adjusted else accepted,
            "energy": size / 2 - point.log_density,
            "lp": point.log_density,
            "energy_error": last.error,
        }
        return ChainState(key, iteration, point, tuning, direction), stats

    def meet(self, states: Sequence[ChainState]) -> list[Tuning]:
        old, windows = states[0].tuning, [each.tuning.window for each in states]
        step_size = float(np.exp(np.mean([np.log(each.tuning.step_size) for each in states])))
        new, share = (
            old._replace(step_size=step_size, window=()),
            self._ends.get(states[0].iteration),
        )
        if share == 0:
            new = new._replace(metric=self._first_metric(states[0].point))
        elif share and sum(map(len, windows)) >= _FEWEST_DRAWS:
            new = self._learnt(new, windows, _DENSE_WINDOWS[share] if self._dense else 0)
        return [new] * len(states)

    def _try(
        self, point: Point, direction: np.ndarray, path: tuple[Metric, float, int], refused: list
    ) -> _Try:
        """By delayed rejection (Modi et al. 2024): the way back must be refused as this one was."""
        (metric, step_size, steps), shorter = path, _SHORTENINGS[len(refused)]
        end, onward, error = self._dynamics.follow(
            point, direction, metric, step_size / shorter, steps * shorter
        )
        odds, back = np.exp(-max(error, -700.0)), list[_Try]()
        for earlier in refused:
            if self._is_adjusted and odds > 0:
                back.append(self._try(end, -onward, path, back))
                odds *= ((1 - back[-1].acceptance) / (1 - earlier.acceptance)) ** 2
        gradients = 2 * steps * shorter + sum(each.gradients for each in back)
        return _Try(end, onward, error, min(odds, 1.0), gradients)

    def _tuned(self, tuning: Tuning, point: Point, error: float) -> Tuning:
        """A Robbins-Monro step. This has the mean of the acceptance, and less noise."""
        acceptance, gain = 2 / (1 + np.exp(min(error, 50))), 8 / (8 + len(tuning.window))
        step_size = tuning.step_size * np.exp(gain * (acceptance - self.target_acceptance))
        window = (*tuning.window, point)
        return tuning._replace(step_size=min(step_size, _LONGEST_STEP), window=window)

    def _first_metric(self, point: Point) -> Metric:
        if self._dense:
            guess = np.full(self._target.size, _FIRST_DENSE_WIDTH)
            return curvature.metric_at(self.evaluate, [point], self._first._replace(widths=guess))
        found = widths(lambda at: (0.0, (self.evaluate(at) or point).gradient), point.position)
        return self._first._replace(widths=found)

    def _learnt(self, old: Tuning, windows: Sequence[Sequence[Point]], curvatures: int) -> Tuning:
        if curvatures:
            late = [point for window in windows for point in window[len(window) // 3 :]]
            chosen = np.unique(
                np.linspace(len(late) - 1, 0, curvatures, endpoint=False).astype(int)
            )
            points = [late[at] for at in chosen]
            return old._replace(metric=curvature.metric_at(self.evaluate, points, old.metric))
        draws = deviations([[point.position for point in window] for window in windows])
        gradients = deviations([[point.gradient for point in window] for window in windows])
        if not self._dense:
            metric = with_dense_block(old.metric, draws, gradients)
            return old._replace(metric=metric, reach=_reach(metric, draws))
        if len(draws) < _FEWEST_TO_CORRECT:
            return old
        return old._replace(metric=curvature.corrected(old.metric, draws, gradients))


def _renewed(direction: np.ndarray, noise: np.ndarray, kept: float) -> np.ndarray:
    if len(direction):
        noise = kept * direction + np.sqrt((1 - kept**2) / len(noise)) * noise
    return noise / np.sqrt(noise @ noise)


def _reach(metric: Metric, draws: np.ndarray) -> float:
    """A usual path suits coordinates with an sd of up to 3 where the posterior should be round."""
    rounded = np.array([metric.stretched(row / metric.widths, -1.0) for row in draws])
    return max(float(np.quantile(rounded.std(axis=0), 0.999)) / 3, 1.0)
