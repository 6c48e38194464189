"""Where a value lies in its own cell's distribution, as a standard normal score."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import special

from lifecycle.priors.distributions import Beta, Distribution, Gamma, Normal, Shape, _NormalWhenFree
from lifecycle.priors.supports import REAL, Support

#: The scores of the chance of less than a value, and of no more than it.
Bounds = tuple[np.ndarray, np.ndarray]

_LEAST_CHANCE = 1e-15
_MOST_REPLICATES, _FEWEST_REPLICATES, _REPLICATED_VALUES = 200, 20, 4_000


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class MarginalCDF:
    """Each cell's distribution: JAX works out `parameters`, and `rule` takes them in NumPy.

    A distribution may give one from a method `margin()`. Without one, it is simulated.
    """

    rule: Callable[..., Bounds] = field(metadata={"static": True})
    parameters: tuple[Any, ...]

    @property
    def is_simulated(self) -> bool:
        return self.rule is _rank_rule

    def bounds(self, value: np.ndarray) -> Bounds:
        with np.errstate(all="ignore"):
            return self.rule(value, *self.parameters)


def normal_margin(distribution: Distribution) -> MarginalCDF | None:
    """That of a distribution which is normal on the unbounded scale of its support."""
    if isinstance(distribution, Normal):
        return MarginalCDF(partial(normal_rule, REAL), (distribution.mean, distribution.sd))
    if isinstance(distribution, _NormalWhenFree):
        rule = partial(normal_rule, distribution.support)
        return MarginalCDF(rule, (distribution.typical(), distribution.spread))
    return None


def margin_of(distribution: Distribution, key: Array, shape: Shape, skip: Array) -> MarginalCDF:
    """Its parameters have the given shape, but for a last axis of replicates, 0 if `skip`."""
    margin = getattr(distribution, "margin", partial(normal_margin, distribution))()
    if isinstance(distribution, Beta):
        margin = MarginalCDF(beta_rule, (distribution.a, distribution.b))
    elif isinstance(distribution, Gamma):
        margin = MarginalCDF(_gamma_rule, (distribution.shape, distribution.scale))
    if margin is not None:
        return jax.tree.map(lambda parameter: jnp.broadcast_to(parameter, shape), margin)
    count = np.clip(_REPLICATED_VALUES // np.prod(shape), _FEWEST_REPLICATES, _MOST_REPLICATES)
    draw = jax.vmap(lambda own: distribution.draw(own, shape), out_axes=-1)
    keys = jax.random.split(key, int(count))
    replicates = jax.lax.cond(
        skip, lambda: jnp.zeros((*shape, len(keys))), lambda: draw(keys).astype(float)
    )
    return MarginalCDF(_rank_rule, (replicates,))


def quantile_residual(bounds: Bounds, uniform: Any) -> np.ndarray:
    """A randomised quantile residual. It is N(0, 1) for counts and censored values too."""
    low, high = bounds
    if low is high:
        return low
    below, up_to = special.ndtr(low), special.ndtr(high)
    return np.where(low == high, low, normal_score(below + uniform * (up_to - below)))


def normal_score(chance: np.ndarray) -> np.ndarray:
    return special.ndtri(np.clip(chance, _LEAST_CHANCE, 1 - _LEAST_CHANCE))


def unbounded(support: Support, value: np.ndarray) -> np.ndarray:
    """As `support.free`, cell by cell and without compiling."""
    with np.errstate(all="ignore"):
        if np.isfinite(support.high) and support.low == -np.inf:
            return -np.log(np.maximum(support.high - value, 1e-300))
        if np.isfinite(support.high):
            share = (value - support.low) / (support.high - support.low)
            return special.logit(np.clip(share, 1e-300, 1 - 1e-12))
        return np.log(np.maximum(value - support.low, 1e-300)) if support.low > -np.inf else value


def normal_rule(support: Support, value: np.ndarray, centre: Any, sd: Any) -> Bounds:
    score = (unbounded(support, value) - centre) / sd
    return score, score


def beta_rule(value: np.ndarray, a: Any, b: Any) -> Bounds:
    score = np.where(b > 0, normal_score(special.betainc(a, b, value)), np.nan)
    return score, score


def _gamma_rule(value: np.ndarray, shape: Any, scale: Any) -> Bounds:
    score = normal_score(special.gammainc(shape, value / scale))
    return score, score


def _rank_rule(value: np.ndarray, replicates: np.ndarray) -> Bounds:
    """The rank among replicates, which is uniform however few they are."""
    places = replicates.shape[-1] + 1
    below = (replicates < value[..., None]).sum(axis=-1)
    up_to = (replicates <= value[..., None]).sum(axis=-1) + 1
    low, high = normal_score(below / places), normal_score(up_to / places)
    # Ranks cannot tell how far outside a value is. Go on in a line, on the more cautious scale.
    centre = replicates.mean(axis=-1)
    edge = np.where(value > centre, replicates.max(axis=-1), replicates.min(axis=-1))
    on_logs = np.where(centre > 0, np.log(value / centre) / np.log(edge / centre), np.nan)
    stretch = np.fmin((value - centre) / (edge - centre), on_logs)
    far = np.isfinite(stretch) & (stretch > 1)
    beyond = np.sign(value - centre) * stretch * -normal_score(np.array(1 / places))
    return np.where(far, beyond, low), np.where(far, beyond, high)
