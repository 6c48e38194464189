"""One year of one node: the only place where a part's `flow` is run."""

from collections.abc import Mapping
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import attrs
import jax.numpy as jnp
from jax import Array

from lifecycle.evaluation.harvesting import Aim, harvest
from lifecycle.graph.parts import Fishery, Part
from lifecycle.graph.rules import SEEN_LANE, SEEN_OUTPUT
from lifecycle.numerics.arrays import share_of
from lifecycle.priors.distributions import Distribution
from lifecycle.priors.supports import Support


class Shear(NamedTuple):
    """A rate is sampled as its unbounded value plus `slope` times (log fish - `anchor`)."""

    slope: Any
    anchor: Any

    def shift(self, fish: Array) -> Array:
        return self.slope * (jnp.log(jnp.where(fish > 0, fish, 1.0)) - self.anchor)


class NodeInputs(NamedTuple):
    """All that a node needs but its fish. Every array has a first axis of years, or of 1."""

    rates: dict[str, Any]
    #: For each rate that is sampled relative to the fish: coordinates, shear and open cells.
    relative: dict[str, tuple[Any, Shear, Any]]
    #: For a random output: its unbounded value to score, or a key and the values to keep.
    #: `running` marks the cells in which it has begun.
    random: dict[str, Any]
    #: What a forecast asks of a fishery.
    aim: Aim | None = None
    #: Where a model takes over from another: 1 from the node's first year, and before then 0.
    begun: Any = None
    #: By lane, the fish that the other model hands over.
    entering: dict[int, Any] | None = None


class Outcome(NamedTuple):
    fish: Array
    flows: dict[str, Array]
    #: The share of the fish in each lane, where there are several.
    lanes: dict[int, Array]
    #: The unbounded values of the relative rates.
    free: dict[str, Array]
    #: For a random output: `log_prior` and `typical`. For a fishery with an aim: see `harvest`.
    extras: dict[str, Array]

    def leaving(self, output: str, lane: int) -> Array:
        if output == SEEN_OUTPUT:
            return self.fish
        return self.flows[output] * self.lanes[lane] if self.lanes else self.flows[output]


@attrs.frozen(eq=False)
class Step:
    part: Part
    #: The scale of each relative rate.
    supports: Mapping[str, Support]

    def __call__(self, arriving: dict[int, Array], inputs: NodeInputs) -> Outcome:
        arriving = dict(arriving)
        for lane, entering in (inputs.entering or {}).items():
            arriving[lane] = arriving.get(lane, 0.0) + entering
        seen = arriving.pop(SEEN_LANE, None)
        fish = reduce(add, arriving.values())
        rates, free = dict(inputs.rates), {}
        extras: dict[str, Array] = {}
        for field, (coordinate, shear, is_open) in inputs.relative.items():
            free[field] = coordinate - shear.shift(fish)
            rates[field] = jnp.where(is_open, self.supports[field].constrain(free[field]), 0.0)
        flows: Any
        if inputs.aim is not None and isinstance(self.part, Fishery):
            flows, extras = harvest(
                self.part, fish, fish if seen is None else seen, rates, inputs.aim
            )
        elif "running" in inputs.random:
            flows = self.part.flow(jnp.where(inputs.random["running"], fish, 1.0), **rates)
        else:
            flows = self.part.flow(fish, **rates)
        if isinstance(flows, Distribution):
            number, extras = _draw_or_score(flows, inputs.random, fish.shape)
            if "running" in inputs.random:
                number = jnp.where(inputs.random["running"], number, 0.0)
            flows = {self.part.outputs[0]: number}
        flows = {name: jnp.broadcast_to(flow, fish.shape) for name, flow in flows.items()}
        if inputs.begun is not None:
            flows = {name: jnp.where(inputs.begun > 0, flow, 0.0) for name, flow in flows.items()}
        lanes = {lane: share_of(part, fish) for lane, part in arriving.items() if len(arriving) > 1}
        return Outcome(fish, flows, lanes, free, extras)


def _draw_or_score(
    number: Distribution, random: dict[str, Any], shape: tuple[int, ...]
) -> tuple[Array, dict[str, Array]]:
    if "key" in random:
        return number.complete(random["key"], random["stated"], None), {}
    extras = {
        "log_prior": number.free_log_density(random["free"]),
        "typical": jnp.broadcast_to(number.typical(), shape),
    }
    return number.support.constrain(random["free"]), extras
