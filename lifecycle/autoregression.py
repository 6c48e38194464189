"""Rates that wander around a mean, and return to it."""

from typing import Any

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy import stats

from lifecycle.distributions import ABOVE_ZERO, Shape
from lifecycle.errors import ModelError
from lifecycle.rates import Process, is_known, rate
from lifecycle.scope import Scope, Unknown
from lifecycle.supports import REAL, Support
from lifecycle.walks import Path, over_years


@attrs.frozen
class AR1(Process):
    """Each unit's own autoregression, on the logit of a proportion or the log of a positive rate.

    On that scale every year, the first included, is Normal(`mean`, `sd`), and has this
    `correlation` with the year before. The yearly innovations have an sd of
    `sd` * sqrt(1 - `correlation` ** 2). Each field is a number or a prior, and may vary by unit.
    """

    mean: Any = rate(REAL, positional=True)
    sd: Any = rate(ABOVE_ZERO, positional=True)
    correlation: Any = rate(Support(-1.0, 1.0), positional=True)

    def resolve(self, scope: Scope) -> Unknown:
        link = scope.link_for(self)
        fields = scope.varying(by_year=False, by_unit=True).fields(self)
        correlation = fields["correlation"]
        if is_known(correlation) and (np.abs(correlation) == 1).any():
            raise ModelError(
                f"The correlation of {scope.label!r} must be above -1 and below 1. "
                "For a rate that never returns to its mean, use a RandomWalk."
            )
        return over_years(scope, _Stationary(link, fields["mean"], fields["sd"], correlation))


@attrs.frozen(eq=False)
class _Stationary(Path):
    correlation: Any

    @property
    def step_sd(self) -> Array:
        return self.first_sd * jnp.sqrt(1 - self.correlation**2)

    def expected(self, last: Array) -> Array:
        return self.first_mean + self.correlation * (last - self.first_mean)

    def steps_log_density(self, free: Array) -> Array:
        return stats.norm.logpdf(free[1:], self.expected(free[:-1]), self.step_sd).sum()

    def draw_steps(self, key: Array, shape: Shape) -> Array:
        return self.step_sd * jax.random.normal(key, shape)
