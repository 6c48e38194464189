"""The graphs of all units merged into one schedule: what runs, for which units, in which years."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from itertools import count
from typing import Any, Self

import attrs
import networkx as nx

from lifecycle.errors import ModelError, listed, require_known
from lifecycle.graph.network import Edge, Network
from lifecycle.graph.parts import Fishery, Join, Part, Stage, Transition
from lifecycle.graph.rules import SEEN_LANE, SEEN_OUTPUT, HarvestRule
from lifecycle.graph.tagging import Tagging
from lifecycle.graph.totals import Total
from lifecycle.graph.validation import cycle_in
from lifecycle.grid import Grid


@attrs.frozen(eq=False)
class Link:
    """An edge, with all the units that have it, and the units that their fish arrive as."""

    number: int
    edge: Edge
    units: tuple[str, ...]
    arrivals: tuple[str, ...] = attrs.Factory(lambda self: self.units, takes_self=True)

    @property
    def is_seen(self) -> bool:
        """Whether it only shows fish to a harvest rule."""
        return self.edge.target_lane == SEEN_LANE


@attrs.frozen(eq=False)
class Node:
    """A part, with all the units that pass through it, and the years in which it runs."""

    part: Part
    units: tuple[str, ...]
    years: range
    links: tuple[Link, ...]

    @property
    def name(self) -> str:
        return self.part.name

    @property
    def grid(self) -> Grid:
        return Grid(self.years, self.units)

    @property
    def output_label(self) -> str:
        return f"{self.name}_{self.part.outputs[0]}"

    @property
    def lanes(self) -> list[int]:
        return sorted({link.edge.target_lane for link in self.links} or {0})


@attrs.frozen(eq=False, slots=False)
class Plan:
    nodes: Mapping[str, Node]
    units: tuple[str, ...]
    years: range
    is_forecast: bool = False
    totals: tuple[Total, ...] = ()
    taggings: tuple[Tagging, ...] = ()
    #: In a forecast: how many of the fitted years it runs again.
    again: int = 0

    @property
    def last_fitted(self) -> int:
        return self.years.start + self.again - 1 if self.is_forecast else self.years[-1]

    @cached_property
    def links(self) -> list[Link]:
        return [link for node in self.nodes.values() for link in node.links]

    @property
    def whole(self) -> Grid:
        first = min(node.years.start for node in self.nodes.values())
        return Grid(range(first, self.years.stop), self.units)

    def years_before(self, link: Link) -> range:
        """The years of a link's source that the target needs, but the source does not supply."""
        edge = link.edge
        has_start = edge.start is not None and not self.is_forecast
        supplied_from = self.years.start if has_start else self.nodes[edge.source].years.start
        first = self.nodes[edge.target].years.start - edge.lag
        return range(min(first, supplied_from), supplied_from)

    @cached_property
    def starts(self) -> dict[str, list[Link]]:
        """The links that carry fish from before the first year, by the name of their start."""
        groups: dict[str, list[tuple[Any, list[Link]]]] = {}
        for link in self.links:
            if years := self.years_before(link):
                edge = link.edge
                key = (edge.output, edge.source_lane, years, edge.start)
                known = groups.setdefault(edge.source, [])
                if same := [links for other, links in known if other == key]:
                    same[0].append(link)
                else:
                    known.append((key, [link]))
        return {
            f"{source}_start" + (f"_{number}" if number > 1 else ""): links
            for source, known in groups.items()
            for number, (_, links) in enumerate(known, 1)
        }

    def steps_behind(self, link: Link) -> int:
        """The lag of a link when each node's last year is computed in the same step."""
        source, target = self.nodes[link.edge.source], self.nodes[link.edge.target]
        return link.edge.lag + source.years.stop - target.years.stop

    def ahead(self, years: int, again: int = 0) -> Self:
        """The plan that takes every node on from its last year, or from `again` years before."""
        nodes, numbers = {}, count(len(self.links))
        for name, node in self.nodes.items():
            seen = (Link(next(numbers), *each) for each in self._seen_by(node))
            later = range(node.years.stop - again, node.years.stop + years)
            nodes[name] = attrs.evolve(node, years=later, links=(*node.links, *seen))
        later = range(self.years.stop - again, self.years.stop + years)
        return type(self)(nodes, self.units, later, True, self.totals, again=again)

    def _seen_by(self, node: Node) -> Iterator[tuple[Edge, tuple[str, ...]]]:
        """The edges by which a fishery's rule sees fish other than this year's at the fishery."""
        rule = node.part.in_forecast if isinstance(node.part, Fishery) else None
        if not isinstance(rule, HarvestRule) or not (rule.of or rule.lag):
            return
        stages = [name for name, each in self.nodes.items() if isinstance(each.part, Stage)]
        same_year = nx.DiGraph((e.edge.source, e.edge.target) for e in self.links if not e.edge.lag)
        same_year.add_node(node.name)
        unseen = set(node.units)
        for name in rule.of:
            require_known(name, stages, f"The rule of {node.name!r} finds no stage")
            if not rule.lag and name in nx.descendants(same_year, node.name):
                raise ModelError(
                    f"The rule of {node.name!r} cannot see this year's {name!r}, which come after "
                    "the catch. Give it lag=1, or a stage before the fishery."
                )
        for name in rule.of or (node.name,):
            if units := tuple(unit for unit in node.units if unit in self.nodes[name].units):
                yield Edge(name, SEEN_OUTPUT, node.name, rule.lag, target_lane=SEEN_LANE), units
            unseen -= set(units)
        if unseen:
            raise ModelError(
                f"The rule of {node.name!r} sees no fish of {listed(sorted(unseen))}, which have "
                f"no {listed(rule.of)}. Name a stage of theirs too."
            )

    def blocks(self, settled: Collection[str]) -> list[tuple[list[Node], bool]]:
        """Groups of nodes in running order, each with whether it feeds itself across years.

        The outputs of `settled` nodes are known beforehand, which opens the cycles through them.
        """
        links = [link for link in self.links if link.edge.source not in settled]
        graph, same_step = nx.DiGraph(), nx.DiGraph()
        graph.add_nodes_from(self.nodes)
        same_step.add_nodes_from(self.nodes)
        for link in links:
            graph.add_edge(link.edge.source, link.edge.target)
            if self.steps_behind(link) == 0:
                same_step.add_edge(link.edge.source, link.edge.target)
        rank = {name: at for at, name in enumerate(nx.lexicographical_topological_sort(same_step))}
        groups = nx.condensation(graph)
        members = {at: sorted(groups.nodes[at]["members"], key=rank.__getitem__) for at in groups}
        order = nx.lexicographical_topological_sort(groups, key=lambda at: rank[members[at][0]])
        return [
            ([self.nodes[name] for name in names], len(names) > 1 or graph.has_edge(*names * 2))
            for names in (members[at] for at in order)
        ]


