"""Carrying fish along the links of a plan, through all its years.

Nodes on a cycle are scanned over the years. The others run for all years at once.
"""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.evaluation.step import NodeInputs, Outcome, Step
from lifecycle.graph.plan import Link, Node, Plan
from lifecycle.graph.rules import SEEN_LANE
from lifecycle.numerics.arrays import take_units


class Propagation:
    """`before` has each link's fish for `plan.years_before`, and `settled` the known outputs."""

    def __init__(
        self,
        plan: Plan,
        steps: Mapping[str, Step],
        inputs: Mapping[str, NodeInputs],
        before: Mapping[int, Array],
        settled: Mapping[str, Array],
    ) -> None:
        self.plan, self.steps, self.inputs = plan, steps, inputs
        self.before, self.settled = before, settled
        self.outcomes: dict[str, Outcome] = {}
        for nodes, is_cycle in plan.blocks(settled):
            self.outcomes |= self._scan(nodes) if is_cycle else self._all_years(nodes[0])

    def carried(self, link: Link, years: range) -> Array:
        """The fish that left along a link in these years."""
        edge, earlier = link.edge, self.plan.years_before(link)
        if edge.source in self.settled:
            series = self.settled[edge.source]
        else:
            series = self.outcomes[edge.source].leaving(edge.output, edge.source_lane)
        source_start = self.plan.nodes[edge.source].years.start
        series = self._from_source(link, series[earlier.stop - source_start :])
        if earlier:
            series = jnp.concatenate([self.before[link.number], series])
        return series[years.start - earlier.start : years.stop - earlier.start]

    def carried_into(self, later: Plan) -> dict[int, Array]:
        """The `before` of a plan that goes on from this one."""
        spans = ((link, later.years_before(link)) for link in later.links)
        return {
            link.number: (self._seen if link.is_seen else self.carried)(link, years)
            for link, years in spans
            if years
        }

    def _seen(self, link: Link, years: range) -> Array:
        first = years.start - self.plan.nodes[link.edge.source].years.start
        fish = self.outcomes[link.edge.source].fish
        return self._from_source(link, fish[first : first + len(years)])

    def arriving_by_unit(self, link: Link) -> Array:
        """The fish that a link brings, on the grid of its target."""
        return _spread(link, self.plan.nodes[link.edge.target], self._arriving(link))

    def _arriving(self, link: Link) -> Array:
        years, lag = self.plan.nodes[link.edge.target].years, link.edge.lag
        return self.carried(link, range(years.start - lag, years.stop - lag))

    def _from_source(self, link: Link, fish: Array) -> Array:
        at = {unit: column for column, unit in enumerate(self.plan.nodes[link.edge.source].units)}
        return take_units(fish, [at[unit] for unit in link.units])

    def _all_years(self, node: Node) -> dict[str, Outcome]:
        arriving = {link.number: self._arriving(link) for link in node.links}
        yearly, rebuild = split_by_year(self.inputs[node.name])
        outcome = jax.vmap(
            lambda fish, inputs: self.steps[node.name](_by_lane(node, fish), rebuild(inputs)),
            axis_size=len(node.years),
        )(arriving, yearly)
        return {node.name: outcome}

    def _scan(self, nodes: list[Node]) -> dict[str, Outcome]:
        """Every node reaches its own last year in the last step, and idles until its first."""
        length = max(len(node.years) for node in nodes)
        names = {node.name for node in nodes} - set(self.settled)
        inner = [link for node in nodes for link in node.links if link.edge.source in names]
        behind = {link.number: self.plan.steps_behind(link) for link in inner}
        scanned, rebuilds = {}, {}
        for node in nodes:
            yearly, rebuilds[node.name] = split_by_year(self.inputs[node.name])
            fish = {
                link.number: self._from_before(link) if link in inner else self._arriving(link)
                for link in node.links
            }
            rows = np.arange(length) - (length - len(node.years))
            padded = jax.tree.map(lambda a, at=rows: a[np.maximum(at, 0)], (fish, yearly))
            scanned[node.name] = (*(padded if rows[0] else (fish, yearly)), rows >= 0)

        def year(queues: dict[int, Array], now: dict[str, Any]) -> tuple[Any, Any]:
            outcomes: dict[str, Outcome] = {}

            def sent(link: Link) -> Array:
                edge = link.edge
                fish = outcomes[edge.source].leaving(edge.output, edge.source_lane)
                return self._from_source(link, fish)

            for node in nodes:
                fish, inputs, running = now[node.name]
                fish = dict(fish)
                for link in node.links:
                    if link in inner:
                        early, is_early = fish[link.number]
                        later = queues[link.number][0] if behind[link.number] else sent(link)
                        fish[link.number] = jnp.where(is_early, early, later)
                    # One fish in idle steps keeps logs, and so gradients, finite.
                    fish[link.number] = jnp.where(running, fish[link.number], 1.0)
                step = self.steps[node.name]
                outcomes[node.name] = step(_by_lane(node, fish), rebuilds[node.name](inputs))
            queues = {
                link.number: jnp.concatenate([queues[link.number][1:], sent(link)[None]])
                for link in inner
                if behind[link.number]
            }
            return queues, outcomes

        empty = {
            link.number: jnp.zeros((behind[link.number], len(link.units)))
            for link in inner
            if behind[link.number]
        }
        _, outcomes = jax.lax.scan(year, empty, scanned)
        return {
            node.name: jax.tree.map(lambda a, n=node: a[-len(n.years) :], outcomes[node.name])
            for node in nodes
        }

    def _from_before(self, link: Link) -> tuple[Array, np.ndarray]:
        """For each year of the target: the fish that set out before the source ran, if any did."""
        length = len(self.plan.nodes[link.edge.target].years)
        early = min(len(self.plan.years_before(link)), length)
        fish = jnp.zeros((length - early, len(link.units)))
        if early:
            fish = jnp.concatenate([self.before[link.number][:early], fish])
        return fish, np.arange(length) < early


def _spread(link: Link, target: Node, fish: Array) -> Array:
    at = {unit: column for column, unit in enumerate(link.arrivals)}
    return take_units(fish, [at.get(unit, -1) for unit in target.units])


def _by_lane(node: Node, fish: Mapping[int, Array]) -> dict[int, Array]:
    lanes: dict[int, Array] = {}
    for link in node.links:
        spread, lane = _spread(link, node, fish[link.number]), link.edge.target_lane
        lanes[lane] = lanes[lane] + spread if lane in lanes else spread
    return lanes if lanes.keys() - {SEEN_LANE} else lanes | {0: jnp.zeros(len(node.units))}


def split_by_year(inputs: NodeInputs) -> tuple[list[Any], Callable[[list[Any]], NodeInputs]]:
    """The inputs that vary by year, and how to make one year's inputs from theirs."""
    leaves, structure = jax.tree.flatten(inputs)

    def rebuild(year: list[Any]) -> NodeInputs:
        varying = iter(year)
        return jax.tree.unflatten(
            structure, [next(varying) if len(a) > 1 else a[0] for a in leaves]
        )

    return [leaf for leaf in leaves if len(leaf) > 1], rebuild
