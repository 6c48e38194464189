"""Survival and maturation at sea."""

from types import MappingProxyType

import attrs
from jax import Array

from lifecycle import PROPORTION, MultivariateWalk, Rate, Transition, rate


@attrs.frozen
class Survival(Transition):
    """A share of the fish survive, and the others die.

    Args:
        name: The rate is reported as `<name>_survival`, and the deaths as `<name>_dead`.
        survival: That share. Any rate.

    Example:
        >>> from lifecycle import Beta
        >>> from stages import Survival
        >>> seals = Survival("seals", survival=Beta(9, 1))
        >>> seals.flow(100, survival=0.75)
        {'survivors': 75.0, 'dead': 25.0}
    """

    survival: Rate = rate(PROPORTION, relative=True)
    outputs = ("survivors",)
    losses = ("dead",)

    def flow(self, fish: Array, survival: Array) -> dict[str, Array]:
        return {"survivors": fish * survival, "dead": fish * (1 - survival)}


@attrs.frozen
class PostSmoltSurvival(Survival):
    """From smolts to the pre-fishery abundance of the next year. It is dated by smolt year.

    Args:
        name: Default "post_smolt", which makes the rate `post_smolt_survival`.
        survival: The share that survive. Any rate. Default `MultivariateWalk()`.

    Example:
        >>> from lifecycle import RandomWalk
        >>> from stages import PostSmoltSurvival
        >>> at_sea = PostSmoltSurvival(survival=RandomWalk(0.1, first_mean=-2))
    """

    name: str = "post_smolt"
    survival: Rate = rate(PROPORTION, MultivariateWalk(), relative=True)
    delays = MappingProxyType({"survivors": 1})


@attrs.frozen
class Maturation(Transition):
    """Divides fish into those that return this year and those that stay at sea.

    They leave by the outputs `maturing` and `non_maturing`.

    Args:
        name: The rate is reported as `proportion_<name>`. Default "maturing".
        proportion: The share that return. Any rate. Default `MultivariateWalk()`.

    Example:
        >>> from stages import Maturation
        >>> Maturation().flow(100, proportion=0.75)
        {'maturing': 75.0, 'non_maturing': 25.0}
    """

    name: str = "maturing"
    proportion: Rate = rate(PROPORTION, MultivariateWalk(), label="proportion_{owner}")
    outputs = ("maturing", "non_maturing")

    def flow(self, fish: Array, proportion: Array) -> dict[str, Array]:
        return {"maturing": fish * proportion, "non_maturing": fish * (1 - proportion)}