def make_plan(network: Network, years: range, observed: Collection[str]) -> Plan:
    """Merge the units' graphs. The `observed` parts must run up to the last year."""
    links = _merge_edges(network)
    links += _joins(network, len(links))
    edges = [link.edge for link in links]
    names = [name for name in network.parts if network.units_at(name)]
    if cycle := cycle_in(nx.DiGraph((e.source, e.target) for e in edges if e.lag == 0)):
        raise ModelError(
            f"Units meet shared parts in different orders within a year: {cycle}. "
            "A shared part happens at one time, so give the routes one order."
        )
    first = _first_years(names, edges, years)
    counted = {n for n in names if not isinstance(network.parts[n], Transition) or n in observed}
    early = _years_cut_short(names, edges, counted, most=len(years) - 1)
    for name in names:
        if isinstance(part := network.parts[name], Stage) and part.years_ahead:
            _run_ahead(network, edges, name, part.years_ahead, early)
    nodes = {
        name: Node(
            network.parts[name],
            network.units_at(name),
            range(first[name], years.stop - early[name]),
            tuple(link for link in links if link.edge.target == name),
        )
        for name in names
    }
    added = tuple(network.totals.values()), tuple(network.taggings.values())
    plan = Plan(nodes, tuple(network.graphs), years, False, *added)
    plan.ahead(1)  # A faulty rule is refused now, and not after a fit.
    return plan


