"""Units that walk together through a few common trends, at a cost that is linear in the units."""

from numbers import Integral
from typing import Any

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.errors import ModelError
from lifecycle.grid import Grid
from lifecycle.numerics.matrices import inverse_and_log_det
from lifecycle.priors.distributions import ABOVE_ZERO, LogNormal, Normal, Shape
from lifecycle.priors.rates import Process, rate
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.priors.supports import POSITIVE, REAL
from lifecycle.priors.variation import ByUnit
from lifecycle.processes.walks import Path, over_years


@attrs.frozen
class FactorWalk(Process):
    """Each unit's yearly step is its part in a few common trends, plus a step of its own.

    It walks on the logit of a proportion or the log of a positive rate, at a cost that is linear in
    the units. Trends can be rotated into one another, so single loadings mean nothing, and
    convergence is not judged by them: read the whole step's sd, `<rate>_step_sd`, and the
    posterior's `correlations()`.

    Args:
        trends: How many. They take standard normal steps, and are integrated out. Default 2.
        loading_sd: A unit's part in each, `<rate>_loading`, is Normal(0, this). Default 0.15.
        own_sd: A unit's own step is Normal(0, this). Default `ByUnit(LogNormal(0.15, 0.5))`.
        first_mean: The mean of the first year's normal prior, on that scale. Default 0.
        first_sd: Its sd. Default 1.

    Example:
        >>> from lifecycle import FactorWalk
        >>> survival = FactorWalk(trends=3, first_mean=-2)
    """

    trends: int = attrs.field(default=2)
    loading_sd: Any = rate(ABOVE_ZERO, 0.15)
    own_sd: Any = rate(ABOVE_ZERO, ByUnit(LogNormal(0.15, 0.5)))
    first_mean: Any = rate(REAL, 0.0)
    first_sd: Any = rate(ABOVE_ZERO, 1.0)

    @trends.validator
    def _check_trends(self, _: Any, trends: Any) -> None:
        if isinstance(trends, bool) or not isinstance(trends, Integral) or int(trends) < 1:
            raise ModelError(
                f"A FactorWalk needs a whole number of trends, 1 or more, not {trends!r}. "
                "For units that walk alone, use a RandomWalk."
            )

    def resolve(self, scope: Scope) -> Unknown:
        link, each = scope.link_for(self), scope.varying(by_year=False, by_unit=True)
        fields = each.fields(self)
        trends = tuple(str(number) for number in range(1, self.trends + 1))
        grid = Grid(None, each.grid.units, trends, "trend")
        prior = _Loadings(0.0, fields.pop("loading_sd"), shape=grid.shape)
        loadings = scope.realise(Unknown(f"{scope.label}_loading", prior, grid))
        walk = _FactorSteps(link, **fields, loadings=loadings[0])
        each.inner("step_sd", POSITIVE).report(walk.step_sd)
        return over_years(scope, walk)


@attrs.frozen(eq=False)
class _Loadings(Normal):
    shape: Shape = attrs.field(kw_only=True)

    def typical(self) -> Any:
        # Loadings that are all 0, or alike for two trends, are a saddle that no search leaves.
        _, trends, units = self.shape
        waves = np.cos(np.pi * np.arange(trends)[:, None] * (np.arange(units) + 0.5) / units)
        return self.sd * waves[None] / 2


@attrs.frozen(eq=False)
class _FactorSteps(Path):
    own_sd: Any
    #: By trend and unit.
    loadings: Array

    @property
    def step_sd(self) -> Array:
        return jnp.sqrt(self.own_sd**2 + (self.loadings**2).sum(axis=0, keepdims=True))

    def steps_log_density(self, free: Array) -> Array:
        # By Woodbury's identity, the only matrix to invert has a row for each trend.
        own_sd = jnp.broadcast_to(self.own_sd, free[:1].shape)
        steps, loadings = jnp.diff(free, axis=0) / own_sd, self.loadings / own_sd
        inverse, log_det = inverse_and_log_det(jnp.eye(len(loadings)) + loadings @ loadings.T)
        common = steps @ loadings.T
        distance = (steps**2).sum() - ((common @ inverse) * common).sum()
        spread = log_det + 2 * jnp.log(own_sd).sum()
        return -(distance + len(steps) * spread + steps.size * np.log(2 * np.pi)) / 2

    def draw_steps(self, key: Array, shape: Shape) -> Array:
        common_key, own_key = jax.random.split(key)
        common = jax.random.normal(common_key, (shape[0], len(self.loadings)))
        return common @ self.loadings + self.own_sd * jax.random.normal(own_key, shape)
