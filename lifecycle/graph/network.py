"""The graph of each stock unit, and how routes lay it out."""

from collections.abc import Iterable, Iterator
from itertools import count
from numbers import Real
from typing import Self

import attrs
import networkx as nx

from lifecycle.errors import ModelError, listed, require_known
from lifecycle.graph.parts import Fishery, Part, Swim
from lifecycle.graph.routes import Leg, Route, Wait
from lifecycle.graph.tagging import Tagging
from lifecycle.graph.totals import Total
from lifecycle.grid import as_names
from lifecycle.priors.rates import Rate


@attrs.frozen
class Edge:
    """Carries the fish of one output to the next part, `lag` years later.

    Where a unit passes a fishery on several routes, each visit keeps to its own lane, so that
    its fish go on along the route that they came by.
    """

    source: str
    output: str
    target: str
    lag: int = 0
    start: Rate | None = None
    source_lane: int = 0
    target_lane: int = 0


@attrs.define
class Network:
    """The parts of a model by name, and a graph of those names for each unit."""

    parts: dict[str, Part]
    graphs: dict[str, nx.MultiDiGraph]
    totals: dict[str, Total] = attrs.Factory(dict)
    taggings: dict[str, Tagging] = attrs.Factory(dict)
    notes: tuple[str, ...] = ()

    @classmethod
    def empty(cls, units: Iterable[str]) -> Self:
        return cls({}, {unit: nx.MultiDiGraph(unit=unit) for unit in units})

    def copy(self) -> Self:
        graphs = {unit: graph.copy() for unit, graph in self.graphs.items()}
        return type(self)(dict(self.parts), graphs, {**self.totals}, {**self.taggings}, self.notes)

    def edges(self, unit: str) -> Iterator[Edge]:
        return (edge for _, _, edge in self.graphs[unit].edges(data="edge"))

    def connect(self, unit: str, edge: Edge) -> None:
        if edge not in self.leaving(unit, edge.source):
            self.graphs[unit].add_edge(edge.source, edge.target, edge=edge, lag=edge.lag)

    def disconnect(self, unit: str, edge: Edge) -> None:
        between = self.graphs[unit][edge.source][edge.target]
        key = next(key for key, data in between.items() if data["edge"] == edge)
        self.graphs[unit].remove_edge(edge.source, edge.target, key)

    def leaving(self, unit: str, name: str) -> list[Edge]:
        graph = self.graphs[unit]
        return [edge for *_, edge in graph.out_edges(name, data="edge")] if name in graph else []

    def entering(self, unit: str, name: str) -> list[Edge]:
        graph = self.graphs[unit]
        return [edge for *_, edge in graph.in_edges(name, data="edge")] if name in graph else []

    def part(self, name: str) -> Part:
        require_known(name, self.parts, "The model has no part")
        return self.parts[name]

    def register(self, part: Part) -> None:
        if self.parts.setdefault(part.name, part) != part:
            raise ModelError(
                f"The name {part.name!r} is repeated: two different parts have it. "
                "Rename one, or use the same part in both places."
            )

    def register_parts_of(self, route: Route) -> None:
        for step in (route.origin, *route.steps):
            if isinstance(step, Part) and route.units != ():
                self.register(step)

    def forget_unused(self) -> None:
        self.parts = {name: part for name, part in self.parts.items() if self.units_at(name)}

    def known_units(self, units: Iterable[str] | None) -> tuple[str, ...]:
        chosen = as_names(self.graphs if units is None else units)
        for unit in chosen:
            require_known(unit, self.graphs, "The model has no unit")
        return chosen

    def units_at(self, name: str) -> tuple[str, ...]:
        return tuple(unit for unit, graph in self.graphs.items() if name in graph)

    def free_lane(self, unit: str, name: str, in_use: int | None = None) -> int:
        if not isinstance(self.parts[name], Fishery):
            return 0
        taken = {in_use, *(edge.source_lane for edge in self.leaving(unit, name))}
        return next(lane for lane in count() if lane not in taken)

    def lay(self, routes: Iterable[Route]) -> None:
        routes = list(routes)
        for route in routes:
            if not isinstance(route, Route):
                raise ModelError(f"A model is made of routes, not {route!r}: use Route(part).")
            self.register_parts_of(route)
        for route in routes:
            for unit in self.known_units(route.units):
                self.lay_for(unit, route)

    def lay_for(self, unit: str, route: Route, lanes: tuple[int, int] = (0, 0)) -> None:
        """`lanes` are those in which the route leaves its first part and joins its last."""
        here, output, lane = self._named(route.origin), route.output, lanes[0]
        lag, start = 0, None
        self.graphs[unit].add_node(here.name)
        for at, step in enumerate(route.steps):
            if isinstance(step, Wait):
                lag, start = lag + step.years, start if step.start is None else step.start
                continue
            there = (
                self._swim(route, unit, here, step) if isinstance(step, Leg) else self._named(step)
            )
            edges = [
                Edge(here.name, name, there.name, lag + here.delays.get(name, 0), start, lane)
                for name in outputs_taken(here, output)
            ]
            passes_on, again = at < len(route.steps) - 1, there.name == here.name
            in_use = lane if again else None
            lane = self.free_lane(unit, there.name, in_use) if passes_on else lanes[1]
            for edge in edges:
                self.connect(unit, attrs.evolve(edge, target_lane=lane))
            here, output, lag, start = there, None, 0, None
        if lag or start is not None:
            raise ModelError(
                f"Fish go nowhere after {here.name!r}: the route waits, and then ends. "
                "Add .to(part)."
            )

    def _named(self, step: Part | str) -> Part:
        return self.part(step if isinstance(step, str) else step.name)

    def _swim(self, route: Route, unit: str, after: Part, leg: Leg) -> Swim:
        """A leg, named after the part before it. Units that swim the same leg share its node."""
        months = f"_{leg.months:g}" if isinstance(leg.months, Real) else ""
        for copy in count(1):
            name = f"{after.name}_swim{months}" + (f"_{copy}" if copy > 1 else "")
            swim = Swim(name, months=leg.months, mortality=route.natural_mortality)
            if name not in self.graphs[unit] and self.parts.setdefault(name, swim) == swim:
                break
        return swim


def outputs_taken(part: Part, output: str | None) -> tuple[str, ...]:
    """The outputs by which a route leaves a part."""
    if output is not None:
        require_known(output, part.outputs, f"{part.name!r} has no output")
    if not part.outputs:
        raise ModelError(f"Fish leave the model at {part.name!r}, so no route can go on from it.")
    if output is None and len(part.outputs) > 1 and not part.rejoins:
        raise ModelError(
            f"{part.name!r} has several outputs ({listed(part.outputs)}). End the route there, "
            f"and start one from each, as in Route({part.name!r}, {part.outputs[0]!r})."
        )
    return part.outputs if output is None else (output,)
