"""The step from lagged spawners to pre-fishery abundance, and what its processes share."""

from typing import Any, ClassVar

import attrs
import jax.numpy as jnp
from jax import Array

from lifecycle import POSITIVE, Distribution, ModelError, Rate, Transition, Uniform, rate
from lifecycle.priors.distributions import Latent
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.priors.supports import Support

#: A precision of 0.001.
VAGUE_SD = 1000**0.5
LOG_VARIANCE = Uniform(-20, 10)
HIGH_PHASE = "probability_high_phase"


@attrs.frozen
class Productivity(Transition):
    """Each lagged spawner, or lagged egg, gives `productivity` recruits."""

    name: str = "recruitment"
    productivity: Rate = rate(POSITIVE, label="productivity")
    outputs = ("recruits",)
    conserves = False

    def flow(self, fish: Array, productivity: Array) -> dict[str, Array]:
        return {"recruits": fish * productivity}


@attrs.frozen(eq=False)
class Series(Latent):
    """The prior of one stock's productivity in every year."""

    label: str
    support: ClassVar[Support] = POSITIVE


def parameters(scope: Scope, process: Any) -> dict[str, Array]:
    """The value of each of a process's rates, as one number."""
    if len(scope.grid.units or ()) != 1:
        raise ModelError(
            f"{type(process).__name__} is the productivity of one stock, but {scope.label!r} "
            f"covers {len(scope.grid.units or ())}. Make a model for each stock."
        )
    fields = scope.varying(by_year=False, by_unit=True).fields(process)
    return {name: jnp.reshape(value, ()) for name, value in fields.items()}


def integrated(scope: Scope, name: str, prior: Distribution, *, by_year: bool) -> Array | None:
    """An unknown behind the productivity. A simulation draws it; a fit gets None, and sums it."""
    grid = scope.varying(by_year=by_year, by_unit=True).grid
    return scope.handler.realise_integrated(Unknown(f"{scope.label}_{name}", prior, grid))
