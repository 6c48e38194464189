"""Egg-to-smolt survival that falls with density, and the reference points that follow."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import jax.numpy as jnp
import numpy as np
import xarray as xr
from jax import Array
from scipy.special import lambertw

from lifecycle import LogNormal, Model, ModelError, Rate, Table, Transition, rate
from lifecycle.analyses.lifetime import Lifetime
from lifecycle.errors import require_known
from lifecycle.priors.distributions import ABOVE_ZERO
from stages.freshwater import COHORT_LOG_SD, around_mean

# Far down Ricker's curve the mean would round to 0, which has no log.
_DEEPEST_DECLINE = 300


@attrs.frozen
class _Recruitment(Transition):
    name: str = "egg_to_smolt"
    slope: Rate = rate(ABOVE_ZERO)
    capacity: Rate = rate(ABOVE_ZERO)
    log_sd: Rate = rate(ABOVE_ZERO, COHORT_LOG_SD)
    first_year: int | Table | None = attrs.field(default=None, kw_only=True)
    centred: bool = attrs.field(default=True, kw_only=True)
    outputs = ("cohort",)

    @property
    def output_begins(self) -> int | Table | None:  # type: ignore[override]
        return self.first_year

    @property
    def output_is_centred(self) -> bool:  # type: ignore[override]
        return self.centred

    def flow(self, fish: Array, slope: Array, capacity: Array, log_sd: Array) -> LogNormal:
        return around_mean(slope * fish * self._spared(slope * fish / capacity), log_sd)

    @abstractmethod
    def _spared(self, crowding: Array) -> Array:
        """Survival as a share of the slope, where crowding is slope times eggs over capacity."""

    @abstractmethod
    def _at_maximum_yield(self, growth: Any) -> tuple[Any, Any]:
        """Crowding and the harvest rate, if a rare unfished egg leaves `growth` eggs."""

    @abstractmethod
    def _unfished(self, growth: Any) -> Any:
        """Smolts at equilibrium, as a share of the capacity. Negative for a growth below 1."""

    @abstractmethod
    def _growth_in_long_run(self, unfished: Any, measured: Any) -> Any:
        """From a long run's smolts as a share of the capacity, or else its own eggs per smolt."""


@attrs.frozen
class BevertonHolt(_Recruitment):
    """Smolts from eggs E: lognormal, with mean `slope` E / (1 + `slope` E / `capacity`).

    It takes the place of `EggToSmolt`. Its three rates may be any rates. A bare prior is one value
    for all units, which seldom suits a capacity.

    Args:
        name: Default "egg_to_smolt".
        slope: The survival of eggs at low density, in smolts per egg.
        capacity: The most smolts that a cohort can have on average.
        log_sd: The variation between cohorts. By default, that of a CV of 0.4.
        first_year: Eggs from before it give no smolts, so supply those with a `Stocking`. A year,
            or a Table by unit. By default there is no such limit.
        centred: Set it to False where `log_sd` is small beside the errors of the smolt estimates,
            or may be. The posterior is the same, but the cohorts are sampled relative to the curve.
            Default True.

    Example:
        >>> from lifecycle import ByUnit, LogNormal
        >>> from stages import BevertonHolt
        >>> curve = BevertonHolt(slope=LogNormal(0.014, 0.5), capacity=ByUnit(LogNormal(20_000, 1)))
    """

    def _spared(self, crowding: Array) -> Array:
        return 1 / (1 + crowding)

    def _at_maximum_yield(self, growth: Any) -> tuple[Any, Any]:
        return np.sqrt(growth) - 1, 1 - 1 / np.sqrt(growth)

    def _unfished(self, growth: Any) -> Any:
        return 1 - 1 / growth

    def _growth_in_long_run(self, unfished: Any, measured: Any) -> Any:
        return 1 / (1 - unfished)


