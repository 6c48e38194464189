"""Rates that wander around a mean, and return to it."""

from typing import Any

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy import stats

from lifecycle.errors import ModelError
from lifecycle.priors.distributions import ABOVE_ZERO, Normal, Shape
from lifecycle.priors.rates import Process, is_known, rate
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.priors.supports import REAL, Support
from lifecycle.processes.walks import Path, PathPrior

_CORRELATION = Support(-1.0, 1.0)


@attrs.frozen
class AR1(PathPrior):
    """Each unit's own autoregression, on the logit of a proportion or the log of a positive rate.

    On that scale every year, the first included, is Normal(`mean`, `sd`). A forecast returns from
    the last year towards the mean. The first three arguments are each a number, a Table by unit or
    a prior, and are reported as `<rate>_mean` and so on. A bare prior is one unknown for all units.
    The last two change how it is sampled, and never its posterior.

    Args:
        mean: On that scale, so -2 is a survival of 0.12.
        sd: That of the series. The yearly innovations have `sd` * sqrt(1 - `correlation` ** 2).
        correlation: With the year before, above -1 and below 1.
        common: True makes one series for all units. Default False.
        first_mean: A number that, with `first_sd`, gives the first year a normal prior of its own.
        first_sd: That prior's sd. Give both or, by default, neither.
        informed_until: The last year that data say much about: later ones are sampled as
            innovations. By default the last of all.
        pinned_by: The name of a lognormal observation, such as a precise report of the catch, whose
            predictions are proportional to this rate. Each year is then sampled relative to its
            datum. By default none.

    Example:
        >>> from lifecycle import AR1, ByUnit, LogNormal, Normal, Uniform
        >>> survival = AR1(ByUnit(Normal(-2, 1)), LogNormal(0.3, 0.5), correlation=Uniform(-1, 1))
    """

    mean: Any = rate(REAL, positional=True)
    sd: Any = rate(ABOVE_ZERO, positional=True)
    correlation: Any = rate(_CORRELATION, positional=True)
    common: bool = attrs.field(default=False, kw_only=True)
    first_mean: float | None = attrs.field(default=None, kw_only=True)
    first_sd: float | None = attrs.field(default=None, kw_only=True)
    informed_until: int | None = attrs.field(default=None, kw_only=True)
    pinned_by: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if (self.first_mean is None) != (self.first_sd is None) or (self.first_sd or 1) <= 0:
            raise ModelError("Give an AR1 both first_mean and a first_sd above 0, or neither.")

    def resolve(self, scope: Scope) -> Unknown:
        link, own = scope.link_for(self), scope.varying(by_year=True, by_unit=not self.common)
        fixed = scope.varying(by_year=False, by_unit=not self.common)
        mean = (of_mean := fixed.inner("mean", REAL)).resolve(self.mean)
        # Only a mean that is sampled relative to the series waits for the other fields.
        waits = isinstance(mean, Unknown) and isinstance(self.correlation, Process)
        mean = mean if waits else of_mean.realise(mean)
        sd = fixed.inner("sd", ABOVE_ZERO).value(self.sd)
        correlation = fixed.inner("correlation", _CORRELATION).value(self.correlation)
        if is_known(correlation) and (np.abs(correlation) == 1).any():
            raise ModelError(
                f"The correlation of {scope.label!r} must be above -1 and below 1. "
                "For a rate that never returns to its mean, use a RandomWalk."
            )
        years = own.years
        last = years[-1] if self.informed_until is None else self.informed_until
        informed = int(np.clip(last + 1 - years.start, 1, len(years)))
        if waits:
            series = scope.handler.approximate(own.label)
            if series is not None and isinstance(mean.prior, Normal):
                guide = _mean_given(series[:informed], mean, sd, correlation)
                mean = attrs.evolve(mean, guide=guide)
            mean = of_mean.realise(mean)
        first: tuple[Any, Any] = (
            (mean, sd) if self.first_sd is None else (self.first_mean, self.first_sd)
        )
        later = len(years) - informed
        return own.unknown(_Stationary(link, *first, mean, sd, correlation, later, self.pinned_by))


def _mean_given(series: Array, mean: Unknown, sd: Any, correlation: Any) -> tuple[Array, Array]:
    """The mean's normal distribution, given the steps. It widens as the correlation nears 1."""
    prior: Any = mean.prior
    variance, gain = sd**2 * (1 - correlation**2), 1 - correlation
    steps = (series[1:] - correlation * series[:-1]).sum(axis=0, keepdims=True)
    terms = jnp.broadcast_arrays((len(series) - 1) * gain**2 / variance, gain * steps / variance)
    if mean.grid.units is None:
        terms = [term.sum(keepdims=True) for term in terms]
    precision = terms[0] + 1 / prior.sd**2
    return (terms[1] + prior.mean / prior.sd**2) / precision, 1 / jnp.sqrt(precision)


@attrs.frozen(eq=False)
class _Stationary(Path):
    mean: Any
    sd: Any
    correlation: Any
    #: How many of the last years are sampled as innovations.
    uninformed: int = 0
    pinned_by: str | None = None

    @property
    def may_shear(self) -> bool:  # type: ignore[override]
        return not (self.uninformed or self.pinned_by)

    def standardised(self, label: str, given: Array, handler: Any) -> Array:
        if not self.uninformed:
            return given

        def year(last: Array, own: Array) -> tuple[Array, Array]:
            centre = self.expected(last)
            return handler.free_at(own[None], centre, self.step_sd), centre[0]

        first = len(given) - self.uninformed
        _, centres = jax.lax.scan(year, given[first - 1 : first], given[first:])
        later = np.arange(len(given))[:, None] >= first
        centres = jnp.concatenate([given[:first], centres])
        return handler.standardise(label, given, centres, self.step_sd, later)

    @property
    def step_sd(self) -> Array:
        return self.sd * jnp.sqrt(1 - self.correlation**2)

    def expected(self, last: Array) -> Array:
        return self.mean + self.correlation * (last - self.mean)

    def steps_log_density(self, free: Array) -> Array:
        return stats.norm.logpdf(free[1:], self.expected(free[:-1]), self.step_sd).sum()

    def draw_steps(self, key: Array, shape: Shape) -> Array:
        return self.step_sd * jax.random.normal(key, shape)
