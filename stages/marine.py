"""Survival and maturation at sea."""

from types import MappingProxyType

import attrs
from jax import Array

from lifecycle import PROPORTION, MultivariateWalk, Rate, Transition, rate


@attrs.frozen
class Survival(Transition):
    """A share of the fish survive, and the others die."""

    survival: Rate = rate(PROPORTION, relative=True)
    outputs = ("survivors",)
    losses = ("dead",)

    def flow(self, fish: Array, survival: Array) -> dict[str, Array]:
        return {"survivors": fish * survival, "dead": fish * (1 - survival)}


@attrs.frozen
class PostSmoltSurvival(Survival):
    """From smolts to the pre-fishery abundance of the next year. It is dated by smolt year."""

    name: str = "post_smolt"
    survival: Rate = rate(PROPORTION, MultivariateWalk(), relative=True)
    delays = MappingProxyType({"survivors": 1})


@attrs.frozen
class Maturation(Transition):
    """Divides fish into those that return this year and those that stay at sea."""

    name: str = "maturing"
    proportion: Rate = rate(PROPORTION, MultivariateWalk(), label="proportion_{owner}")
    outputs = ("maturing", "non_maturing")

    def flow(self, fish: Array, proportion: Array) -> dict[str, Array]:
        return {"maturing": fish * proportion, "non_maturing": fish * (1 - proportion)}
