"""One year of one node: the only place where a part's `flow` is run."""

from collections.abc import Mapping
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import attrs
import jax.numpy as jnp
from jax import Array

from lifecycle.graph.parts import Fishery, Part
from lifecycle.numerics.arrays import share_of
from lifecycle.priors.distributions import Distribution
from lifecycle.priors.supports import Support


class Shear(NamedTuple):
    """A rate is sampled as its unbounded value plus `slope` times (log fish - `anchor`)."""

    slope: Any
    anchor: Any

    def shift(self, fish: Array) -> Array:
        return self.slope * (jnp.log(jnp.where(fish > 0, fish, 1.0)) - self.anchor)


class Feed(NamedTuple):
    """All that a node needs but its fish. Every array has a first axis of years, or of 1."""

    rates: dict[str, Any]
    #: For each rate that is sampled relative to the fish: coordinates, shear and open cells.
    relative: dict[str, tuple[Any, Shear, Any]]
    #: For a random output: its unbounded value to score, or a key and the values to keep.
    #: `running` marks the cells in which it has begun.
    chance: dict[str, Any]
    #: The catch that a forecast asks for, by unit or in total.
    catch: Any = None


class Outcome(NamedTuple):
    fish: Array
    flows: dict[str, Array]
    #: The share of the fish in each lane, where there are several.
    lanes: dict[int, Array]
    #: The unbounded values of the relative rates.
    free: dict[str, Array]
    #: For a random output: `log_prior` and `typical`. In a forecast: `shortfall`.
    extras: dict[str, Array]

    def leaving(self, output: str, lane: int) -> Array:
        return self.flows[output] * self.lanes[lane] if self.lanes else self.flows[output]


@attrs.frozen(eq=False)
class Step:
    part: Part
    #: The scale of each relative rate.
    supports: Mapping[str, Support]

    def __call__(self, arriving: dict[int, Array], feed: Feed) -> Outcome:
        fish = reduce(add, arriving.values())
        rates, free = dict(feed.rates), {}
        extras: dict[str, Array] = {}
        for field, (coordinate, shear, is_open) in feed.relative.items():
            free[field] = coordinate - shear.shift(fish)
            rates[field] = jnp.where(is_open, self.supports[field].constrain(free[field]), 0.0)
        if feed.catch is not None and isinstance(self.part, Fishery):
            pooled = feed.catch.shape[-1] == 1
            wanted = (
                feed.catch * share_of(fish, fish.sum(), 1 / len(fish)) if pooled else feed.catch
            )
            flows = self.part.flow_for(wanted, fish, **rates)
        elif "running" in feed.chance:
            flows = self.part.flow(jnp.where(feed.chance["running"], fish, 1.0), **rates)
        else:
            flows = self.part.flow(fish, **rates)
        if isinstance(flows, Distribution):
            number, extras = _settle(flows, feed.chance, fish.shape)
            if "running" in feed.chance:
                number = jnp.where(feed.chance["running"], number, 0.0)
            flows = {self.part.outputs[0]: number}
        flows = {name: jnp.broadcast_to(flow, fish.shape) for name, flow in flows.items()}

        if feed.catch is not None:
            missed = wanted - flows["catch"]
            extras["shortfall"] = jnp.where(missed > 1e-9 * wanted, missed, 0.0)
        lanes = {lane: share_of(part, fish) for lane, part in arriving.items() if len(arriving) > 1}
        return Outcome(fish, flows, lanes, free, extras)


def _settle(
    number: Distribution, chance: dict[str, Any], shape: tuple[int, ...]
) -> tuple[Array, dict[str, Array]]:
    if "key" in chance:
        return number.complete(chance["key"], chance["stated"], None), {}
    extras = {
        "log_prior": number.free_log_density(chance["free"]),
        "typical": jnp.broadcast_to(number.typical(), shape),
    }
    return number.support.constrain(chance["free"]), extras
