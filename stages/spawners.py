"""What happens to adults between the homewater fishery and spawning."""

from types import MappingProxyType

import attrs
from jax import Array

from lifecycle import POSITIVE, PROPORTION, Rate, Transition, rate


@attrs.frozen
class DelayedSpawning(Transition):
    """Some of the fish stay in the river, and are `delayed` until the next year.

    Args:
        name: The rate is reported as `<name>_proportion`.
        proportion: The share that are delayed. The others leave by `spawning`. Any rate.

    Example:
        >>> from stages import DelayedSpawning
        >>> DelayedSpawning("autumn_run", proportion=0.25).flow(100, proportion=0.25)
        {'spawning': 75.0, 'delayed': 25.0}
    """

    proportion: Rate = rate(PROPORTION)
    outputs = ("spawning", "delayed")
    delays = MappingProxyType({"delayed": 1})

    def flow(self, fish: Array, proportion: Array) -> dict[str, Array]:
        return {"spawning": fish * (1 - proportion), "delayed": fish * proportion}


@attrs.frozen
class Stocking(Transition):
    """Adds fish each year. A route may start here, or pass through.

    Args:
        name: The rate is reported as `<name>_number`.
        number: The fish that are added to each unit in a year. Any rate.

    Example:
        >>> from lifecycle import Route, Stage, Table
        >>> from stages import Stocking
        >>> releases = Stocking("releases", number=Table.by_year({2003: 5000}, absent=0))
        >>> route = Route(releases).to(Stage("smolts"))
    """

    number: Rate = rate(POSITIVE)
    conserves = False
    needs_fish = False

    def flow(self, fish: Array, number: Array) -> dict[str, Array]:
        return {"out": fish + number}
