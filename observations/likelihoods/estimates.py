"""Likelihoods for estimates of abundance, for catches and for the origins of a catch."""

from typing import Any, ClassVar, Literal

import attrs
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy import stats

from lifecycle import (
    POSITIVE,
    PROPORTION,
    Distribution,
    LogNormal,
    ModelError,
    Observation,
    Rate,
    rate,
)
from lifecycle.graph.parts import choice_field
from lifecycle.priors.distributions import ABOVE_ZERO, Shape, log_sd_of
from lifecycle.priors.quantile_residuals import (
    Bounds,
    MarginalCDF,
    beta_rule,
    normal_margin,
    normal_rule,
)
from lifecycle.priors.rates import is_known
from lifecycle.priors.shares import dirichlet_terms, draw_dirichlet
from lifecycle.priors.supports import Support

CATCH_LOG_SD = log_sd_of(0.05)


@attrs.frozen
class _AboveZero(Support):
    low: float = ABOVE_ZERO.low

    def __str__(self) -> str:
        return "above 0" + (f" and at most {self.high:g}" if np.isfinite(self.high) else "")


SEEN_SHARE = _AboveZero(high=1.0)
SEEN_AMOUNT = _AboveZero()

#: Whether the prediction is the median of a lognormal error, or its mean.
Around = Literal["median", "mean"]


def median_for(predicted: Array, log_sd: Any, around: Around) -> Array:
    if around == "median":
        return predicted
    return predicted * (np.exp if is_known(log_sd) else jnp.exp)(-(log_sd**2) / 2)


@attrs.frozen
class Abundance(Observation):
    """An estimate of returns, smolts or any other stage, lognormal around the true number.

    Args:
        of: The name of the stage, or a list of names for their sum.
        observed: The estimates, in fish, as a Table. 0 means fewer than one fish. None, the
            default, makes a plan for a simulation to fill.
        name: By default `<of>_observed`.
        groups: As for `Observation`.
        log_sd: The sd of an estimate's log. Any rate.
        around: Whether the true number is the estimate's "median" (the default) or its "mean".

    Example:
        >>> from lifecycle import Table
        >>> from observations import Abundance
        >>> Abundance("returns", Table.by_year({2001: 820, 2002: 1150}), log_sd=0.2).name
        'returns_observed'
    """

    log_sd: Rate = rate(ABOVE_ZERO)
    around: Around = choice_field(Around, "median")

    def distribution(self, predicted: Array, log_sd: Array) -> Distribution:
        return _ZeroBelowOne(median_for(predicted, log_sd, self.around), log_sd)


@attrs.frozen
class Catches(Observation):
    """Reports of a catch, lognormal around the true one.

    Args:
        of: The name of the catch, such as "faroes_2sw_catch", or a list of them for their total.
        observed: The reports, in fish, as a Table. A catch of 0 closes the fishery, or all of them.
            None, the default, makes a plan for a simulation to fill.
        name: By default `<of>_observed`.
        groups: As for `Observation`. A group's catch of 0 closes the fishery to that group's units.
        log_sd: The sd of a report's log. Any rate. By default, that of a CV of 0.05.
        declared: The share of the catch that is reported. Any rate. Default 1. A forecast's recent
            catch is the true one, and a quota has nothing undeclared on top.
        around: Whether the declared catch is the report's "median" (the default) or its "mean".

    Example:
        >>> from lifecycle import Beta, Table
        >>> from observations import Catches
        >>> reported = Table.by_year({2001: 90, 2002: 0, 2003: 120})  # Closed in 2002.
        >>> catches = Catches("nets_catch", reported, declared=Beta(18, 2))
    """

    log_sd: Rate = rate(ABOVE_ZERO, CATCH_LOG_SD)
    declared: Rate = rate(SEEN_SHARE, 1.0)
    around: Around = choice_field(Around, "median")
    records = "catch"

    def distribution(self, predicted: Array, log_sd: Array, declared: Array) -> Distribution:
        return Estimate(median_for(predicted * declared, log_sd, self.around), log_sd)

    def closures(self, observed: np.ndarray) -> np.ndarray:
        return observed == 0


