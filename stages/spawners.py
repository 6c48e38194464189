"""What happens to adults between the homewater fishery and spawning."""

from types import MappingProxyType

import attrs
from jax import Array

from lifecycle import POSITIVE, PROPORTION, Rate, Transition, rate


@attrs.frozen
class DelayedSpawning(Transition):
    """A `proportion` of the fish stay in the river, and are `delayed` until the next year."""

    proportion: Rate = rate(PROPORTION)
    outputs = ("spawning", "delayed")
    delays = MappingProxyType({"delayed": 1})

    def flow(self, fish: Array, proportion: Array) -> dict[str, Array]:
        return {"spawning": fish * (1 - proportion), "delayed": fish * proportion}


@attrs.frozen
class Stocking(Transition):
    """Adds a `number` of fish each year. A route may start here, or pass through."""

    number: Rate = rate(POSITIVE)
    conserves = False
    needs_fish = False

    def flow(self, fish: Array, number: Array) -> dict[str, Array]:
        return {"out": fish + number}