def _joins(network: Network, first_number: int) -> list[Link]:
    links: list[Link] = []
    for name, part in network.parts.items():
        for unit in network.units_at(name) if isinstance(part, Join) else ():
            assert isinstance(part, Join)
            if (host := part.into.get(unit)) not in network.units_at(network.part(part.at).name):
                raise ModelError(
                    f"{name!r} must send the fish of {unit} into a unit that passes through "
                    f"{part.at!r}, not {host!r}."
                )
            edge = Edge(name, "joined", part.at)
            links.append(Link(first_number + len(links), edge, (unit,), (str(host),)))
    return links


def _run_ahead(
    network: Network, edges: list[Edge], stage: str, years: int, early: dict[str, int]
) -> None:
    """Let a stage, and the transitions that lead to it, stop later."""
    backwards = nx.MultiDiGraph((e.target, e.source, {"lag": e.lag}) for e in edges)
    for name, lag in nx.single_source_dijkstra_path_length(backwards, stage, weight="lag").items():
        part = network.parts[name]
        if lag < years and name != stage and not isinstance(part, Transition):
            raise ModelError(
                f"{stage!r} cannot run {years} years ahead, since fish reach it from {name!r} in "
                f"{lag}. Lower its years_ahead, or lengthen the model's years."
            )
        early[name] = min(early[name], lag - years)


def _merge_edges(network: Network) -> list[Link]:
    # Starts may hold tables, which cannot be hashed, so they are compared within each group.
    groups: dict[Any, list[tuple[Edge, list[str]]]] = {}
    for unit in network.graphs:
        for edge in network.edges(unit):
            group = groups.setdefault(attrs.evolve(edge, start=None), [])
            for other, units in group:
                if other.start is edge.start or other.start == edge.start:
                    units.append(unit)
                    break
            else:
                group.append((edge, [unit]))
    merged = [entry for group in groups.values() for entry in group]
    return [Link(number, edge, tuple(units)) for number, (edge, units) in enumerate(merged)]


def _first_years(names: list[str], edges: list[Edge], years: range) -> dict[str, int]:
    """A lagged edge without a start makes its source, and all before it, begin earlier."""
    unstarted = nx.MultiDiGraph()
    unstarted.add_nodes_from(names)
    unstarted.add_edges_from((e.source, e.target, {"lag": e.lag}) for e in edges if e.start is None)
    if cycle := cycle_in(unstarted):
        raise ModelError(
            f"Nothing says how many fish were in the cycle {cycle} before {years.start}. "
            "Give one of its steps a number or a prior: .next_year(start=...) or .starting(...)."
        )
    first: dict[str, int] = {}
    for name in reversed(list(nx.topological_sort(unstarted))):
        needed = [first[target] - lag for _, target, lag in unstarted.out_edges(name, data="lag")]
        first[name] = min([years.start, *needed])
    return first


def _years_cut_short(
    names: list[str], edges: list[Edge], counted: set[str], most: int
) -> dict[str, int]:
    """A transition stops where its fish would reach no counted part within the model's years."""
    backwards = nx.MultiDiGraph((e.target, e.source, {"lag": e.lag}) for e in edges)
    backwards.add_nodes_from(names)
    lags = nx.multi_source_dijkstra_path_length(backwards, counted, weight="lag") if counted else {}
    return {name: min(lags.get(name, most), most) for name in names}
