"""Microcanonical dynamics: motion at a constant speed, which the gradient only turns.

A step is the minimal-norm one, of two gradients. It equals BlackJAX's `isokinetic_mclachlan`, which
would compile the model twice and could not use a gradient that is compiled already.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from inference.samplers.chains.metric import Metric
from inference.samplers.chains.state import Point
from lifecycle.numerics.compilation import one_thread
from lifecycle.target import Target

# The share of a step's turn that is made at each of its ends (McLachlan 1995).
_END_SHARE = 0.1931833275037836


class _Motion(NamedTuple):
    position: Any
    velocity: Any
    #: The gain in kinetic energy, the length of a step, the half steps made, and those wanted.
    numbers: Any


class Dynamics:
    """With `metric`, an example of those to come, whole paths are compiled.

    That suits a small target, whose gradient costs less than a call from Python. Otherwise Python
    takes the steps, and the model is not compiled again if the target has its gradient at hand.
    """

    def __init__(self, target: Target, metric: Metric | None) -> None:
        vector, gradient = np.zeros(target.size), jax.value_and_grad(target.log_density)
        self._example = _Motion(vector, vector, np.zeros(4)), vector
        self._first = metric
        self._loaded: tuple[Any, Any, Any] = (None, None, None)
        if metric is None:
            self._gradient = target.compiled or one_thread(gradient, vector)
        else:
            self._path = one_thread(partial(_path, gradient), *self._example, metric)
            self._first = jax.device_put(metric)

    def evaluate(self, position: np.ndarray) -> Point | None:
        """The point at a position, or None if its density or gradient is not finite."""
        if self._first is None:
            found = self._gradient(position)
        else:
            still = np.zeros_like(position)
            motion = _Motion(position, still, np.array([0.0, 0, 0, 1]))
            found = self._path(motion, still, self._first)[1:]
        density, gradient = map(np.asarray, found)
        is_possible = np.isfinite(density + gradient.sum() + position.sum())
        return Point(position, density, gradient) if is_possible else None

    def follow(
        self, point: Point, direction: np.ndarray, metric: Metric, step_size: float, steps: int
    ) -> tuple[Point, np.ndarray, float]:
        """Where a path ends, its direction there, and its error in energy, which may be infinite.

        A direction has length 1 where the posterior is round. In that space a step moves each
        coordinate by about `step_size`.
        """
        numbers = np.array([0, step_size * np.sqrt(len(direction)), 0, 2 * steps])
        motion = _Motion(point.position, metric.widths * metric.stretched(direction), numbers)
        loaded, half_step = self._load(metric)
        if half_step is None:
            motion, density, gradient = self._path(motion, point.gradient, loaded)
        else:
            # Nothing waits for a result until the end, so the chains seldom want Python's lock.
            motion = half_step(motion, point.gradient, loaded)
            for _ in range(2 * steps):
                density, gradient = self._gradient(motion.position)
                motion = half_step(motion, gradient, loaded)
        position, velocity, numbers = map(np.asarray, motion)
        end = Point(position, np.asarray(density), np.asarray(gradient))
        with np.errstate(all="ignore"):
            direction = metric.stretched(velocity / metric.widths, -1.0)
            error = float(numbers[0] - end.log_density + point.log_density)
            is_possible = np.isfinite(error + direction.sum() + position.sum())
        return end, direction, error if is_possible else np.inf

    def _load(self, metric: Metric) -> tuple[Any, Any]:
        """The metric as JAX holds it, and the half step for one of its shape."""
        last, loaded, half_step = self._loaded
        if last is not metric:
            is_alike = last is not None and last.basis.shape == metric.basis.shape
            if self._first is None and not is_alike:
                half_step = one_thread(_half_step, *self._example, metric)
            self._loaded = (metric, loaded := jax.device_put(metric), half_step)
        return loaded, half_step


def _path(
    gradient_at: Callable[[Any], Any], motion: _Motion, gradient: Any, metric: Metric
) -> tuple[_Motion, Any, Any]:
    def go_on(state: tuple[_Motion, Any, Any]) -> tuple[_Motion, Any, Any]:
        density, gradient = gradient_at(state[0].position)
        return _half_step(state[0], gradient, metric), density, gradient

    first = _half_step(motion, gradient, metric), jnp.zeros(()), gradient
    return jax.lax.while_loop(lambda s: s[0].numbers[2] <= s[0].numbers[3], go_on, first)


def _half_step(motion: _Motion, gradient: Any, metric: Metric) -> _Motion:
    """Turn towards the gradient, and move on unless the path ends here."""
    position, velocity, (kinetic, length, made, wanted) = motion
    # The turns that end one step and begin the next are made as one.
    at_end = jnp.where((made == 0) | (made == wanted), _END_SHARE, 2 * _END_SHARE)
    share, freedom = jnp.where(made % 2, 1 - 2 * _END_SHARE, at_end), len(position) - 1
    pull = metric.covariance_times(gradient)
    steepness = jnp.sqrt(jnp.maximum(gradient @ pull, 1e-300))
    along, angle = velocity @ gradient / steepness, share * length * steepness / freedom
    kept = jnp.exp(-angle)
    norm = 1 + along + (1 - along) * kept**2
    towards = (1 - kept) * (1 + kept + along * (1 - kept)) / steepness
    velocity = pull * (towards / norm) + velocity * (2 * kept / norm)
    kinetic += freedom * (angle + jnp.log(norm / 2))
    position = position + jnp.where(made < wanted, length / 2, 0.0) * velocity
    return _Motion(position, velocity, jnp.stack([kinetic, length, made + 1, wanted]))
