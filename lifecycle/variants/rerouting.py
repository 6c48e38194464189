"""Sending fish another way between two parts, in a copy of a network."""

from collections.abc import Iterable, Mapping

import attrs
import networkx as nx

from lifecycle.errors import ModelError, listed, require_known
from lifecycle.graph.network import Edge, Network, outputs_taken
from lifecycle.graph.parts import Part, Split
from lifecycle.graph.routes import Route, Wait
from lifecycle.priors.rates import Rate
from lifecycle.variants.editing import insert_part, units_through

#: A part and a lane: each pass through a fishery is a visit of its own.
Visit = tuple[str, int]


@attrs.frozen
class _OldPath:
    """How one unit went from the origin of a new route to its destination."""

    unit: str
    first_edges: list[Edge]
    between: set[Visit]
    destination: Visit
    #: The years that it took, by its quickest path. None if it did not lead there.
    years: int | None
    starts: list[Edge]


def reroute(network: Network, route: Route, new_timing: bool) -> None:
    """The route takes the place of the way that its units had out of its origin."""
    origin, _ = _ends(route)
    network.register_parts_of(route)
    for unit in units_through(network, origin, route.units):
        old = _old_path(network, unit, route)
        new = _fitted(network, route, old, new_timing)
        _drop(network, unit, old)
        network.lay_for(unit, new, (old.first_edges[0].source_lane, old.destination[1]))
    network.forget_unused()


def split(network: Network, part: Split, routes: Mapping[str, Route], new_timing: bool) -> None:
    """The share that has no route keeps the old way. If all have one, the old way is dropped."""
    first = _check_branches(part, routes)
    origin = _ends(first)[0]
    kept = next((share for share in part.outputs if share not in routes), next(iter(routes)))
    units = units_through(network, origin, first.units)
    for unit in units:
        _first_edges(network, unit, first)
    insert_part(network, part, origin, first.output, units, kept)
    onward = {
        share: attrs.evolve(route, origin=part.name, output=share, units=units)
        for share, route in routes.items()
    }
    for share, route in onward.items():
        network.register_parts_of(route)
        for unit in units if share != kept else ():
            old = _old_path(network, unit, attrs.evolve(route, output=kept))
            # The old start counts all the fish already on their way, so no other branch has any.
            empty = _fitted(network, route, old, new_timing, number=0.0)
            network.lay_for(unit, empty, (0, old.destination[1]))
    if kept in onward:
        reroute(network, onward[kept], new_timing)


def _check_branches(part: Split, routes: Mapping[str, Route]) -> Route:
    if not isinstance(routes, Mapping) or not routes:
        raise ModelError(
            f"Give {part.name!r} its routes by share, as in {{'coastal': Route(...)}}."
        )
    for share in routes:
        require_known(share, part.outputs, f"{part.name!r} has no share")
    if len(without := [share for share in part.outputs if share not in routes]) > 1:
        raise ModelError(
            f"The shares {listed(without)} of {part.name!r} have no route. Only one can keep "
            "the old way: give the others theirs."
        )
    if len({(_ends(r)[0], r.output, r.units and frozenset(r.units)) for r in routes.values()}) > 1:
        raise ModelError(f"The routes of {part.name!r} need the same origin, output and units.")
    return next(iter(routes.values()))


def _ends(route: Route) -> tuple[str, str]:
    if not isinstance(route, Route) or not isinstance((None, *route.steps)[-1], Part | str):
        raise ModelError("A new way leads from one part to another: Route(part)...to(part).")
    return _name(route.origin), _name(route.steps[-1])


def _name(step: object) -> str:
    return step.name if isinstance(step, Part) else str(step)


def _first_edges(network: Network, unit: str, route: Route) -> list[Edge]:
    origin = _name(route.origin)
    outputs = outputs_taken(network.part(origin), route.output)
    edges = [edge for edge in network.leaving(unit, origin) if edge.output in outputs]
    if len({edge.source_lane for edge in edges}) > 1:
        raise ModelError(
            f"Unit {unit} passes {origin!r} on several routes, so it is not clear which one "
            "changes. Start the new route at a part before it."
        )
    return edges


