"""A normal autoregression given measurements of it: their density, and the series itself."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy import stats


class Steps(NamedTuple):
    """By year and unit: a value is normal around `level` + `slope` * that of the year before."""

    level: Array
    slope: Array
    variance: Array


class Smoothed(NamedTuple):
    """The `steps` of a series given all its measurements, and the log density of those."""

    steps: Steps
    log_likelihood: Array

    def series(self, deviations: Any) -> Array:
        """For as many years as there are `deviations`, which are standard normal."""
        level, slope, variance = (each[: len(deviations)] for each in self.steps)
        # The root has no gradient at the 0 of an exact measurement.
        sd = jnp.where(variance > 0, jnp.sqrt(jnp.where(variance > 0, variance, 1.0)), 0.0)

        def year(last: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
            value = now[0] + now[1] * last
            return value, value

        return jax.lax.scan(year, jnp.zeros(level.shape[1]), (level + sd * deviations, slope))[1]


def smoothed(steps: Steps, measured: np.ndarray, error_sd: Any) -> Smoothed:
    """`measured` is NaN in a gap, and exact where `error_sd` is 0. The first slope must be 0.

    A backward information filter: what later years say of a value x is
    exp(pull * x - precision * x ** 2 / 2).
    """

    def year(later: tuple[Array, Array], now: Any) -> tuple[tuple[Array, Array], Any]:
        (precision, pull), ((level, slope, variance), is_seen, datum, error) = later, now
        weight = is_seen / (variance + error)
        kept = jnp.where(is_seen, error * weight, 1.0)
        # The step given this year's datum, and then given the later ones too.
        own = Steps(kept * level + (1 - kept) * datum, kept * slope, kept * variance)
        shrink = 1 / (1 + precision * own.variance)
        given = Steps(
            shrink * (own.level + pull * own.variance), shrink * own.slope, shrink * own.variance
        )
        constant = (
            is_seen * stats.norm.logpdf(datum, level, jnp.sqrt(variance + error))
            + jnp.log(shrink) / 2
            + shrink * (pull * own.level + (pull**2 * own.variance - precision * own.level**2) / 2)
        )
        earlier = (
            weight * slope**2 + precision * own.slope * given.slope,
            weight * slope * (datum - level) + given.slope * (pull - precision * own.level),
        )
        return earlier, (given, constant)

    errors = jnp.broadcast_to(jnp.square(error_sd), measured.shape)
    yearly = (steps, ~np.isnan(measured), np.nan_to_num(measured), errors)
    nothing = jnp.zeros(measured.shape[1])
    _, (given, constants) = jax.lax.scan(year, (nothing, nothing), yearly, reverse=True)
    return Smoothed(given, constants.sum())
