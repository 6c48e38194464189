"""From spawners to smolts."""

from collections.abc import Mapping
from typing import Any

import attrs
import jax.numpy as jnp
from jax import Array

from lifecycle import (
    POSITIVE,
    PROPORTION,
    SHARES,
    LogNormal,
    ModelError,
    Rate,
    Split,
    Transition,
    log_sd_of,
    rate,
)

COHORT_LOG_SD = log_sd_of(0.4)


@attrs.frozen
class Spawning(Transition):
    """Turns spawners into eggs: their number times `proportion_female` times `eggs_per_fish`.

    Each sea age has its own part, and both rates may vary by year.

    Args:
        name: Its name in a model, with which the names of its rates and results begin.
        eggs_per_fish: The fecundity of a female or, without a proportion of females, the mean over
            both sexes.
        proportion_female: The share of the spawners that lay eggs.

    Example:
        >>> from stages import Spawning
        >>> grilse = Spawning("spawning_1sw", eggs_per_fish=3000, proportion_female=0.5)
        >>> grilse.flow(100.0, eggs_per_fish=3000, proportion_female=0.5)
        {'eggs': 150000.0}
    """

    eggs_per_fish: Rate = rate(POSITIVE)
    proportion_female: Rate = rate(PROPORTION, 1.0)
    outputs = ("eggs",)
    conserves = False

    def flow(self, fish: Array, eggs_per_fish: Array, proportion_female: Array) -> dict[str, Array]:
        return {"eggs": fish * (proportion_female * eggs_per_fish)}


def around_mean(mean: Array, log_sd: Array) -> LogNormal:
    """The lognormal distribution that has this mean."""
    return LogNormal(mean * jnp.exp(-(log_sd**2) / 2), log_sd)


@attrs.frozen
class EggToSmolt(Transition):
    """The smolts that a year's eggs give in all: lognormal, with mean `survival` times the eggs.

    Args:
        name: Its name in a model, with which the names of its rates and results begin.
        survival: The mean smolts from an egg, however many eggs there are.
        log_sd: The sd of a cohort's log around that. The default is a CV of 0.4.

    Example:
        >>> from stages import EggToSmolt
        >>> cohort = EggToSmolt().flow(1e6, survival=0.007, log_sd=0.4)
        >>> round(float(cohort.median))
        6462
    """

    name: str = "egg_to_smolt"
    survival: Rate = rate(POSITIVE, 0.007)
    log_sd: Rate = rate(POSITIVE, COHORT_LOG_SD)
    outputs = ("cohort",)

    def flow(self, fish: Array, survival: Array, log_sd: Array) -> LogNormal:
        return around_mean(fish * survival, log_sd)


@attrs.frozen
class SmoltAges(Split):
    """Divides a cohort by smolt age. Eggs of year c leave at age a in year c + a + 1.

    Args:
        name: Its name in a model, with which the names of its rates and results begin.
        shares: The share of each age, named by that age: a dictionary, or a `Dirichlet` prior.

    Example:
        >>> from stages import SmoltAges
        >>> SmoltAges(shares={1: 0.8, 2: 0.2}).delays
        {'1': 2, '2': 3}
    """

    name: str = "smolt_age"
    shares: Rate = rate(SHARES)
    rejoins = True

    def __attrs_post_init__(self) -> None:
        if not all(age.isdecimal() for age in self.outputs):
            raise ModelError(
                f"The shares of {self.name!r} must be named by smolt age in whole years, "
                f"as in {{1: 0.8, 2: 0.2}}, not {self.outputs}."
            )

    @property
    def delays(self) -> Mapping[str, Any]:  # type: ignore[override]
        return {age: int(age) + 1 for age in self.outputs}
