"""What the data say of each fishery: when it was closed, and in which cells they give its rate."""

from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np
import pandas as pd

from lifecycle.evaluation.years_ahead import unshared
from lifecycle.graph.movement import moves_fish
from lifecycle.graph.observation import Observation
from lifecycle.graph.parts import Fishery, Part, Stage, Swim, converts_fish
from lifecycle.graph.plan import Node, Plan
from lifecycle.priors.rates import Process, rate_fields
from lifecycle.processes.neighbours import Coverage, FromNeighbours
from lifecycle.table import Table


@attrs.frozen(eq=False)
class Closures:
    """For each fishery with data: the cells that are open, and those with their own catch.

    A fishery's tallies are closed with it, and are in `open` under their own names.
    """

    open: dict[str, np.ndarray]
    recorded: dict[str, np.ndarray]
    #: For each fishery: the units for which its last record is of a closure.
    lasting: dict[str, np.ndarray] = attrs.field(factory=dict)


def find_closures(plan: Plan, observations: Iterable[Observation]) -> Closures:
    closures, observations = Closures({}, {}), tuple(observations)
    for name, node in plan.nodes.items():
        if not isinstance(node.part, Fishery):
            continue
        records = np.full(node.grid.shape, np.nan)
        sampled = np.zeros(node.grid.shape, bool)
        for observation, observed in _data_on(node, observations):
            closed = observation.closures(observed)
            closures.open[name] = closures.open.get(name, True) & ~closed
            if observation.joint:
                sampled |= observed > 0
                continue
            records = np.fmax(records, np.where(np.isnan(observed), np.nan, closed))
            if _is_by_unit(observation) and isinstance(observation.of, str):
                closures.recorded[name] = closures.recorded.get(name, False) | (observed > 0)
        before, after = (pd.DataFrame(records).ffill(), pd.DataFrame(records).bfill())
        closures.lasting[name] = before.to_numpy()[-1] == 1
        if name not in closures.open:
            continue
        if isinstance(getattr(node.part, node.part.control), FromNeighbours):
            between = ((before.fillna(after) == 1) & (after.fillna(before) == 1)).to_numpy()
            # Origins may be stated for a year in which all of the fishery is closed.
            between = between & (~sampled | between.all(axis=1, keepdims=True))
            closures.open[name] = closures.open[name] & ~between
        for tally in node.part.tallies:
            closures.open[f"{name}_{tally}"] = closures.open[name]
    return closures


def find_coverage(
    plan: Plan, observations: Sequence[Observation], closures: Closures, fishery: str
) -> Coverage:
    node = plan.nodes[fishery]
    caught, own, shared, seen = np.zeros((4, *node.grid.shape), bool)
    for observation, observed in _data_on(node, observations):
        known = ~np.isnan(observed)
        if observation.joint:
            shared |= known
        else:
            caught |= known
            own |= known & _is_by_unit(observation)
    totals = {total.name: set(total.of) for total in plan.totals}
    for column, unit in enumerate(node.units):
        for stage, later in _stages_beside(plan, fishery, unit):
            years = range(node.years.start + later, node.years.stop + later)
            for observation in observations:
                of = set().union(*(totals.get(name, {name}) for name in observation.quantities))
                for table in observation.tables if stage in of and not observation.joint else ():
                    seen[:, column] |= ~np.isnan(_on(observation, table, years, [unit])[:, 0])
    is_open = np.broadcast_to(closures.open.get(fishery, True), seen.shape)
    return Coverage(node.units, caught, own | (caught & shared), seen, is_open)


def _data_on(
    node: Node, observations: Iterable[Observation]
) -> Iterator[tuple[Observation, np.ndarray]]:
    """The data on a fishery's catch or tallies, with the datum that each cell is part of."""
    taken = {f"{node.name}_{way}" for way in ("catch", *node.part.tallies)}
    for each in observations:
        is_plain = each.tables and not (each.by_category or each.other_sums)
        if is_plain and taken.intersection(each.quantities):
            yield each, _on(each, each.observed, node.years, node.units)


def _is_by_unit(observation: Observation) -> bool:
    return observation.observed.units is not None and not observation.unit_groups


def _on(observation: Observation, table: Table, years: range, units: Sequence[str]) -> np.ndarray:
    groups = observation.unit_groups or {unit: unit for unit in units}
    observed = table.on(years, [groups.get(unit, "") for unit in units])
    return np.where([unit in groups for unit in units], observed, np.nan)


def _stages_beside(plan: Plan, fishery: str, unit: str) -> set[tuple[str, int]]:
    """The stages that show how many fish met a fishery, each with the years by which it is later.

    They are those that its survivors reach, and those from which a known share comes to it.
    """
    edges = [link.edge for link in plan.links if unit in link.units]
    found: set[tuple[str, int]] = set()
    for forward in (True, False):
        waiting, passed = [(fishery, 0)], {fishery}
        while waiting:
            name, later = waiting.pop()
            for edge in edges:
                here, there = (edge.source, edge.target) if forward else (edge.target, edge.source)
                part = plan.nodes[there].part
                if here != name or there in passed or converts_fish(part):
                    continue
                is_clear = isinstance(part, Swim | Fishery) or moves_fish(part)
                if forward or is_clear or _has_known_rates(part):
                    passed.add(there)
                    waiting.append((there, later + (edge.lag if forward else -edge.lag)))
                    if isinstance(part, Stage):
                        found.add(waiting[-1])
    return found


def _has_known_rates(part: Part) -> bool:
    rates = (unshared(getattr(part, field)) for field in rate_fields(part))
    return not any(isinstance(rate, Process) for rate in rates)
