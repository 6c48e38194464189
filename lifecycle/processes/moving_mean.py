"""A rate that scatters around its own recent mean."""

from typing import Any, ClassVar

import attrs
import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy import stats

from lifecycle.errors import ModelError
from lifecycle.priors.distributions import ABOVE_ZERO, Sequential
from lifecycle.priors.rates import Process, rate
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.priors.supports import POSITIVE, Support


@attrs.frozen
class MovingMean(Process):
    """One positive series for all units, which scatters around its own recent mean.

    Each year is lognormal, and its mean is that of the years before it.

    Args:
        first: The median of each year until there are enough before it. A number or a prior.
        log_sd: The sd of each year's log. A number or a prior.
        years: How many the mean is over. Default 4.

    Example:
        >>> from lifecycle import MovingMean
        >>> number = MovingMean(first=1000, log_sd=0.2, years=3)
    """

    first: Any = rate(ABOVE_ZERO, positional=True)
    log_sd: Any = rate(ABOVE_ZERO, positional=True)
    years: int = attrs.field(default=4, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.years, int) or self.years < 1:
            raise ModelError(f"A MovingMean is over 1 or more whole years, not {self.years!r}.")

    def resolve(self, scope: Scope) -> Unknown:
        fields = scope.varying(by_year=False, by_unit=False).fields(self)
        series = _AroundRecentMean(fields["first"], fields["log_sd"], self.years)
        return scope.varying(by_year=True, by_unit=False).unknown(series)


@attrs.frozen(eq=False)
class _AroundRecentMean(Sequential):
    first: Any
    log_sd: Any
    span: int
    support: ClassVar[Support] = POSITIVE

    @property
    def memory(self) -> int:  # type: ignore[override]
        return self.span

    def typical(self) -> Any:
        return jnp.log(self.first)

    def free_log_density(self, free: Array) -> Array:
        value, later = jnp.exp(free), max(len(free) - self.span, 0)
        recent = sum(value[back : back + later] for back in range(self.span)) / self.span
        early = stats.norm.logpdf(free[: self.span], self.typical(), self.log_sd)
        centre = jnp.log(recent) - self.log_sd**2 / 2
        return early.sum() + stats.norm.logpdf(free[self.span :], centre, self.log_sd).sum()

    def log_density(self, value: Any) -> Array:
        return self.free_log_density(jnp.log(value)) - jnp.log(value).sum()

    def complete(self, key: Array, given: Array, previous: Array | None) -> Array:
        before = given[:0] if previous is None else previous[-self.span :]
        blank = jnp.full((self.span - len(before), *given.shape[1:]), jnp.nan)

        def year(recent: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
            stated, deviate = now
            median = recent.mean(axis=0, keepdims=True) * jnp.exp(-(self.log_sd**2) / 2)
            drawn = jnp.where(jnp.isnan(median), self.first, median) * jnp.exp(
                self.log_sd * deviate
            )
            value = jnp.where(jnp.isnan(stated), drawn, stated)
            return jnp.concatenate([recent[1:], value]), value[0]

        deviates = jax.random.normal(key, given.shape)
        return jax.lax.scan(year, jnp.concatenate([blank, before]), (given, deviates))[1]