@attrs.frozen
class Ricker(_Recruitment):
    """Smolts from eggs E: lognormal, with mean `slope` E exp(-`slope` E / (e `capacity`)).

    One pair of priors serves this curve and `BevertonHolt`.

    Args:
        name: Default "egg_to_smolt".
        slope: The survival of eggs at low density, in smolts per egg. Any rate.
        capacity: The smolts at the curve's peak. Any rate.
        log_sd: The variation between cohorts. Any rate. By default, that of a CV of 0.4.
        first_year: As for `BevertonHolt`. By default there is no such limit.
        centred: As for `BevertonHolt`. Default True.

    Example:
        >>> from lifecycle import ByUnit, LogNormal
        >>> from stages import Ricker
        >>> curve = Ricker(slope=LogNormal(0.014, 0.5), capacity=ByUnit(LogNormal(20_000, 1)))
    """

    def _spared(self, crowding: Array) -> Array:
        return jnp.exp(-jnp.minimum(crowding / math.e, _DEEPEST_DECLINE))

    def _at_maximum_yield(self, growth: Any) -> tuple[Any, Any]:
        harvest = np.where(growth > 1, 1 - lambertw(math.e / growth).real, 0.0)
        return math.e * harvest, harvest

    def _unfished(self, growth: Any) -> Any:
        return math.e * np.log(growth) / growth

    def _growth_in_long_run(self, unfished: Any, measured: Any) -> Any:
        # The same smolts are found on both sides of the peak, so they cannot tell the growth.
        return measured


def reference_points(
    model: Model,
    draws: Mapping[str, xr.DataArray],
    *,
    years: Iterable[int] | None = None,
    part: str = "egg_to_smolt",
) -> xr.Dataset:
    """Reference points by draw and unit, for a model with `BevertonHolt` or `Ricker` as `part`.

    `draws` is a posterior, or the `values` of a simulation. The points are those of the
    equilibrium with every step of the life cycle at its mean over `years` (by default, all), no
    stocking, and one fishery, which takes the same share of all fish before their first spawning.

    The results are `smolt_capacity`, the unfished `eggs_per_smolt` and `spawners_per_smolt`, and
    at maximum sustainable yield `eggs_msy`, `spawners_msy`, `yield_msy` and `harvest_msy`.
    Spawners are maiden fish. In a draw where a stock cannot replace itself, the last four are 0.

    `eggs_per_smolt` includes repeat spawning, and `spawners_per_smolt` is the chance of spawning at
    least once. The yield is in fish a year, and the harvest is its share of the maiden fish.

    The equilibrium is that of the mean curve, with no variation between years. Any other part that
    depends on density is taken at the densities that it met in those years. Units that exchange
    strays are refused: `model.remove("straying")` with the same draws gives the points of separate
    rivers.
    """
    curve = _curve_of(model, part, "reference_points")
    lifetime = Lifetime(model, draws, part, years)
    slope, capacity = lifetime.rate("slope"), lifetime.rate("capacity")
    eggs_per_smolt, spawners_per_smolt = lifetime.returning(), lifetime.reproducing()
    crowding, harvest = curve._at_maximum_yield(np.maximum(slope * eggs_per_smolt, 1))
    returns = capacity * crowding * np.asarray(curve._spared(crowding)) * spawners_per_smolt
    points = {
        "smolt_capacity": capacity,
        "eggs_per_smolt": eggs_per_smolt,
        "spawners_per_smolt": spawners_per_smolt,
        "eggs_msy": crowding * capacity / slope,
        "spawners_msy": returns * (1 - harvest),
        "yield_msy": returns * harvest,
        "harvest_msy": harvest,
    }
    return xr.Dataset({name: lifetime.label(values) for name, values in points.items()})


def _require_model(model: Model, caller: str) -> None:
    if not isinstance(model, Model):
        raise ModelError(
            f"{caller} takes a model and then its draws, as in "
            f"{caller}(posterior.model, posterior), not a {type(model).__name__} first."
        )


def _curve_of(model: Model, part: str, caller: str) -> _Recruitment:
    _require_model(model, caller)
    require_known(part, model.parts, "The model has no part")
    curve = model.parts[part]
    if not isinstance(curve, _Recruitment):
        raise ModelError(
            f"{part!r} is {type(curve).__name__}, which has no capacity and so no maximum yield. "
            "Replace it with BevertonHolt or Ricker, and fit again."
        )
    return curve
