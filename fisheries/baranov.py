"""A fishery in which fishing and natural mortality act at the same time."""

import attrs
import jax
import jax.numpy as jnp
from jax import Array

from fisheries.proportional import wanted_share
from lifecycle import POSITIVE, ByYear, Fishery, HarvestRule, LogNormal, Rate, rate
from lifecycle.graph.parts import InForecast, choice_field
from lifecycle.priors.distributions import ABOVE_ZERO

_NEWTON_STEPS = 12


@attrs.frozen
class BaranovFishery(Fishery):
    """Fishing and natural `mortality` compete for the fish over a season of `months`.

    Both rates are instantaneous and monthly. Fish that die naturally are `dead`, also when the
    fishery is closed. A forecast closes it unless it has a quota.

    Do not `swim` those months again. Give it and the route one `Shared("natural_mortality", ...)`,
    or a change to that rate reaches the legs and not the fishery.

    Args:
        name: Its name in a model, with which the names of its rates and results begin.
        fishing_mortality: F, by default one unknown a year, with median 0.03 and log sd 1.5.
        mortality: M, the natural mortality.
        months: The length of the season.
        in_forecast: What it does in a forecast without a quota: "closed", "recent catch",
            "recent rate", "same process" or a `HarvestRule`.

    Example:
        >>> from fisheries import BaranovFishery
        >>> longline = BaranovFishery("longline", mortality=0.03, months=6)
        >>> flows = longline.flow(1000.0, fishing_mortality=0.05, mortality=0.03, months=6)
        >>> round(float(flows["catch"])), round(float(flows["dead"]))
        (238, 143)
    """

    fishing_mortality: Rate = rate(POSITIVE, ByYear(LogNormal(0.03, 1.5)), relative=True)
    mortality: Rate = rate(POSITIVE)
    months: Rate = rate(ABOVE_ZERO)
    in_forecast: InForecast | HarvestRule = choice_field(InForecast, "closed")
    losses = ("catch", "dead")
    control = "fishing_mortality"

    def flow(
        self, fish: Array, fishing_mortality: Array, mortality: Array, months: Array
    ) -> dict[str, Array]:
        fishing, natural = fishing_mortality * months, mortality * months
        exposed = fish * _mean_alive(fishing + natural)
        return {
            "escaped": fish * jnp.exp(-fishing - natural),
            "catch": fishing * exposed,
            "dead": natural * exposed,
        }

    def control_for(self, catch: Array, fish: Array, mortality: Array, months: Array) -> Array:
        share, natural = wanted_share(catch, fish), mortality * months

        def excess(fishing: Array) -> Array:
            return fishing * _mean_alive(fishing + natural) - share

        def newton(_: int, fishing: Array) -> Array:
            value, slope = jax.jvp(excess, (fishing,), (jnp.ones_like(fishing),))
            return fishing - value / slope

        # Both are below the root and the catch is concave, so the steps cannot overshoot.
        lowest = jnp.maximum(-jnp.log1p(-share), natural * share / (1 - share))
        return jax.lax.fori_loop(0, _NEWTON_STEPS, newton, lowest) / months


def _mean_alive(total: Array) -> Array:
    """The share of the fish alive, on average over a season with this total mortality."""
    tiny = total < 1e-8
    safe = jnp.where(tiny, 1.0, total)
    return jnp.where(tiny, 1 - total / 2, -jnp.expm1(-safe) / safe)