@attrs.frozen
class Origins(Observation):
    """Each unit's share of a fishery's catch, Dirichlet around the true shares.

    Args:
        of: The name of the catch, or a list of them for their total.
        observed: A Table by year and unit, whose years each sum to 1. A share of 0 closes the
            fishery to that unit in that year. None, the default, makes a plan for a simulation.
        name: By default `<of>_origins`.
        groups: As for `Observation`.
        sample_size: The shares are as precise as if counted in this many fish. Default 100.

    Example:
        >>> import pandas as pd
        >>> from observations import Origins
        >>> shares = pd.DataFrame({"Tay": [0.7, 0.6], "Dee": [0.3, 0.4]}, index=[2001, 2002])
        >>> Origins("nets_catch", shares, sample_size=50).name
        'nets_catch_origins'
    """

    sample_size: Rate = rate(ABOVE_ZERO, 100.0)
    kind = "origins"
    records = "origins"
    joint = True

    def __attrs_post_init__(self) -> None:
        table = self.observed
        if table is None:
            return
        if table.units is None:
            raise ModelError(f"{self.name!r} needs a share for each unit: its table has no units.")
        for year, shares in zip(table.years or (), table.values, strict=True):
            if not np.isnan(shares).all() and not abs(np.nansum(shares) - 1) < 1e-6:
                raise ModelError(
                    f"The shares of {self.name!r} sum to {np.nansum(shares):.6g} in {year}, "
                    "not 1. Rescale them."
                )

    def distribution(self, predicted: Array, sample_size: Array, used: np.ndarray) -> Distribution:
        total = jnp.where(used, predicted, 0.0).sum(axis=1, keepdims=True)
        total = jnp.where(used.any(axis=1, keepdims=True), total, 1.0)
        return _UnitShares(sample_size * predicted / total, used)

    def closures(self, observed: np.ndarray) -> np.ndarray:
        return observed == 0


@attrs.frozen(eq=False)
class Estimate(Distribution):
    """Lognormal, with a gradient that stays finite where the median is 0."""

    median: Array
    log_sd: Array
    support: ClassVar[Support] = POSITIVE

    @property
    def where_possible(self) -> LogNormal:
        return LogNormal(jnp.where(self.median == 0, 1.0, self.median), self.log_sd)

    def log_density(self, value: Any) -> Array:
        return jnp.where(self.median == 0, -jnp.inf, self.where_possible.log_density(value))

    def draw(self, key: Array, shape: Shape) -> Array:
        return LogNormal(self.median, self.log_sd).draw(key, shape)

    def margin(self) -> MarginalCDF | None:
        return normal_margin(LogNormal(self.median, self.log_sd))


@attrs.frozen(eq=False)
class _ZeroBelowOne(Estimate):
    def log_density(self, value: Any) -> Array:
        zero = np.asarray(value) == 0
        density = super().log_density(np.where(zero, 1.0, value))
        if not zero.any():
            return density
        below_one = stats.norm.logcdf(0.0, self.where_possible.typical(), self.log_sd)
        return jnp.where(zero, jnp.where(self.median == 0, 0.0, below_one), density)

    def draw(self, key: Array, shape: Shape) -> Array:
        drawn = super().draw(key, shape)
        return jnp.where(drawn < 1, 0.0, drawn)

    def margin(self) -> MarginalCDF:
        return MarginalCDF(_censored_rule, (jnp.log(self.median), self.log_sd))


def _censored_rule(value: np.ndarray, centre: np.ndarray, sd: np.ndarray) -> Bounds:
    score, _ = normal_rule(POSITIVE, np.where(value == 0, 1.0, value), centre, sd)
    return (np.where(value == 0, -np.inf, score) if (value == 0).any() else score), score


@attrs.frozen(eq=False)
class _UnitShares(Distribution):
    concentration: Array
    present: np.ndarray
    support: ClassVar[Support] = PROPORTION

    def log_density(self, value: Any) -> Array:
        return dirichlet_terms(value, self.concentration, self.present, axis=-1)

    def draw(self, key: Array, shape: Shape) -> Array:
        shares = draw_dirichlet(key, self.concentration, self.present, shape, axis=-1)
        # A share that underflowed to 0 would read as a closure.
        return jnp.maximum(shares, 1e-300)

    def margin(self) -> MarginalCDF:
        own = jnp.where(self.present, self.concentration, 0.0)
        return MarginalCDF(beta_rule, (own, own.sum(axis=-1, keepdims=True) - own))
