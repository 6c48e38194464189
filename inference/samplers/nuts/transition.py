"""One NUTS transition, put together from BlackJAX's parts and compiled once for a target.

It moves exactly as `blackjax.nuts` does. That kernel fixes the depth of its trees when compiled,
so the shallow trees of early warm-up would compile the model again.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from blackjax.mcmc import integrators, metrics, proposal, termination, trajectory

from inference.samplers.chains.state import STATS, Point
from lifecycle.numerics.kernels import one_thread
from lifecycle.numerics.metric import Metric
from lifecycle.target import Target

DIVERGENT_ENERGY = 1000


class Transition:
    """Safe to call from several threads at once, and JAX lets them all run."""

    def __init__(self, target: Target, max_doublings: int) -> None:
        self.max_doublings = max_doublings
        vector, number, count = np.zeros(target.size), np.float64(0), np.int64(0)
        point, metric = (vector, number, vector), Metric.diagonal(vector)
        example = (np.zeros(2, np.uint32), count, point, number, metric, count)
        self._move = one_thread(_build_move(target.log_density, max_doublings), *example)

    def __call__(
        self,
        key: np.ndarray,
        iteration: int,
        point: Point,
        step_size: float,
        metric: Metric,
        doublings: int,
    ) -> tuple[Point, dict[str, float]]:
        moved, stats = self._move(
            key,
            np.int64(iteration),
            tuple(point),
            np.float64(step_size),
            metric,
            np.int64(min(doublings, self.max_doublings)),
        )
        named = dict(zip(STATS, np.asarray(stats).tolist(), strict=True))
        return Point(*map(np.asarray, moved)), named

    def evaluate(self, position: np.ndarray) -> Point | None:
        """The point at a position, or None if its density or gradient is not finite."""
        # A step of no length from a hopeless density is accepted wherever the position is
        # possible, which saves compiling the gradient a second time.
        hopeless = Point(position, np.asarray(-1e300), np.zeros_like(position))
        identity = Metric.diagonal(np.ones_like(position))
        point, _ = self(np.zeros(2, np.uint32), 0, hopeless, 0.0, identity, 1)
        possible = hopeless.log_density < point.log_density < np.inf
        return point if possible and np.isfinite(position).all() else None


def _build_move(log_density: Callable, max_doublings: int) -> Callable:
    def move(
        key_data: jax.Array,
        iteration: jax.Array,
        point: tuple[jax.Array, jax.Array, jax.Array],
        step_size: jax.Array,
        metric: Metric,
        doublings: jax.Array,
    ) -> tuple[tuple[jax.Array, ...], jax.Array]:
        position, density, gradient = point

        # The trajectory is an offset from the point, in coordinates where the posterior is round.
        def reached(offset: Any) -> jax.Array:
            return position + metric.widths * metric.stretched(offset)

        euclidean = metrics.default_metric(jnp.ones_like(position))
        no_checkpoints, checkpoint, is_turning = termination.iterative_uturn_numpyro(
            euclidean.check_turning
        )
        leapfrog = integrators.velocity_verlet(
            lambda at: log_density(reached(at)), euclidean.kinetic_energy
        )
        integrate = trajectory.dynamic_progressive_integration(
            leapfrog,
            euclidean.kinetic_energy,
            checkpoint,
            is_turning,
            DIVERGENT_ENERGY,
        )
        expand = trajectory.dynamic_multiplicative_expansion(
            integrate, euclidean.check_turning, doublings
        )

        key = jax.random.wrap_key_data(key_data, impl="threefry2x32")
        momentum_key, tree_key = jax.random.split(jax.random.fold_in(key, iteration))
        momentum = euclidean.sample_momentum(momentum_key, position)
        slope = metric.stretched(metric.widths * gradient)
        start = integrators.IntegratorState(jnp.zeros_like(position), momentum, density, slope)
        energy = euclidean.kinetic_energy(momentum) - density
        root = trajectory.DynamicExpansionState(
            0,
            proposal.Proposal(start, energy, 0.0, -np.inf),
            trajectory.Trajectory(start, start, momentum, 0),
            no_checkpoints(start, max_doublings),
        )
        (_, chosen, path, _), (diverging, _) = expand(tree_key, root, energy, step_size)

        end: Any = chosen.state
        acceptance = jnp.exp(chosen.sum_log_p_accept) / path.num_states
        stats = [diverging, path.num_states, step_size, acceptance, chosen.energy, end.logdensity]
        gradient = metric.stretched(end.logdensity_grad, -1.0) / metric.widths
        return (reached(end.position), end.logdensity, gradient), jnp.array(stats, float)

    return move
