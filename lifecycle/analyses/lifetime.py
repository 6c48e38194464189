"""What becomes of one fish that leaves a part, with no fishing and each step at its mean."""

from collections.abc import Iterable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import networkx as nx
import numpy as np
import xarray as xr
from jax import Array

from lifecycle.errors import ModelError, listed
from lifecycle.evaluation.step import Outcome
from lifecycle.graph.movement import moves_fish
from lifecycle.graph.parts import Fishery, converts_fish
from lifecycle.graph.plan import Node
from lifecycle.grid import Grid
from lifecycle.model import Model
from lifecycle.numerics.batches import OverDraws

#: By part and output: what each fish that came added to it, by year and unit.
Shares = dict[str, dict[str, Array]]

# Where fish leave the origin. No part can have this name.
_OUT = ("/", 0)


def years_to_average(model: Model, years: Iterable[int] | None) -> list[int]:
    chosen = list(model.years if years is None else years)
    if outside := [str(year) for year in chosen if year not in model.years]:
        raise ModelError(
            f"The model runs from {model.years[0]} to {model.years[-1]}, "
            f"so it has no rates for {listed(outside)}."
        )
    return chosen


def rows_in(node: Node, years: list[int]) -> np.ndarray:
    """Which of a node's years are among these."""
    chosen = np.isin(node.years, years)
    if not chosen.any():
        raise ModelError(
            f"{node.name!r} runs from {node.years[0]} to {node.years[-1]}, "
            "which includes none of the years to average over. Add earlier years."
        )
    return chosen


def why_not_separate(model: Model, origin: str) -> str | None:
    """Why the units of a part have no lifetime each, as the end of a sentence. None if they do."""
    units = set(model.units_at(origin))
    movers = [
        name
        for name, part in model.parts.items()
        if moves_fish(part) and units.intersection(model.units_at(name))
    ]
    if not movers:
        return None
    return (
        f"fish change unit at {listed(map(repr, movers))}, so that each unit's stock depends on "
        "the others. For those of each unit as if none did, use the same draws with "
        f"model{''.join(f'.remove({name!r})' for name in movers)}."
    )


class Lifetime:
    """Follows a fish from `origin` round the cycle. Results are by draw and unit of `origin`."""

    def __init__(
        self,
        model: Model,
        draws: Mapping[str, xr.DataArray],
        origin: str,
        years: Iterable[int] | None,
    ) -> None:
        self._runtime, self._plan = model._runtime, model._runtime.engine.plan
        self._origin = self._plan.nodes[origin]
        self._years = years_to_average(model, years)
        if mixing := why_not_separate(model, origin):
            raise ModelError(f"There are no reference points for {origin!r}, since {mixing}")
        unknowns = self._runtime.draws_in(draws)
        self._leading = self._runtime.leading_axes(draws)
        self._means = OverDraws(self._means_at, np.float64)(unknowns)

    def rate(self, field: str) -> np.ndarray:
        """The mean of one of the origin's own rates."""
        return self._means[field]

    def returning(self) -> np.ndarray:
        """What comes back to the origin, over all the fish's life."""
        return self._arriving({self._origin.name})

    def reproducing(self) -> np.ndarray:
        """The chance of living to reach a part that makes or converts fish."""
        return self._arriving({n for n, at in self._plan.nodes.items() if converts_fish(at.part)})

    def label(self, values: np.ndarray, years: range | None = None) -> xr.DataArray:
        return Grid(years, self._origin.units).label_draws(values, self._leading)

    def _means_at(self, values: Mapping[str, Array]) -> dict[str, Array]:
        done = self._runtime.fitting.run_at(values).propagation
        shares = {
            name: self._per_fish(node, done.inputs[name].rates, done.outcomes[name])
            for name, node in self._plan.nodes.items()
            if node is not self._origin
        }
        return self._kept(done.inputs[self._origin.name].rates, shares)

    def _kept(self, rates: dict[str, Any], shares: Shares) -> dict[str, Array]:
        means = {field: self._mean(self._origin, value) for field, value in rates.items()}
        for name, ways in shares.items():
            node = self._plan.nodes[name]
            means |= {f"{name}/{way}": self._mean(node, share) for way, share in ways.items()}
        return means

    def _per_fish(self, node: Node, rates: dict[str, Any], outcome: Outcome) -> dict[str, Array]:
        """What each fish that came added to each output, by year, had none been caught."""
        part, fish = node.part, jnp.where(outcome.fish > 0, outcome.fish, 1.0)
        if node.name in self._runtime.engine.random_outputs:
            return {way: outcome.flows[way] / fish for way in part.outputs}
        if isinstance(part, Fishery):
            rates = rates | {part.control: 0 * rates[part.control]}
        rates = {f: jnp.broadcast_to(r, (len(fish), *r.shape[1:])) for f, r in rates.items()}
        flow = jax.vmap(lambda arriving, yearly: part.flow(arriving, **yearly))
        some, none = flow(fish, rates), flow(0 * fish, rates)
        return {way: (some[way] - none[way]) / fish for way in part.outputs}

    def _mean(self, node: Node, values: Array) -> Array:
        return jnp.broadcast_to(values, node.grid.shape)[rows_in(node, self._years)].mean(axis=0)

    def _arriving(self, ends: set[str]) -> np.ndarray:
        return np.stack([self._arriving_in(unit, ends) for unit in self._origin.units], axis=-1)

    def _arriving_in(self, unit: str, ends: set[str]) -> np.ndarray:
        """The total at the first of `ends` that is reached. Each loop is a linear system."""
        count, ways = len(next(iter(self._means.values()))), self._ways(unit, ends)
        reached = {place: np.full(count, float(place == _OUT)) for place in ways}
        groups = nx.condensation(ways)
        for group in nx.topological_sort(groups):
            places = sorted(groups.nodes[group]["members"])
            within = np.zeros((count, len(places), len(places)))
            for source, target, share in ways.in_edges(places, data="share"):
                if source in places:
                    within[:, places.index(target), places.index(source)] += share
                else:
                    reached[target] += reached[source] * share
            if within.any():
                first = np.stack([reached[place] for place in places], axis=1)[..., None]
                solved = np.linalg.solve(np.eye(len(places)) - within, first)[..., 0]
                reached |= dict(zip(places, solved.T, strict=True))
        return sum((fish for (name, _), fish in reached.items() if name in ends), np.zeros(count))

    def _ways(self, unit: str, ends: set[str]) -> nx.MultiDiGraph:
        """Between places, which are a part and a lane, with the mean `share` that takes each."""
        ways = nx.MultiDiGraph()
        ways.add_node(_OUT)
        for link in self._plan.links:
            edge, target = link.edge, (link.edge.target, link.edge.target_lane)
            if unit not in link.units or link.units != link.arrivals:
                continue
            if edge.source == self._origin.name:
                ways.add_edge(_OUT, target, share=1.0)
            elif edge.source not in ends:
                column = self._plan.nodes[edge.source].units.index(unit)
                share = self._means[f"{edge.source}/{edge.output}"][:, column]
                ways.add_edge((edge.source, edge.source_lane), target, share=share)
        return ways
