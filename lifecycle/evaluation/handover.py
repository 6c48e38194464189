"""How the fish of one model's forecast pass to an edited model, which takes over in some year.

Both run through all the years. Each node of the edited one is empty until its first year, and
is then given the fish that were on their way.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.errors import ModelError, listed
from lifecycle.evaluation.propagation import Propagation
from lifecycle.evaluation.regridding import joined, regridded
from lifecycle.evaluation.step import NodeInputs
from lifecycle.graph.parts import Fishery
from lifecycle.graph.plan import Link, Plan
from lifecycle.graph.rules import SEEN_LANE
from lifecycle.grid import Grid
from lifecycle.numerics.arrays import share_of

Series = tuple[Any, Grid]


class Handover:
    """`last_fish` has each node's fish from the last fitted year on, for a rule to look back at."""

    def __init__(
        self, old: Propagation, new: Plan, from_year: int, last_fish: Mapping[str, Series]
    ) -> None:
        self._old, self._new, self._from_year = old, new, from_year
        self._entering: dict[str, dict[int, Any]] = defaultdict(dict)
        #: By node: the fish that finish a way which the edit drops, as they would have.
        self._finishing: dict[str, Any] = {}
        for link in old.plan.links:
            if not link.is_seen:
                self._hand_over(link)
        for link in new.links:
            if link.is_seen:
                self._show(link, last_fish)

    def first_year(self, name: str | None) -> int:
        """That of a node, which is later if the fit runs it ahead of the others."""
        nodes = (plan.nodes.get(name or "") for plan in (self._old.plan, self._new))
        return max([self._from_year, *(node.years.start for node in nodes if node)])

    def into(self, name: str, inputs: NodeInputs) -> NodeInputs:
        begun = self._begun(name, self._new.nodes[name].years)
        return inputs._replace(begun=begun, entering=self._entering[name])

    def fish(self, name: str, old: Series | None, new: Series | None) -> Series:
        """A number of fish at a node, through all the years."""
        pieces = []
        if old is not None:
            kept = 1 - self._begun(name, old[1].years)
            if name in self._finishing:
                kept = kept + share_of(self._finishing[name], self._old.outcomes[name].fish)
            pieces.append((old[0] * kept, old[1]))
        if new is not None:
            pieces.append((jnp.where(self._begun(name, new[1].years) > 0, new[0], 0.0), new[1]))
        grid = joined(pieces[0][1], pieces[-1][1])
        return sum(regridded(*piece, grid) for piece in pieces), grid

    def rate(self, name: str | None, old: Series | None, new: Series | None) -> Series:
        """As `fish`, for a rate. It is NaN where neither model has it."""
        grids = [each[1] for each in (old, new) if each is not None]
        if any(grid.categories for grid in grids) or not joined(grids[0], grids[-1]).years:
            return new or old  # type: ignore[return-value]
        grid = joined(grids[0], grids[-1])
        before, after = (regridded(*each, grid, np.nan) if each else np.nan for each in (old, new))
        return jnp.where(self._begun(name, grid.years) > 0, after, before) + np.zeros(
            grid.shape
        ), grid

    def _begun(self, name: str | None, years: Any) -> np.ndarray:
        # Real numbers are data to a compiled program, so other first years reuse it.
        return (np.array(years)[:, None] >= self.first_year(name)).astype(float)

    def _hand_over(self, link: Link) -> None:
        """Fish that have left take their part's new way on, unless they would be past its end."""
        edge, source = link.edge, self._old.plan.nodes[link.edge.source]
        last = min(self.first_year(edge.source), source.years.stop)
        if not (years := range(self.first_year(edge.target) - edge.lag, last)):
            return
        left = self._old.carried(link, years), Grid(years, link.units)
        by_way: dict[Link | None, list[str]] = defaultdict(list)
        for unit in link.units:
            by_way[self._new_way(link, unit)].append(unit)
        for way, units in by_way.items():
            turn = years.stop
            if way is not None:
                turn = np.clip(self.first_year(way.edge.target) - way.edge.lag, years.start, turn)
                self._send(way, left, range(turn, years.stop), units)
            self._send(link, left, range(years.start, turn), units)

    def _new_way(self, old: Link, unit: str) -> Link | None:
        leaving = old.edge.source, old.edge.output, old.edge.source_lane
        ways = [
            link
            for link in self._new.links
            if (link.edge.source, link.edge.output, link.edge.source_lane) == leaving
            and unit in link.units
        ]
        return ways[0] if len(ways) == 1 else None

    def _send(self, link: Link, left: Series, years: range, units: list[str]) -> None:
        if not years or not units:
            return
        edge, as_units = link.edge, dict(zip(link.units, link.arrivals, strict=True))
        fish = regridded(*left, Grid(years, tuple(units)))
        grid = Grid(_later(years, edge.lag), tuple(as_units[unit] for unit in units))
        taken = tuple(
            u for u in grid.units or () if self._has_place(edge.target, edge.target_lane, u)
        )
        if taken:
            own = Grid(grid.years, taken)
            self._enter(edge.target, edge.target_lane, (regridded(fish, grid, own), own))
        if dropped := tuple(unit for unit in grid.units or () if unit not in taken):
            own = Grid(grid.years, dropped)
            self._finish(edge.target, edge.target_lane, regridded(fish, grid, own), own)

    def _has_place(self, name: str, lane: int, unit: str) -> bool:
        if (node := self._new.nodes.get(name)) is None or unit not in node.units:
            return False
        lanes = {link.edge.target_lane for link in node.links if unit in link.arrivals}
        return lane in lanes or not isinstance(node.part, Fishery)

    def _enter(self, name: str, lane: int, fish: Series) -> None:
        lanes = self._entering[name]
        lanes[lane] = lanes.get(lane, 0.0) + regridded(*fish, self._new.nodes[name].grid)

    def _finish(self, name: str, lane: int, fish: Array, grid: Grid) -> None:
        node, outcome = self._old.plan.nodes[name], self._old.outcomes[name]
        assert grid.years and grid.units
        fish = regridded(fish, grid, node.grid)
        self._finishing[name] = self._finishing.get(name, 0.0) + fish
        years = range(grid.years.start, min(grid.years.stop, node.years.stop))
        for link in self._old.plan.links:
            if (link.edge.source, link.edge.source_lane) == (name, lane) and not link.is_seen:
                left = fish * share_of(outcome.flows[link.edge.output], outcome.fish)
                self._send(
                    link, (left, node.grid), years, [u for u in grid.units if u in link.units]
                )

    def _show(self, link: Link, last_fish: Mapping[str, Series]) -> None:
        """A rule may look back at fish from before the edit."""
        edge = link.edge
        if not (
            years := range(self.first_year(edge.target) - edge.lag, self.first_year(edge.source))
        ):
            return
        old = self._old.plan.nodes.get(edge.source)
        known = old.units if old is not None and edge.source in last_fish else ()
        if lacking := [unit for unit in link.units if unit not in known]:
            raise ModelError(
                f"The rule of {edge.target!r} looks back at the fish of {listed(lacking)} in "
                f"{edge.source!r}, which the fitted model does not have. Give the rule lag=0, or "
                "name a fitted stage with `of`."
            )
        assert old is not None
        grid, ahead = Grid(years, link.units), self._old.outcomes[edge.source].fish
        seen = regridded(*last_fish[edge.source], grid) + regridded(ahead, old.grid, grid)
        self._enter(edge.target, SEEN_LANE, (seen, Grid(_later(years, edge.lag), link.units)))


def _later(years: range, lag: int) -> range:
    return range(years.start + lag, years.stop + lag)
