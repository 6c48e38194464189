"""How fast each unit's numbers would grow at mean rates, and its elasticity to each rate."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import jax
import networkx as nx
import numpy as np
from jax import Array

from lifecycle.analyses.gains import Density, Gains, mean_gains, rate_names
from lifecycle.analyses.lifetime import rows_in, years_to_average
from lifecycle.analyses.renewal import Arc, Renewal
from lifecycle.errors import ModelError
from lifecycle.graph.movement import moves_fish
from lifecycle.graph.parts import converts_fish
from lifecycle.graph.plan import Node
from lifecycle.model import Model
from lifecycle.numerics.batches import in_batches
from lifecycle.numerics.compilation import quick_jit

# Where fish change unit, a draw's slopes take memory as the cube of the units.
_BATCH = 200


class _Place(NamedTuple):
    part: str
    lane: int
    unit: str


class _Way(NamedTuple):
    """From one place to the next. Its gain is in a `cell` of those of the source's `output`."""

    source: _Place
    target: _Place
    lag: int
    output: str
    cell: tuple[int, ...]


class Growth:
    """Call it with the unknowns of some draws, for growth by draw and unit, and its elasticities.

    Those are by draw, `rates` and unit: of a unit's growth, to its own value of the rate.
    """

    def __init__(self, model: Model, years: Iterable[int] | None, density: Density) -> None:
        self._runtime, self._plan = model._runtime, model._runtime.engine.plan
        self._years, self._density = years_to_average(model, years), density
        graph = nx.DiGraph((link.edge.source, link.edge.target) for link in self._plan.links)
        cycling = set().union(*_cycles(graph))
        self._nodes = {name: node for name, node in self._plan.nodes.items() if name in cycling}
        names = (name for node in self._nodes.values() for name in rate_names(node.part).values())
        self.rates = list(dict.fromkeys(names))
        self._ways = list(self._find_ways())
        self._measure = quick_jit(self._gains_at)

    def __call__(self, unknowns: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        # The numbers make one draw of a model that has no unknowns.
        numbers = np.arange(len(next(iter(unknowns.values()), [0])))
        return in_batches(self._of_batch, min(len(numbers), _BATCH), float, (numbers, unknowns))

    def _find_ways(self) -> Iterator[_Way]:
        for link in self._plan.links:
            edge = link.edge
            if edge.source not in self._nodes or edge.target not in self._nodes:
                continue
            node = self._nodes[edge.source]
            for unit, arrival in zip(link.units, link.arrivals, strict=True):
                target, to = _Place(edge.target, edge.target_lane, arrival), node.units.index(unit)
                for origin in range(len(node.units)) if moves_fish(node.part) else (to,):
                    source = _Place(edge.source, edge.source_lane, node.units[origin])
                    cell = (to, origin) if moves_fish(node.part) else (to,)
                    yield _Way(source, target, edge.lag, edge.output, cell)

    def _gains_at(self, values: Mapping[str, Array]) -> dict[str, Gains]:
        done = self._runtime.fitting.run_at(values).propagation
        return {
            name: mean_gains(
                node,
                done.inputs[name].rates,
                done.outcomes[name].fish,
                self._density,
                self._cells_averaged(node),
            )
            for name, node in self._nodes.items()
        }

    def _cells_averaged(self, node: Node) -> np.ndarray:
        cells = rows_in(node, self._years)[:, None] & self._runtime.engine.running(node.name)
        for at in np.flatnonzero(~cells.any(axis=0))[:1]:
            raise ModelError(
                f"{node.name!r} gives no fish for unit {node.units[at]} in the years to average "
                "over, which are before its first_year. Add later years."
            )
        return cells

    def _of_batch(self, batch: tuple[np.ndarray, Any]) -> tuple[np.ndarray, np.ndarray]:
        numbers, unknowns = batch
        rows = ({name: each[at] for name, each in unknowns.items()} for at in range(len(numbers)))
        each = [jax.device_get(self._measure(row)) for row in rows]
        gains = jax.tree.map(lambda *draws: np.stack(draws), *each)
        self._check(gains)
        growth = np.empty((len(numbers), len(self._plan.units)))
        elasticity = np.empty((len(numbers), len(self.rates), len(self._plan.units)))
        # Units are linked only in the draws in which fish do pass between them.
        is_open = np.ones((len(numbers), len(self._ways)), bool)
        for at, way in enumerate(self._ways):
            if way.source.unit != way.target.unit:
                is_open[:, at] = _gain(gains, way) > 0
        patterns: dict[bytes, list[int]] = {}
        for draw, pattern in enumerate(is_open):
            patterns.setdefault(pattern.tobytes(), []).append(draw)
        for alike in patterns.values():
            ways = [way for way, kept in zip(self._ways, is_open[alike[0]], strict=True) if kept]
            own = jax.tree.map(lambda array, rows=alike: array[rows], gains)
            growth[alike], elasticity[alike] = self._by_unit(ways, own, len(alike))
        return growth, elasticity

    def _by_unit(
        self, ways: list[_Way], gains: dict[str, Gains], count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """In the end a unit grows as the fastest cycle does, of its own and those that feed it."""
        units, graph = self._plan.units, nx.DiGraph((way.source, way.target) for way in ways)
        growth = np.full((count, len(units)), np.nan)
        elasticity = np.full((count, len(self.rates), len(units)), np.nan)
        cycles = [[w for w in ways if w.source in c and w.target in c] for c in _cycles(graph)]
        cycles = [own for own in cycles if any(self._reproduces(way, gains) for way in own)]
        living = {way.source for own in cycles for way in own}
        for own in cycles:
            rate, slopes = Renewal([Arc(*way[:3], _gain(gains, way)) for way in own]).solve()
            fed = {own[0].source, *nx.descendants(graph, own[0].source)} & living
            faster = np.isin(units, [place.unit for place in fed]) & ~(growth >= rate[:, None])
            growth = np.where(faster, rate[:, None], growth)
            found = self._elasticities(own, slopes, gains)
            elasticity = np.where(faster[:, None], found, elasticity)
        return growth, np.where(growth[:, None] > 0, elasticity, np.nan)

    def _elasticities(
        self, ways: list[_Way], by_gain: np.ndarray, gains: dict[str, Gains]
    ) -> np.ndarray:
        """Of one cycle's growth, by draw, rate and the unit whose rate it is."""
        units = self._plan.units
        found = np.zeros((by_gain.shape[1], len(self.rates), len(units)))
        for way, weight in zip(ways, by_gain, strict=True):
            node = self._nodes[way.source.part]
            whose = [units.index(u) for u in (node.units if way.cell[1:] else [way.source.unit])]
            for name, slopes in gains[node.name].slopes.items():
                slope = slopes[way.output][:, *way.cell].reshape(len(weight), -1)
                found[:, self.rates.index(name), whose] += weight[:, None] * slope
        return found

    def _reproduces(self, way: _Way, gains: dict[str, Gains]) -> bool:
        """A loop of survivors alone is no life cycle, even if its fish spawn on the way."""
        part = self._nodes[way.source.part].part
        if part.name in self._runtime.engine.random_outputs:
            return True
        multiplies = bool((_gain(gains, way) > 1).any())
        return converts_fish(part) and (len(part.outputs) == 1 or multiplies)

    def _check(self, gains: dict[str, Gains]) -> None:
        for name, own in gains.items():
            if own.is_mixed.any():
                raise ModelError(
                    f"What leaves {name!r} in one unit depends on the fish of others, however few "
                    "they are. If fish change unit there, set moves_fish = True in its class."
                )
            if not all((np.isfinite(g) & (g > -1e-12)).all() for g in own.per_fish.values()):
                raise ModelError(
                    f"One more fish at {name!r} adds a negative or undefined number to its "
                    "outputs in some draws, so there is no growth rate. Try it with check_part."
                )


def _gain(gains: dict[str, Gains], way: _Way) -> np.ndarray:
    return np.maximum(gains[way.source.part].per_fish[way.output][:, *way.cell], 0.0)


def _cycles(graph: nx.DiGraph) -> list[set[Any]]:
    """The groups of nodes in which each leads to every other, and to itself."""
    groups = nx.strongly_connected_components(graph)
    return [group for group in groups if len(group) > 1 or graph.has_edge(*[*group] * 2)]
