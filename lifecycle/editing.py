"""Changes to a copy of a network, from which a model makes its variants."""

from collections.abc import Iterable
from typing import Any

import attrs

from lifecycle.errors import ModelError, listed
from lifecycle.network import Edge, Network, outputs_taken
from lifecycle.parts import Part
from lifecycle.rates import Process, rate_labels
from lifecycle.variation import Shared


def replace_part(network: Network, name: str, part: Part) -> None:
    """The new part takes the old one's name and place."""
    old, new = network.part(name), attrs.evolve(part, name=name)
    network.parts[name] = new
    renamed = dict(zip(old.outputs, new.outputs, strict=True)) if _one_output(old, new) else {}
    for unit in network.units_at(name):
        for edge in network.leaving(unit, name):
            output = renamed.get(edge.output, edge.output)
            lag = edge.lag - old.delays.get(edge.output, 0) + new.delays.get(output, 0)
            network.disconnect(unit, edge)
            network.connect(unit, attrs.evolve(edge, output=output, lag=lag))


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
    for unit in _units_through(network, after, units):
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
    if len(network.part(name).outputs) > 1:
        raise ModelError(
            f"{name!r} has several outputs, so its fish would have no one way to go on. "
            "Replace it, or reroute the fish before they reach it."
        )
    for unit in _units_through(network, name, units):
        for first in network.entering(unit, name):
            for second in network.leaving(unit, name):
                if first.target_lane == second.source_lane:
                    network.connect(unit, _joined(first, second))
        network.graphs[unit].remove_node(name)
    if not network.units_at(name):
        del network.parts[name]


def with_rate(owner: Any, label: str, rate: Any, found: set[str]) -> Any:
    """A part or observation with the rate of that label changed. Adds its labels to `found`."""

    def changed(holder: Any, name: str) -> Any:
        fields = {}
        for field, own_label in rate_labels(holder, name).items():
            value = getattr(holder, field)
            found.add(own_label)
            if own_label == label:
                fields[field] = rate
            elif (new := within(value, own_label)) is not value:
                fields[field] = new
        return attrs.evolve(holder, **fields) if fields else holder

    def within(value: Any, name: str) -> Any:
        if isinstance(value, Shared):
            found.add(value.name)
            inner = rate if value.name == label else within(value.rate, value.name)
            return value if inner is value.rate else Shared(value.name, inner)
        if not isinstance(value, Process) or not attrs.has(type(value)):
            return value
        if hasattr(value, "prior") and (prior := within(value.prior, name)) is not value.prior:
            value = attrs.evolve(value, prior=prior)  # type: ignore[misc]
        return changed(value, name)

    return changed(owner, owner.name)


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


def _one_output(*parts: Part) -> bool:
    return all(len(part.outputs) == 1 for part in parts)


def _units_through(network: Network, name: str, units: Iterable[str] | None) -> tuple[str, ...]:
    there = network.units_at(name)
    chosen = there if units is None else network.known_units(units)
    if strangers := [unit for unit in chosen if unit not in there]:
        raise ModelError(f"Unit {listed(strangers)} does not pass through {name!r}.")
    return chosen
