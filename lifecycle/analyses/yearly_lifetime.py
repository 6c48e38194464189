"""What becomes of one fish from each year, with no fishing, at the rates of its own years."""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import networkx as nx
import numpy as np
import xarray as xr
from jax import Array

from lifecycle.analyses.lifetime import Lifetime, Shares
from lifecycle.evaluation.cohorts import track_cohorts
from lifecycle.evaluation.propagation import Propagation
from lifecycle.graph.plan import Link, Node
from lifecycle.model import Model
from lifecycle.numerics.arrays import take_units

_LEFT_IN_LOOPS = 0.01


class YearlyLifetime(Lifetime):
    """Also follows one fish from each year of `start`, which is the origin or a later stage that
    all its fish reach. Each meets the rates of its own years."""

    def __init__(
        self, model: Model, draws: Mapping[str, xr.DataArray], origin: str, start: str
    ) -> None:
        plan = model._runtime.engine.plan
        self._start, self._back = start, plan.nodes[origin].links
        stop = min(plan.nodes[link.edge.source].years.stop + link.edge.lag for link in self._back)
        #: The years in which fish come back to the origin.
        self.years = range(plan.nodes[origin].years.start, stop)
        super().__init__(model, draws, origin, None)

    def yearly_rate(self, field: str) -> np.ndarray:
        """One of the origin's own rates, by draw, the origin's year and unit."""
        return self._means[f"/{field}"]

    def yearly_returning(self) -> np.ndarray:
        """What comes back in each of `years`. NaN if some set out before the model's first."""
        yearly, steady = self._means["//back"].swapaxes(0, 1)
        whole = self.returning()
        for at, unit in enumerate(self._origin.units):
            # Fish that go round a loop, as repeat spawners do, never all come back.
            ends = nx.is_directed_acyclic_graph(self._ways(unit, {self._origin.name}))
            whole[:, at] *= 1 - (1e-9 if ends else _LEFT_IN_LOOPS)
        return np.where(steady.sum(axis=0) >= whole.sum(axis=0), yearly, np.nan)

    def at_start(self, leaving: np.ndarray) -> xr.DataArray:
        """Numbers that leave the origin in each of its years, as they reach `start`."""
        origin, start = self._origin, self._plan.nodes[self._start]
        if start is origin:
            return self.label(leaving, origin.years)
        return self.label(
            np.stack([self._moved(leaving, u) for u in origin.units], -1), start.years
        )

    def _moved(self, leaving: np.ndarray, unit: str) -> np.ndarray:
        def into(node: Node) -> np.ndarray:
            total = np.zeros((len(leaving), len(node.years)))
            for link in node.links:
                source = self._plan.nodes[link.edge.source]
                if unit not in link.units or source.name not in on_the_way:
                    continue
                if source is self._origin:
                    fish = leaving[..., source.units.index(unit)]
                else:
                    shares = self._means[f"/{source.name}/{link.edge.output}"]
                    share = shares[..., source.units.index(unit)]
                    fish = np.where(share > 0, into(source) * share, 0.0)
                at = np.array(node.years) - link.edge.lag - source.years.start
                known = (at >= 0) & (at < len(source.years))
                total += np.where(known, fish[:, np.clip(at, 0, len(source.years) - 1)], np.nan)
            return total

        on_the_way = {self._origin.name, *self._between()}
        return into(self._plan.nodes[self._start])

    def _between(self) -> set[str]:
        edges = [link.edge for link in self._plan.links if link.edge.source != self._start]
        ways = nx.DiGraph((edge.source, edge.target) for edge in edges)
        if self._start == self._origin.name:
            return set()
        return set(nx.descendants(ways, self._origin.name) & nx.ancestors(ways, self._start))

    def _kept(self, rates: dict[str, Any], shares: Shares) -> dict[str, Array]:
        kept, origin = super()._kept(rates, shares), self._origin
        # The same fish at mean rates show in which year the last of them would be back.
        both = {
            name: {
                way: jnp.stack(jnp.broadcast_arrays(share, kept[f"{name}/{way}"]))
                for way, share in ways.items()
            }
            for name, ways in shares.items()
        }
        kept["//back"] = jax.vmap(self._coming_back, axis_size=2)(both)
        kept |= {f"/{f}": jnp.broadcast_to(rate, origin.grid.shape) for f, rate in rates.items()}
        for name in self._between():
            kept |= {f"/{name}/{way}": share for way, share in shares[name].items()}
        return kept

    def _coming_back(self, shares: Shares) -> Array:
        origin = self._origin

        def chances(node: Node, units: tuple[str, ...]) -> dict[str, Any]:
            if node is origin:
                return dict.fromkeys(node.part.outputs, jnp.ones((1, 1)))
            columns = [node.units.index(unit) for unit in units]
            return {way: take_units(share, columns) for way, share in shares[node.name].items()}

        own = {unit: unit for unit in origin.units}
        fish = track_cohorts(self._plan, self._start, 1.0, own, chances, lambda at: at is origin)
        return sum((self._brought(fish, link) for link in self._back), jnp.zeros(()))

    def _brought(self, fish: Propagation, link: Link) -> Array:
        """What a link brings back to the origin, by `years` and unit."""
        edge, units = link.edge, self._origin.units
        if edge.source not in fish.outcomes or link.units != link.arrivals:
            return jnp.zeros((len(self.years), len(units)))
        source = fish.plan.nodes[edge.source]
        taking = set(link.units) & set(source.units)
        sent = fish.outcomes[edge.source].leaving(edge.output, edge.source_lane)
        sent = take_units(sent, [source.units.index(u) if u in taking else -1 for u in units])
        at = np.array(self.years) - edge.lag - source.years.start
        return jnp.where(at[:, None] >= 0, sent[np.maximum(at, 0)], 0.0)
