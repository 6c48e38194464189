"""Productivity that shifts once. The year is summed out, and the two levels integrated out."""

from typing import Any, ClassVar

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle import REAL, ModelError, Normal, Process, rate
from lifecycle.priors.distributions import ABOVE_ZERO, Distribution, LogMeasurements, Shape
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.priors.supports import Support
from lifecycle.processes.walks import over_years
from stages.productivity.step import HIGH_PHASE, VAGUE_SD, Series, integrated, parameters

_UNKNOWNS = ("shift_year", "log_before", "log_after")


@attrs.frozen
class ShiftingProductivity(Process):
    """A level before the shift year and one from it on, with logs Normal(`log_mean`, `log_sd`).

    The shift year is uniform from the model's first year to `latest`, and then rounded.
    """

    latest: int = attrs.field(kw_only=True)
    log_mean: Any = rate(REAL, 0.0)
    log_sd: Any = rate(ABOVE_ZERO, VAGUE_SD)

    def resolve(self, scope: Scope) -> Unknown:
        given, years = parameters(scope, self), np.array(scope.grid.years)
        first = min(years[0], scope.handler.last_year - 1)  # A forecast's years come later.
        if not first < self.latest <= scope.handler.last_year:
            raise ModelError(
                f"The latest shift of {scope.label!r} is in {self.latest}, but must be one of the "
                "model's years, and not the first."
            )
        shift, level = _RoundedYear(first, self.latest), Normal(given["log_mean"], given["log_sd"])
        drawn = [
            integrated(scope, name, prior, by_year=False)
            for name, prior in zip(_UNKNOWNS, (shift, level, level), strict=True)
        ]
        return over_years(scope, _OneShift(scope.label, years, shift, level, drawn))


@attrs.frozen(eq=False)
class _RoundedYear(Distribution):
    first: int
    last: int
    support: ClassVar[Support] = REAL

    def log_density(self, value: Any) -> Array:
        # Rounding gives each end half the chance of a year between them.
        width = jnp.minimum(value + 0.5, self.last) - jnp.maximum(value - 0.5, self.first)
        return jnp.log(jnp.maximum(width, 0) / (self.last - self.first))

    def draw(self, key: Array, shape: Shape) -> Array:
        return jnp.round(jax.random.uniform(key, shape, minval=self.first, maxval=self.last))


@attrs.frozen(eq=False)
class _OneShift(Series):
    years: np.ndarray
    shift: _RoundedYear
    level: Normal
    drawn: list[Any]

    def draw(self, key: Array, shape: Shape) -> Array:
        shift, before, after = self.drawn
        return jnp.exp(jnp.where(self.years[:, None] < shift, before, after))

    def log_evidence(self, measurements: LogMeasurements) -> Array:
        return jax.nn.logsumexp(self._by_shift_year(measurements)[0])

    def draw_given(self, key: Array, measurements: LogMeasurements) -> dict[str, Array]:
        year_key, level_key = jax.random.split(key)
        log_weights, means, precisions = self._by_shift_year(measurements)
        at = jax.random.categorical(year_key, log_weights)
        noise = jax.random.normal(level_key, (2,))
        before, after = means[:, at] + noise / jnp.sqrt(precisions[:, at])
        shift = self.shift.first + at
        logs = jnp.where(self.years < shift, before, after)
        unknowns = zip(_UNKNOWNS, (shift, before, after), strict=True)
        return {f"{self.label}_{name}": value.astype(float) for name, value in unknowns} | {
            self.label: jnp.exp(logs),
            HIGH_PHASE: (logs == jnp.maximum(before, after)).astype(float),
        }

    def _by_shift_year(self, measurements: LogMeasurements) -> tuple[Array, Array, Array]:
        """The log of prior times likelihood, and the mean and precision of each level."""
        shifts = np.arange(self.shift.first, self.shift.last + 1)
        earlier = self.years < shifts[:, None]
        weights = (np.stack([earlier, ~earlier]) & measurements.seen) / measurements.variance
        mean, variance = self.level.mean, self.level.sd**2
        precisions = 1 / variance + weights.sum(axis=2)
        means = (mean / variance + weights @ measurements.logs) / precisions
        squares = (weights * (measurements.logs - means[..., None]) ** 2).sum(axis=2)
        levels = squares + (means - mean) ** 2 / variance + jnp.log(variance * precisions)
        scale = jnp.where(measurements.seen, jnp.log(2 * np.pi * measurements.variance), 0.0).sum()
        return self.shift.log_density(shifts) - (scale + levels.sum(axis=0)) / 2, means, precisions
