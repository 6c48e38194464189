"""A fishery whose harvest follows from its effort."""

from typing import Any

import attrs
import jax.numpy as jnp
import numpy as np
from jax import Array

from fisheries.proportional import wanted_share
from lifecycle import POSITIVE, Fishery, ModelError, Process, Rate, Table, rate
from lifecycle.priors.distributions import ABOVE_ZERO
from lifecycle.priors.scope import Scope


@attrs.frozen
class EffortFishery(Fishery):
    """Takes the share 1 - exp(-`catchability` * `effort`) of the fish.

    An effort of 0 closes it. Catches of 0 must fall in the same years as those of a table of
    effort. Without a quota, a forecast goes on with the table: after its last year, at the mean
    effort of the last five years of the model, or at 0 if the effort has stopped. A missing
    effort is refused. A constant catchability leaves all misfit to the catch's `log_sd`.

    Args:
        name: Its name in a model, with which the names of its rates and results begin.
        effort: In any measure, such as days fished: usually a table by year.
        catchability: The fishing mortality for each unit of effort.
        in_forecast: What it does in a forecast without a quota: "closed", "recent catch",
            "recent rate", "same process" or a `HarvestRule`.

    Example:
        >>> from fisheries import EffortFishery
        >>> nets = EffortFishery("nets", effort=100, catchability=0.002)
        >>> round(float(nets.flow(1000.0, effort=100.0, catchability=0.002)["catch"]))
        181
    """

    effort: Rate = rate(POSITIVE)
    catchability: Rate = rate(ABOVE_ZERO)
    control = "effort"

    def __attrs_post_init__(self) -> None:
        if isinstance(self.effort, Table):
            recorded = _RecordedEffort(**attrs.asdict(self.effort, recurse=False))
            object.__setattr__(self, "effort", recorded)

    def flow(self, fish: Array, effort: Array, catchability: Array) -> dict[str, Array]:
        fishing = catchability * effort
        escaping = jnp.exp(-fishing)
        # XLA's expm1 calls the C library for each number. This is as good, to 1e-11.
        caught = jnp.where(fishing < 1e-5, fishing - fishing**2 / 2, 1 - escaping)
        return {"escaped": fish * escaping, "catch": fish * caught}

    def control_for(self, catch: Array, fish: Array, catchability: Array) -> Array:
        return -jnp.log1p(-wanted_share(catch, fish)) / catchability


class _RecordedEffort(Table, Process):
    """Effort is data, so a catch of 0 may not overrule it as it would an assumed rate."""

    def resolve(self, scope: Scope) -> Any:
        effort = scope.value(Table(**attrs.asdict(self, recurse=False)))
        own = scope.varying(by_year=self.years is not None, by_unit=self.units is not None)
        if own.open is not None and (clash := (effort > 0) & ~own.open).any():
            cell = tuple(np.argwhere(clash)[0])
            raise ModelError(
                f"{scope.label!r} is {effort[cell]:g}{own.grid.describe(cell)}, when a catch of 0 "
                "closes that fishery. Make the effort 0, or the catch missing."
            )
        return effort