def _visits(edges: Iterable[Edge]) -> nx.MultiDiGraph:
    return nx.MultiDiGraph(
        ((e.source, e.source_lane), (e.target, e.target_lane), {"lag": e.lag, "edge": e})
        for e in edges
    )


def _old_path(network: Network, unit: str, route: Route) -> _OldPath:
    origin, destination = _ends(route)
    network.part(destination)
    first_edges = _first_edges(network, unit, route)
    source = (origin, first_edges[0].source_lane)
    ahead = _visits(
        edge
        for edge in network.edges(unit)
        if edge in first_edges
        or (edge.source != destination and (edge.source, edge.source_lane) != source)
    )
    years = nx.single_source_dijkstra_path_length(ahead, source, weight="lag")
    edges = [edge for *_, edge in ahead.out_edges(years, data="edge")]
    arriving = [edge for edge in edges if edge.target == destination]
    lanes = {edge.target_lane for edge in arriving or network.entering(unit, destination)} or {0}
    if len(lanes) > 1:
        raise ModelError(
            f"Unit {unit} passes {destination!r} on several routes, so it is not clear which one "
            "the fish join. End the new route at a part after it."
        )
    end = (destination, lanes.pop())
    leading = {end, *nx.ancestors(ahead, end)} if arriving else set()
    starts = [e for e in edges if e.start is not None and (e.target, e.target_lane) in leading]
    taken = min((years[e.source, e.source_lane] + e.lag for e in arriving), default=None)
    return _OldPath(unit, first_edges, set(years) - {source, end}, end, taken, starts)


def _fitted(
    network: Network, route: Route, old: _OldPath, new_timing: bool, number: Rate | None = None
) -> Route:
    """The route, checked for its timing, and with the old way's start or `number` in its place."""
    waits = [step for step in route.steps if isinstance(step, Wait)]
    passed = [_name(step) for step in route.steps[:-1] if isinstance(step, Part | str)]
    delay = _delay(network.part(_name(route.origin)), route.output)
    years = delay + sum(w.years for w in waits) + sum(_delay(network.part(n)) for n in passed)
    if not new_timing and old.years not in (None, years):
        raise ModelError(
            f"The old way to {old.destination[0]!r} took {old.years} turn(s) of the year for unit "
            f"{old.unit}, and the new route takes {years}. Match them with .next_year(), "
            "or set new_timing=True if the fish should arrive in another year."
        )
    if not old.starts or any(wait.start is not None for wait in waits):
        return route
    if years == 0 and all(edge.lag for edge in old.starts):
        return route  # No fish are on this way when a year begins.
    edge, *others = old.starts
    start = edge.start if number is None else number
    if not others and edge in old.first_edges and edge.lag == delay:
        return attrs.evolve(route, steps=(Wait(0, start), *route.steps))
    if others or [wait.years for wait in waits] != [edge.lag]:
        raise ModelError(
            f"The old way to {old.destination[0]!r} has fish on it before the first year, and it "
            "is not clear where they are on the new one. Give it .next_year(start=...) or "
            ".starting(...)."
        )
    started = Wait(edge.lag, start)
    return attrs.evolve(route, steps=tuple(started if s in waits else s for s in route.steps))


def _delay(part: Part, output: str | None = None) -> int:
    return min(part.delays.get(name, 0) for name in outputs_taken(part, output))


def _drop(network: Network, unit: str, old: _OldPath) -> None:
    """Cut the old way, and take out what no fish reach by any other."""
    for edge in old.first_edges:
        network.disconnect(unit, edge)
    visits = _visits(network.edges(unit))
    others = set(visits) - old.between
    unreached = old.between - {visit for layer in nx.bfs_layers(visits, others) for visit in layer}
    for edge in list(network.edges(unit)):
        if (edge.source, edge.source_lane) in unreached:
            network.disconnect(unit, edge)
    graph = network.graphs[unit]
    graph.remove_nodes_from([name for name, _ in unreached if not graph.degree(name)])
