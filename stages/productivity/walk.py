"""Productivity that is Gaussian on the log scale, which a Kalman filter integrates out."""

from typing import Any

import attrs
import jax
import jax.numpy as jnp
from jax import Array

from lifecycle import REAL, Process, rate
from lifecycle.priors.distributions import ABOVE_ZERO, LogMeasurements, Sequential
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.processes.walks import over_years
from stages.productivity.step import LOG_VARIANCE, VAGUE_SD, Series, parameters


@attrs.frozen
class ConstantProductivity(Process):
    """The same in all years. Its log is Normal(`log_mean`, `log_sd`)."""

    log_mean: Any = rate(REAL, 0.0)
    log_sd: Any = rate(ABOVE_ZERO, VAGUE_SD)

    def resolve(self, scope: Scope) -> Unknown:
        given = parameters(scope, self)
        return over_years(scope, _Walk(scope.label, given["log_mean"], given["log_sd"], 1.0, 0.0))


@attrs.frozen
class WalkingProductivity(Process):
    """Its log is `beta` times the year before's, plus a normal step."""

    log_variance: Any = rate(REAL, LOG_VARIANCE)
    beta: Any = rate(REAL, 1.0)
    first_mean: Any = rate(REAL, 0.0)
    first_sd: Any = rate(ABOVE_ZERO, VAGUE_SD)

    def resolve(self, scope: Scope) -> Unknown:
        given = parameters(scope, self)
        step_variance = jnp.exp(given.pop("log_variance"))
        return over_years(scope, _Walk(scope.label, **given, step_variance=step_variance))


@attrs.frozen(eq=False)
class _Walk(Series, Sequential):
    first_mean: Any
    first_sd: Any
    beta: Any
    step_variance: Any

    def complete(self, key: Array, given: Array, previous: Array | None) -> Array:
        step_sd = jnp.sqrt(self.step_variance)

        def year(ahead: Any, now: tuple[Array, Array]) -> tuple[Any, Array]:
            (mean, sd), (noise, stated) = ahead, now
            value = jnp.where(jnp.isnan(stated), mean + sd * noise, stated)
            return (self.beta * value, step_sd), value

        first = (self.first_mean, self.first_sd)
        if previous is not None:
            first = (self.beta * jnp.log(previous[0, 0]), step_sd)
        noise = jax.random.normal(key, (len(given),))
        return jnp.exp(jax.lax.scan(year, first, (noise, jnp.log(given[:, 0])))[1])[:, None]

    def log_evidence(self, measurements: LogMeasurements) -> Array:
        _, _, innovation, total = self._filter(measurements)
        terms = jnp.log(2 * jnp.pi * total) + innovation**2 / total
        return -jnp.where(measurements.seen, terms, 0.0).sum() / 2

    def draw_given(self, key: Array, measurements: LogMeasurements) -> dict[str, Array]:
        means, variances, _, _ = self._filter(measurements)
        noise = jax.random.normal(key, means.shape)

        def year_before(later: Array, now: tuple[Array, Array, Array]) -> tuple[Array, Array]:
            mean, variance, chance = now
            share = variance / (self.beta**2 * variance + self.step_variance)
            mean += self.beta * share * (later - self.beta * mean)
            value = mean + jnp.sqrt(share * self.step_variance) * chance
            return value, value

        last = means[-1] + jnp.sqrt(variances[-1]) * noise[-1]
        earlier = (means[:-1], variances[:-1], noise[:-1])
        path = jnp.append(jax.lax.scan(year_before, last, earlier, reverse=True)[1], last)
        return {self.label: jnp.exp(path)}

    def _filter(self, measurements: LogMeasurements) -> tuple[Array, ...]:
        """Each year's filtered mean and variance, and its innovation with that one's variance."""

        def year(ahead: Any, measured: LogMeasurements) -> tuple[Any, tuple[Array, ...]]:
            mean, variance = ahead
            innovation, total = measured.logs - mean, variance + measured.variance
            mean = jnp.where(measured.seen, mean + variance / total * innovation, mean)
            variance = jnp.where(measured.seen, variance / total * measured.variance, variance)
            ahead = (self.beta * mean, self.beta**2 * variance + self.step_variance)
            return ahead, (mean, variance, innovation, total)

        return jax.lax.scan(year, (self.first_mean, self.first_sd**2), measurements)[1]
