"""Whose eggs a quota can change, and from which year."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np

from lifecycle import HarvestRule, Table
from lifecycle.modes.projecting.catch_records import per_unit
from lifecycle.modes.projecting.course import Course
from lifecycle.modes.projecting.edit import Edit
from lifecycle.modes.projecting.levers import Change, Levers
from scenarios.advice.catches import CatchPlan
from scenarios.advice.eggs import EGGS, EggCount
from scenarios.advice.options import QuotaGrid


def first_years(
    course: Course,
    plan: CatchPlan,
    grid: QuotaGrid,
    count: EggCount,
    members: Mapping[str, Sequence[str]],
    edit: Edit | None = None,
    changes: Sequence[Change] = (),
) -> dict[tuple[str, str], float]:
    """By quota and group of `members`: the first year that it can change. Infinite if none.

    A way through the fitted model or its `edit` counts, from the first year in which that one
    takes the quota.
    """
    years = course.plan.years
    spans = [(course, range(years.start, edit.from_year if edit else years.stop))]
    spans += [(edit.course, range(edit.from_year, years.stop))] if edit else []
    overruled = set(_overruled(spans[-1][0], changes)) if changes else set()
    counted = [(stage, unit) for (stage, _), units in count.paths.items() for unit in units]
    counted = counted or [(EGGS, unit) for unit in count.units]
    found = {}
    for quota in grid:
        tonnes = {name: values[0] for name, values in grid.items()} | {quota: 1}
        graph = nx.MultiDiGraph()
        graph.add_node(quota)
        for each, span in spans:
            graph.add_weighted_edges_from(_ways(each, span, plan, quota, tonnes, overruled))
        waits = nx.single_source_dijkstra_path_length(graph, quota)
        for name, units in members.items():
            own = (waits.get(place, math.inf) for place in counted if place[1] in units)
            found[quota, name] = years.start + min(own, default=math.inf)
    return found


def _overruled(course: Course, changes: Sequence[Change]) -> Iterator[tuple[str, str, int]]:
    """Each fishery, unit and year whose catch the changes set, whatever the quota."""
    levers = Levers(course)
    for change in (each for each in changes if not math.isnan(each.value) or each.times == 0):
        for label in filter(levers.sets_catch, levers.labels(change.name)):
            name, years = levers.fishery_of[label], levers.uses[label].grid.years or ()
            units = course.plan.nodes[name].units
            cells = np.broadcast_to(levers.cells(change, label), (len(years), len(units)))
            yield from ((name, units[column], years[row]) for row, column in np.argwhere(cells))


def _ways(
    course: Course,
    years: range,
    plan: CatchPlan,
    quota: str,
    tonnes: Mapping[str, float],
    overruled: Collection[tuple[str, str, int]],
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
            for place in (place for place in places if place[1] not in spared):
                taken = [year for year in years if (*place, year) not in overruled]
                yield from ((quota, place, year - course.plan.years.start) for year in taken[:1])
        # Where one rate takes a total, each unit's loss depends on the fish of all the others.
        has_rule = isinstance(fishery.in_forecast, HarvestRule) and name not in catches
        if (has_rule and fishery.sees_total) or (not isinstance(catch, Table) and np.any(catch)):
            yield from ((one, other, 0) for one in places for other in places)
