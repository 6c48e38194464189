"""Whose eggs a quota can change, and from which year."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np

from lifecycle import HarvestRule, Table
from lifecycle.modes.projecting.catch_records import per_unit
from lifecycle.modes.projecting.course import Course
from scenarios.advice.catches import CatchPlan
from scenarios.advice.eggs import EGGS, EggCount
from scenarios.advice.options import QuotaGrid


def first_years(
    courses: Sequence[Course],
    plan: CatchPlan,
    grid: QuotaGrid,
    count: EggCount,
    members: Mapping[str, Sequence[str]],
) -> dict[tuple[str, str], float]:
    """By quota and group of `members`: the first year that it can change. Infinite if none.

    `courses` are those of the fitted model and of any edit. A way through either counts.
    """
    counted = [(stage, unit) for (stage, _), units in count.paths.items() for unit in units]
    counted = counted or [(EGGS, unit) for unit in count.units]
    found = {}
    for quota in grid:
        tonnes = {name: values[0] for name, values in grid.items()} | {quota: 1}
        graph = nx.MultiDiGraph()
        graph.add_node(quota)
        for course in courses:
            graph.add_weighted_edges_from(_ways(course, plan, quota, tonnes))
        waits = nx.single_source_dijkstra_path_length(graph, quota)
        for name, units in members.items():
            own = (waits.get(place, math.inf) for place in counted if place[1] in units)
            found[quota, name] = courses[0].plan.years[0] + min(own, default=math.inf)
    return found


def _ways(
    course: Course, plan: CatchPlan, quota: str, tonnes: Mapping[str, float]
) -> Iterator[tuple[Any, Any, int]]:
    """What bears on what, and how many years later. A place is a part and a unit."""
    for link in course.plan.links:
        for unit, arrival in zip(link.units, link.arrivals, strict=True):
            yield (link.edge.source, unit), (link.edge.target, arrival), link.edge.lag
    catches = plan.records.held(course.fisheries, course.held)
    catches |= plan.of_quotas(tonnes, course.given)
    for name, fishery in course.fisheries.items():
        places = [(name, unit) for unit in course.plan.nodes[name].units]
        catch = catches.get(name, 0.0)
        if name in course.given and quota in plan.with_quota[name]:
            spared = [unit for unit, fish in per_unit(catch).items() if fish == 0]
            yield from ((quota, place, 0) for place in places if place[1] not in spared)
        # Where one rate takes a total, each unit's loss depends on the fish of all the others.
        has_rule = isinstance(fishery.in_forecast, HarvestRule) and name not in catches
        if (has_rule and fishery.sees_total) or (not isinstance(catch, Table) and np.any(catch)):
            yield from ((one, other, 0) for one in places for other in places)
