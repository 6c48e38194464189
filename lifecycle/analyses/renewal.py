"""The yearly growth of numbers that go round a graph with lags: the Euler-Lotka equation.

Its root is the dominant eigenvalue of the Leslie matrix, which is never built: with 25 linked
units that has hundreds of rows. The graph is instead cut where its cycles close. At the root, what
leaves the cuts comes back to them unchanged, when each year on the way is discounted by the growth.
"""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from lifecycle.errors import ModelError

_MOST_STEPS, _TOLERANCE = 100, 1e-11


class Arc(NamedTuple):
    source: Hashable
    target: Hashable
    lag: int
    #: By draw: what arrives for each one that was at the source.
    gain: np.ndarray


class Renewal:
    """The `arcs` lead from every place to every other."""

    def __init__(self, arcs: Sequence[Arc]) -> None:
        graph = nx.DiGraph((arc.source, arc.target) for arc in arcs)
        rank = {place: -at for at, place in enumerate(nx.dfs_postorder_nodes(graph))}
        closing = (arc.target for arc in arcs if rank[arc.target] <= rank[arc.source])
        self._cuts = {place: at for at, place in enumerate(dict.fromkeys(closing))}
        self._arcs = arcs
        self._order = sorted(range(len(arcs)), key=lambda at: rank[arcs[at].source])

    def solve(self) -> tuple[np.ndarray, np.ndarray]:
        """By draw, the growth; and by arc and draw, the derivative of its log by the gain."""
        gains = np.array([arc.gain for arc in self._arcs])
        lags = np.array([[arc.lag] for arc in self._arcs])
        log_growth = np.zeros(gains.shape[1])
        # The log of the return is convex and falling in the log growth, so Newton cannot fail.
        for _ in range(_MOST_STEPS):
            discounts = np.exp(-lags * log_growth)
            returned, slopes = self._one_round(gains * discounts)
            slopes, dies_out = slopes * discounts, returned == 0
            with np.errstate(divide="ignore", invalid="ignore"):
                generation = (lags * gains * slopes).sum(axis=0)
                step = np.where(dies_out, 0.0, np.log(returned) / generation)
                if (np.abs(step) < _TOLERANCE).all():
                    growth = np.where(dies_out, 0.0, np.exp(log_growth))
                    return growth, np.where(dies_out, np.nan, slopes / generation)
            log_growth += step
        raise ModelError("The growth rate cannot be found. Look for extreme rates in the draws.")

    def _one_round(self, gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The factor by which numbers at the cuts return, and its log's derivative by each gain."""
        cuts, count = self._cuts, gains.shape[1]
        from_cuts: dict[Hashable, Any] = dict(zip(cuts, np.eye(len(cuts)), strict=True))
        matrix = np.zeros((count, len(cuts), len(cuts)))
        for at in self._order:
            source, target, *_ = self._arcs[at]
            arriving = gains[at][:, None] * from_cuts[source]
            if target in cuts:
                matrix[:, cuts[target]] += arriving
            else:
                from_cuts[target] = from_cuts.get(target, 0.0) + arriving
        root, right, left = _perron(matrix)
        numbers = {place: (each * right).sum(axis=1) for place, each in from_cuts.items()}
        worth: dict[Hashable, Any] = dict(zip(cuts, left.T, strict=True))
        for at in reversed(self._order):
            source, target, *_ = self._arcs[at]
            if source not in cuts:
                worth[source] = worth.get(source, 0.0) + gains[at] * worth[target]
        slopes = np.array([worth[arc.target] * numbers[arc.source] for arc in self._arcs])
        return root, slopes / (np.where(root > 0, root, 1.0) * (left * right).sum(axis=1))


def _perron(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The dominant eigenvalues of matrices with no negative cell, and right and left vectors."""
    root = np.abs(np.linalg.eigvals(matrices)).max(axis=1)
    # Inverse iteration keeps both vectors positive, also where identical units tie.
    above = np.where(root > 0, root * (1 + 1e-9), 1.0)[:, None, None]
    inverse = np.linalg.inv(np.eye(matrices.shape[1]) - matrices / above)
    inverse = np.linalg.matrix_power(inverse / np.abs(inverse).max((1, 2), keepdims=True), 3)
    right, left = inverse.sum(axis=2), inverse.sum(axis=1)
    return root, right / right.sum(axis=1, keepdims=True), left / left.sum(axis=1, keepdims=True)
