"""A fishery that puts some of its fish back."""

import attrs
import jax.numpy as jnp
from jax import Array

from fisheries.proportional import HARVEST_PRIOR
from lifecycle import PROPORTION, ByYear, Fishery, Rate, rate


@attrs.frozen
class CatchAndRelease(Fishery):
    """Hooks the share `harvest` of the fish, and puts back the share `released` of those.

    The fish that are kept are its `catch`. Of the released, `release_mortality` are
    `released_dead`, and the rest escape. Data may also be of all the fish `hooked`.
    None is hooked twice.

    A `Catches` of 0, hooked or kept, closes the fishery, so give the fish hooked for a year in
    which all were released. A quota is of fish kept, and hooks none of a unit whose fish must all
    be released.

    Args:
        name: Its name in a model, with which the names of its rates and results begin.
        harvest: The share of the fish that are hooked: by default, one unknown a year.
        released: The share of those that are put back.
        release_mortality: The share of the released fish that die of it.
        in_forecast: What it does in a forecast without a quota: "closed", "recent catch",
            "recent rate", "same process" or a `HarvestRule`.

    Example:
        >>> from fisheries import CatchAndRelease
        >>> rods = CatchAndRelease("rods", released=0.5, release_mortality=0.25)
        >>> rods.flow(1000.0, harvest=0.25, released=0.5, release_mortality=0.25)["catch"]
        125.0
    """

    harvest: Rate = rate(PROPORTION, ByYear(HARVEST_PRIOR), relative=True)
    released: Rate = rate(PROPORTION)
    release_mortality: Rate = rate(PROPORTION)
    losses = ("catch", "released_dead")
    tallies = ("hooked",)

    def flow(
        self, fish: Array, harvest: Array, released: Array, release_mortality: Array
    ) -> dict[str, Array]:
        hooked = fish * harvest
        return {
            "escaped": fish * (1 - harvest * (1 - released * (1 - release_mortality))),
            "catch": hooked * (1 - released),
            "released_dead": hooked * (released * release_mortality),
            "hooked": hooked,
        }

    def control_for(
        self, catch: Array, fish: Array, released: Array, release_mortality: Array
    ) -> Array:
        most = fish * (1 - released)
        # Where none can be kept, hooking would kill fish and bring the catch no nearer.
        return jnp.where(most > 0, jnp.minimum(catch / jnp.where(most > 0, most, 1.0), 1.0), 0.0)
