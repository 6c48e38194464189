"""Tagged fish that change unit. Each cohort has a branch for every unit that its fish can reach."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Self

import attrs
import networkx as nx
import numpy as np

from lifecycle.graph.plan import Link, Node, Plan
from lifecycle.numerics.arrays import sum_units, take_units


def links_followed(plan: Plan, stops: Callable[[Node], bool]) -> list[Link]:
    return [k for k in plan.links if k.units == k.arrivals and not stops(plan.nodes[k.edge.target])]


@attrs.frozen
class Branches:
    """By the name of a branch. The one in which a cohort is released has the cohort's name."""

    cohorts: dict[str, str]
    hosts: dict[str, str]
    #: The parts at which a branch gets its fish.
    entries: dict[str, set[str]]

    @classmethod
    def find(
        cls, links: Sequence[Link], at: str, hosts: Mapping[str, str], movers: Collection[Node]
    ) -> Self:
        ways = nx.DiGraph()
        ways.add_nodes_from((at, unit) for unit in hosts.values())
        for link in links if movers else ():
            ways.add_edges_from(((link.edge.source, u), (link.edge.target, u)) for u in link.units)
        for node in movers:
            nx.add_cycle(ways, [(node.name, unit) for unit in node.units])
        found = cls({}, {}, {})
        for cohort, home in hosts.items():
            found.cohorts[cohort], found.hosts[cohort] = cohort, home
            found.entries[cohort] = {at}
            reached = {(at, home), *nx.descendants(ways, (at, home))}
            for node in movers:
                for unit in (u for u in node.units if (node.name, u) in reached):
                    branch = cohort if unit == home else f"{cohort}/{unit}"
                    found.cohorts[branch], found.hosts[branch] = cohort, unit
                    found.entries.setdefault(branch, set()).add(node.name)
        return found

    def cohorts_of(self, branches: Collection[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.cohorts[branch] for branch in branches))

    def from_cohorts(self, values: Any, branches: Collection[str]) -> Any:
        """Numbers by cohort, with each branch taking its cohort's."""
        cohorts = self.cohorts_of(branches)
        if len(cohorts) == len(branches) or values.shape[-1] == 1:
            return values
        return take_units(values, [cohorts.index(self.cohorts[branch]) for branch in branches])

    def at_home(self, released: Any) -> Any:
        """Numbers by cohort, with none in a branch of strays."""
        if len(cohorts := self.cohorts_of(self.hosts)) == len(self.hosts):
            return released
        is_home = np.isin(list(self.hosts), cohorts)
        return self.from_cohorts(released, self.hosts) * is_home

    def summed(self, fish: Any, branches: Sequence[str]) -> Any:
        """The fish of each cohort, wherever they are."""
        has_strays = len(self.cohorts_of(branches)) < len(branches)
        return sum_units(fish, branches, self.cohorts)[0] if has_strays else fish

    def between(self, moves: Any, units: Sequence[str], branches: Sequence[str]) -> Any:
        """Chances by year, destination and origin, for branches in place of units."""
        at = [units.index(self.hosts[branch]) for branch in branches]
        cohorts = np.array([self.cohorts[branch] for branch in branches])
        return moves[:, at][:, :, at] * (cohorts[:, None] == cohorts)
