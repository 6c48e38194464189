"""Changes to a copy of a network, from which a model makes its variants."""

from collections.abc import Iterable
from typing import Any

import attrs

from lifecycle.errors import ModelError, listed
from lifecycle.graph.network import Edge, Network, outputs_taken
from lifecycle.graph.parts import Part
from lifecycle.graph.tagging import Tagging
from lifecycle.graph.totals import Total


def replace_part(network: Network, name: str, part: Part) -> None:
    """The new part takes the old one's name and place."""
    old, new = network.part(name), attrs.evolve(part, name=name)
    if old.output_begins is not None and new.output_begins is None:
        raise ModelError(
            f"{name!r} has a first_year, before which its fish may come from elsewhere, and its "
            "replacement has none. Give it one, as with first_year=model.parts"
            f"[{name!r}].first_year. Look at its `centred` too."
        )
    network.parts[name], one_way = new, len(new.outputs) == 1 or new.rejoins
    for unit in network.units_at(name):
        edges = network.leaving(unit, name)
        # The way on from each output, less the part's own delay.
        ways = [attrs.evolve(e, output="", lag=e.lag - old.delays.get(e.output, 0)) for e in edges]
        together = one_way and all(ways.count(w) == len(old.outputs) for w in ways)
        for edge in edges:
            network.disconnect(unit, edge)
        for edge, way in zip(edges, ways, strict=True):
            for output in new.outputs if together else (edge.output,):
                lag = way.lag + new.delays.get(output, 0)
                network.connect(unit, attrs.evolve(way, output=output, lag=lag))


def insert_part(
    network: Network,
    part: Part,
    after: str,
    output: str | None,
    units: Iterable[str] | None,
    leave_by: str | None,
) -> None:
    source = network.part(after)
    taken = outputs_taken(source, output)
    if len(taken) > 1:
        raise ModelError(f"Say by which output fish leave {after!r}: one of {listed(taken)}.")
    network.register(part)
    for unit in units_through(network, after, units):
        for edge in network.leaving(unit, after):
            if edge.output != taken[0]:
                continue
            network.disconnect(unit, edge)
            lane, delay = network.free_lane(unit, part.name), source.delays.get(edge.output, 0)
            # The new part goes before a turn of the year, but after a delay that is the source's.
            starts = (edge.start, None) if delay else (None, edge.start)
            first = attrs.evolve(edge, target=part.name, lag=delay, start=starts[0])
            network.connect(unit, attrs.evolve(first, target_lane=lane))
            for name in outputs_taken(part, leave_by):
                lag = edge.lag - delay + part.delays.get(name, 0)
                onward = Edge(part.name, name, edge.target, lag, starts[1], lane, edge.target_lane)
                network.connect(unit, onward)


def remove_part(network: Network, name: str, units: Iterable[str] | None) -> None:
    """Fish go straight from what came before the part to what came after it."""
    for known in (network.totals, network.taggings):
        if name in known and units is None:
            del known[name]
            return
    if len(network.part(name).outputs) > 1:
        raise ModelError(
            f"{name!r} has several outputs, so its fish would have no one way to go on. "
            "Replace it, or reroute the fish before they reach it."
        )
    for unit in units_through(network, name, units):
        for first in network.entering(unit, name):
            for second in network.leaving(unit, name):
                if first.target_lane == second.source_lane:
                    network.connect(unit, _joined(first, second))
        network.graphs[unit].remove_node(name)
    network.forget_unused()


def add_totals_and_tags(
    network: Network, totals: Iterable[Total], taggings: Iterable[Tagging], notes: Iterable[str]
) -> None:
    """Add what is on no route."""
    kinds: list[tuple[Any, Any, Any]] = [
        (totals, network.totals, Total),
        (taggings, network.taggings, Tagging),
    ]
    for given, known, kind in kinds:
        for each in given:
            if not isinstance(each, kind):
                raise ModelError(f"{each!r} is not a {kind.__name__}.")
            if each.name in (*network.parts, *network.totals, *network.taggings):
                raise ModelError(f"The name {each.name!r} is repeated: give each its own.")
            known[each.name] = each
    network.notes += (notes,) if isinstance(notes, str) else tuple(map(str, notes))


def _joined(first: Edge, second: Edge) -> Edge:
    if first.start is not None and second.start is not None:
        raise ModelError(
            f"Fish start both before and after {first.target!r}, so it cannot be removed. "
            "Replace it with a Stage."
        )
    return attrs.evolve(
        first,
        target=second.target,
        target_lane=second.target_lane,
        lag=first.lag + second.lag,
        start=first.start if second.start is None else second.start,
    )


def units_through(network: Network, name: str, units: Iterable[str] | None) -> tuple[str, ...]:
    there = network.units_at(network.part(name).name)
    chosen = there if units is None else network.known_units(units)
    if not chosen:
        raise ModelError(
            f"No unit is named for the change at {name!r}. For all, leave `units` out."
        )
    if strangers := [unit for unit in chosen if unit not in there]:
        raise ModelError(f"Unit {listed(strangers)} does not pass through {name!r}.")
    return chosen
