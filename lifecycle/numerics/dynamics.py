"""Microcanonical dynamics: motion at a constant speed, which the gradient only turns.

A step is the minimal-norm one, of two gradients. It equals BlackJAX's `isokinetic_mclachlan`, which
would compile the model twice for each step, and once more for a search.
"""

from collections.abc import Callable
from copy import copy
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from lifecycle.numerics.kernels import one_thread
from lifecycle.numerics.metric import Metric

# The share of a step's turn that is made at each of its ends (McLachlan 1995).
_END_SHARE = 0.1931833275037836
_BLOCK, _RANK, _DENSE_RANK = 256, 96, 640


class Point(NamedTuple):
    position: np.ndarray
    log_density: np.ndarray
    gradient: np.ndarray


class _Motion(NamedTuple):
    position: Any
    velocity: Any
    #: The gain in kinetic energy, the length of a step, the half steps made, and those wanted.
    numbers: Any


class Dynamics:
    """One compiled program gives both a gradient and a whole path, so searches and chains share it.

    `with_gradient(position, *given)` is the log density and its gradient. Every metric must have
    the shape of `metric`: with directions in a block of the coordinates, or if `dense` in them all.
    """

    def __init__(
        self, with_gradient: Callable[..., Any], size: int, *given: Any, dense: bool = False
    ) -> None:
        self.dense, self._still = dense, np.zeros(size)
        if dense:
            rank = min(size, max(_DENSE_RANK, size // 3))
            # In single precision, a step costs little more than its gradient.
            self.metric = Metric(np.ones(size), np.zeros((rank, size), np.float32), np.ones(rank))
        else:
            self.metric = Metric.diagonal(np.ones(size), min(_RANK, size), min(_BLOCK, size))
        self._given, self._usual = jax.device_put((given, self.metric))
        self._loaded = self.metric, self._usual

        def go_on(motion: _Motion, _: Any, metric: Metric, *given: Any) -> tuple[_Motion, Any, Any]:
            density, gradient = with_gradient(motion.position, *given)
            return _half_step(motion, gradient, metric), density, gradient

        example = _Motion(self._still, self._still, np.zeros(4)), self._still, self.metric
        self._program = one_thread(go_on, *example, *given, around=_path)

    def given(self, *given: Any) -> "Dynamics":
        """The same program, with other numbers in those arguments."""
        other = copy(self)
        other._given = jax.device_put(given)
        return other

    def with_gradient(self, position: Any) -> tuple[Any, Any]:
        motion = _Motion(position, self._still, np.array([0.0, 0, 0, 1]))
        return self._program(motion, self._still, self._usual, *self._given)[1:]

    def evaluate(self, position: np.ndarray) -> Point | None:
        """The point at a position, or None if its density or gradient is not finite."""
        density, gradient = map(np.asarray, self.with_gradient(position))
        with np.errstate(all="ignore"):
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
        last, loaded = self._loaded
        if last is not metric:
            self._loaded = metric, (loaded := jax.device_put(metric))
        motion, density, gradient = self._program(motion, point.gradient, loaded, *self._given)
        position, velocity, numbers = map(np.asarray, motion)
        end = Point(position, np.asarray(density), np.asarray(gradient))
        with np.errstate(all="ignore"):
            direction = metric.stretched(velocity / metric.widths, -1.0)
            error = float(numbers[0] - end.log_density + point.log_density)
            is_possible = np.isfinite(error + direction.sum() + position.sum())
        return end, direction, error if is_possible else np.inf


def _path(
    go_on: Callable[..., Any], motion: _Motion, gradient: Any, metric: Metric, *given: Any
) -> tuple[_Motion, Any, Any]:
    return jax.lax.while_loop(
        lambda state: state[0].numbers[2] <= state[0].numbers[3],
        lambda state: go_on(state[0], state[2], metric, *given),
        (_half_step(motion, gradient, metric), jnp.zeros(()), gradient),
    )


def _half_step(motion: _Motion, gradient: Any, metric: Metric) -> _Motion:
    """Turn towards the gradient, and move on unless the path ends here."""
    position, velocity, (kinetic, length, made, wanted) = motion
    # The turns that end one step and begin the next are made as one.
    at_end = jnp.where((made == 0) | (made == wanted), _END_SHARE, 2 * _END_SHARE)
    share, freedom = jnp.where(made % 2, 1 - 2 * _END_SHARE, at_end), len(position) - 1
    # A gradient alone takes no step, and a dense metric would add a quarter to its cost.
    pull = jax.lax.cond(length > 0, metric.covariance_times, jnp.zeros_like, gradient)
    steepness = jnp.sqrt(jnp.maximum(gradient @ pull, 1e-300))
    along, angle = velocity @ gradient / steepness, share * length * steepness / freedom
    kept = jnp.exp(-angle)
    norm = 1 + along + (1 - along) * kept**2
    towards = (1 - kept) * (1 + kept + along * (1 - kept)) / steepness
    velocity = pull * (towards / norm) + velocity * (2 * kept / norm)
    kinetic += freedom * (angle + jnp.log(norm / 2))
    position = position + jnp.where(made < wanted, length / 2, 0.0) * velocity
    return _Motion(position, velocity, jnp.stack([kinetic, length, made + 1, wanted]))
