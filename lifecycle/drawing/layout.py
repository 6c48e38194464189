"""A graph in rows, after Sugiyama. Labels and passing arrows take places too, so none overlap."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any

import attrs
import networkx as nx
import numpy as np
from scipy.optimize import linprog
from scipy.sparse import dok_array

Size = tuple[float, float]
#: Gaps in points: between neighbours, and the least and most between rows.
BESIDE, BELOW, MOST_BELOW = 12.0, 9.0, 26.0
SHUFFLES, SWEEPS = 12, 6


@attrs.frozen
class Layout:
    """Centres in points, y downwards. A place is a box's name, or (arrow number, row)."""

    centres: dict[Any, tuple[float, float]]
    #: The height of the row that each place is in.
    heights: dict[Any, float]
    #: For each arrow: its places from source to target, and the one that has its label.
    paths: list[list[Any]]
    labels: list[Any]
    size: Size


def lay_out(
    boxes: Mapping[str, Size], arrows: Sequence[tuple[str, str]], labels: Sequence[Size]
) -> Layout:
    """Fish go down the page from the first box, and the arrows that close a cycle go up."""
    row: dict[Any, int] = dict(_rows(list(boxes), arrows))
    sizes: dict[Any, Size] = dict(boxes.items())
    graph, paths, labelled = nx.DiGraph(), [], []
    graph.add_nodes_from(boxes)
    for number, (source, target) in enumerate(arrows):
        step = 1 if row[target] >= row[source] else -1
        passed = list(range(row[source] + step, row[target], step)) or [row[source] + 1]
        places = [(number, at) for at in passed]
        row |= {place: place[1] for place in places}
        sizes |= dict.fromkeys(places, (0.0, 0.0)) | {places[0]: labels[number]}
        paths.append([source, *places, target])
        labelled.append(places[0])
        for pair in pairwise(paths[-1]):
            # Long arrows are kept straightest. Those that go back up give way at their ends.
            pull = 4.0 if all(place in places for place in pair) else 1.0 if step > 0 else 0.05
            graph.add_edge(*sorted(pair, key=row.__getitem__), pull=pull)

    rows = _fewest_crossings(graph, row)
    x = _across(graph, rows, {place: width for place, (width, _) in sizes.items()})
    centres: dict[Any, tuple[float, float]] = {}
    heights: dict[Any, float] = {}
    top = 0.0
    for places in rows:
        height = max((sizes[place][1] for place in places), default=0.0)
        centres |= {place: (x[place], top + height / 2) for place in places}
        heights |= dict.fromkeys(places, height)
        sideways = max((abs(x[a] - x[b]) for a, b in graph.out_edges(places)), default=0.0)
        top += height + min(BELOW + sideways / 12, MOST_BELOW)
    width = max(x[place] + sizes[place][0] / 2 for place in x)
    return Layout(centres, heights, paths, labelled, (width, top))


def _rows(names: list[str], arrows: Sequence[tuple[str, str]]) -> dict[str, int]:
    """Boxes take the even rows, with arrows as short as can be. Labels take the odd ones."""
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from(arrows)
    finished = {name: at for at, name in enumerate(nx.dfs_postorder_nodes(graph))}
    down = [(a, b) if finished[a] > finished[b] else (b, a) for a, b in graph.edges if a != b]
    ranks = _solve(
        dict.fromkeys(names, 0.0), [(a, b, 1.0) for a, b in down], [(a, b, 1.0) for a, b in down]
    )
    return {name: 2 * round(rank) for name, rank in ranks.items()}


def _fewest_crossings(graph: nx.DiGraph, row: Mapping[Any, int]) -> list[list[Any]]:
    """The order within rows that has the fewest crossings, of those found from several starts."""
    rows: list[list[Any]] = [[] for _ in range(max(row.values()) + 1)]
    for place in nx.dfs_preorder_nodes(graph):
        rows[row[place]].append(place)
    between = [list(graph.out_edges(places)) for places in rows]
    random, best, fewest = np.random.default_rng(0), rows, np.inf
    for _ in range(SHUFFLES):
        at = {place: float(i) for places in rows for i, place in enumerate(places)}
        for sweep in range(SWEEPS):
            neighbours, step = (graph.succ, -1) if sweep % 2 else (graph.pred, 1)
            for places in rows[::step]:
                pulls = {p: [at[n] for n in neighbours[p]] or [at[p]] for p in places}
                places.sort(key=lambda place: sum(pulls[place]) / len(pulls[place]))
                at |= {place: float(i) for i, place in enumerate(places)}
            crossings = sum(
                (at[a] - at[c]) * (at[b] - at[d]) < 0
                for edges in between
                for (a, b), (c, d) in combinations(edges, 2)
            )
            if crossings < fewest:
                best, fewest = [list(places) for places in rows], crossings
        rows = [[places[i] for i in random.permutation(len(places))] for places in rows]
    return best


def _across(
    graph: nx.DiGraph, rows: list[list[Any]], widths: Mapping[Any, float]
) -> dict[Any, Any]:
    """Keep neighbours apart, and arrows as upright as they can be."""
    gaps = [(a, b, (widths[a] + widths[b]) / 2 + BESIDE) for row in rows for a, b in pairwise(row)]
    pulls = list(graph.edges(data="pull"))
    least = {place: width / 2 for place, width in widths.items()}
    # Many answers are equally good. Halfway between the leftmost and rightmost, forks are even.
    left = _solve(least, gaps, pulls)
    right = _solve(least, [(b, a, gap) for a, b, gap in gaps], pulls)
    x = {place: (left[place] - right[place]) / 2 for place in left}
    edge = min(x[place] - least[place] for place in x)
    return {place: x[place] - edge for place in x}


def _solve(
    least: Mapping[Any, float],
    gaps: Sequence[tuple[Hashable, Hashable, float]],
    pulls: Sequence[tuple[Hashable, Hashable, float]],
) -> dict[Any, float]:
    """The lowest x with x[b] - x[a] >= gap that has the least sum of weight * |x[b] - x[a]|."""
    at = {place: i for i, place in enumerate(least)}
    limits = dok_array((len(gaps) + 2 * len(pulls), len(at) + len(pulls)))
    for i, (a, b, _) in enumerate(gaps):
        limits[i, at[a]], limits[i, at[b]] = 1, -1
    for k, (a, b, _) in enumerate(pulls):
        for i, sign in ((len(gaps) + 2 * k, 1), (len(gaps) + 2 * k + 1, -1)):
            limits[i, at[a]], limits[i, at[b]], limits[i, len(at) + k] = sign, -sign, -1
    solution = linprog(
        [1e-4] * len(at) + [weight for *_, weight in pulls],
        A_ub=limits,
        b_ub=[-gap for *_, gap in gaps] + [0.0] * 2 * len(pulls),
        bounds=[(low, None) for low in least.values()] + [(0, None)] * len(pulls),
    )
    return {place: float(solution.x[i]) for place, i in at.items()}
