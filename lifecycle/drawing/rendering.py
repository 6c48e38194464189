"""A diagram as a Matplotlib figure, measured in points so that its text always fits."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from lifecycle.drawing.diagram import OBSERVED, Arrow, Box, Diagram, wrap
from lifecycle.drawing.layout import Layout, Size, lay_out

# Okabe and Ito's colours. Kinds differ in shape too, and groups are named on their arrows.
GROUP_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
KINDS = {"stage": ("#CFE8F7", 8.0), "transition": ("#F0F0F0", 3.0), "fishery": ("#FAE3B0", 0.0)}
INK, GREY = "#111111", "#555555"
NAME, NOTE, LINE = 9.0, 8.0, 10.0
MARGIN, HEAD, PORT, LEAST_WIDTH = 14.0, 5.0, 14.0, 330.0

Point = tuple[float, float]


def render(diagram: Diagram) -> Figure:
    ends = [(arrow.source, arrow.target) for arrow in diagram.arrows]
    meeting = Counter(name for pair in ends for name in pair)
    sizes = {box.name: _box_size(box, meeting[box.name]) for box in diagram.boxes}
    layout = lay_out(sizes, ends, [_label_size(arrow.label) for arrow in diagram.arrows])
    width = max(layout.size[0], LEAST_WIDTH, 1.3 * _width(diagram.title, 12))
    key = [
        (number, line if at == 0 else f"    {line}", at == 0)
        for number, units in enumerate(diagram.groups)
        for at, line in enumerate(wrap(f"group {number + 1}: {', '.join(units)}", int(width / 6)))
    ]
    width = max([width, *(26 + _width(line, NOTE) for _, line, _ in key)])
    left, top = (layout.size[0] - width) / 2, -52.0 - 12 * len(key)
    whole = (width + 2 * MARGIN, layout.size[1] - top + 2 * MARGIN)

    figure = Figure(figsize=(whole[0] / 72, whole[1] / 72), dpi=110, facecolor="white")
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.set_xlim(left - MARGIN, left + width + MARGIN)
    axes.set_ylim(layout.size[1] + MARGIN, top - MARGIN)
    _write(axes, (left, top + 4), diagram.title, 12, ha="left", weight="bold")
    _legend(axes, left, top + 26)
    for at, (number, line, first) in enumerate(key):
        y = top + 45 + 12 * at
        _write(axes, (left + 26, y), line, NOTE, ha="left")
        if first:
            axes.plot([left, left + 20], [y, y], color=_colour(number), linewidth=2)

    for box in diagram.boxes:
        _box(axes, box, layout.centres[box.name], sizes[box.name])
    ports = _ports(layout, sizes)
    for number, arrow in enumerate(diagram.arrows):
        _arrow(axes, arrow, layout, number, ports)
    return figure


def _width(text: str, size: float) -> float:
    font = FontProperties(size=size)
    lines = text.split("\n")
    return 1.04 * max(text_to_path.get_text_width_height_descent(t, font, False)[0] for t in lines)


def _heading(box: Box) -> str:
    return OBSERVED * box.observed + " ".join(box.heading.splitlines())


def _size_of(box: Box, note: str) -> float:
    return NAME if note in box.names else NOTE


def _box_size(box: Box, arrows: int = 0) -> Size:
    widths = [_width(_heading(box), NAME), *(_width(n, _size_of(box, n)) for n in box.notes)]
    return max(*widths, PORT * arrows) + 14, 18 + LINE * len(box.notes)


def _label_size(lines: Sequence[str]) -> Size:
    return max((_width(line, NOTE) for line in lines), default=0.0), LINE * len(lines)


def _colour(group: int | None) -> str:
    return GREY if group is None or group >= len(GROUP_COLOURS) else GROUP_COLOURS[group]


def _write(axes: Axes, at: Point, text: str, size: float, **style: Any) -> None:
    style = {"ha": "center", "va": "center", "color": INK} | style
    axes.text(*at, text, size=size, parse_math=False, usetex=False, zorder=4, **style)


def _patch(axes: Axes, centre: Point, size: Size, rounding: float, **style: Any) -> None:
    corner = (centre[0] - size[0] / 2, centre[1] - size[1] / 2)
    shape = f"round,pad=0,rounding_size={rounding}" if rounding else "square,pad=0"
    axes.add_patch(FancyBboxPatch(corner, *size, boxstyle=shape, zorder=3, **style))


def _box(axes: Axes, box: Box, centre: Point, size: Size) -> None:
    fill, rounding = KINDS[box.kind]
    outline, thickness = (INK, 1.6) if box.observed else (GREY, 0.6)
    _patch(axes, centre, size, rounding, facecolor=fill, edgecolor=outline, linewidth=thickness)
    x, y = centre[0], centre[1] - size[1] / 2 + 9.5
    _write(axes, (x, y), _heading(box), NAME)
    for at, note in enumerate(box.notes, 1):
        colour = INK if note in box.names else "#333333"
        _write(axes, (x, y + 0.5 + LINE * at), note, _size_of(box, note), color=colour)


def _legend(axes: Axes, x: float, y: float) -> None:
    samples = [Box(kind, kind, False, ()) for kind in KINDS] + [Box("observed", "stage", True, ())]
    for box in samples:
        size = _box_size(box)
        _box(axes, box, (x + size[0] / 2, y), size)
        x += size[0] + 6
    axes.plot([x + 2, x + 24], [y, y], color=GREY, linewidth=1.1, linestyle="--")
    _write(axes, (x + 28, y), "later year", NOTE, ha="left")


def _ports(layout: Layout, sizes: dict[str, Size]) -> dict[tuple[int, int], Point]:
    """Where each end (0 or -1) of each arrow meets its box, in the order in which they leave it."""
    sides, ports = defaultdict(list), {}
    for number, path in enumerate(layout.paths):
        for end, beside in ((0, 1), (-1, -2)):
            x, y = layout.centres[path[beside]]
            sides[path[end], y > layout.centres[path[end]][1]].append((x, number, end))
    for (name, below), meeting in sides.items():
        (x, y), (width, height) = layout.centres[name], sizes[name]
        apart, left, right = min(PORT, (width - 18) / len(meeting)), x - width / 2, x + width / 2
        last = left + 9 - apart
        for at, (wanted, number, end) in enumerate(sorted(meeting), 1):
            last = min(max(wanted, last + apart), right - 9 - apart * (len(meeting) - at))
            ports[number, end] = (last, y + (height if below else -height) / 2)
    return ports


def _arrow(
    axes: Axes, arrow: Arrow, layout: Layout, number: int, ports: dict[tuple[int, int], Point]
) -> None:
    """Upright through each row, and curved only between rows, where there is nothing to hit."""
    path, colour = layout.paths[number], _colour(arrow.group)
    start, tip = ports[number, 0], ports[number, -1]
    xs = [start[0], *(layout.centres[place][0] for place in path[1:-1]), tip[0]]
    points, codes = [start], [Path.MOVETO]
    for (here, there), (x, next_x) in zip(pairwise(path), pairwise(xs), strict=True):
        y, next_y = layout.centres[here][1], layout.centres[there][1]
        down = 1 if next_y > y else -1
        y += down * layout.heights[here] / 2
        next_y -= down * (layout.heights[there] / 2 + HEAD * (there == arrow.target))
        middle = (y + next_y) / 2
        points += [(x, y), (x, middle), (next_x, middle), (next_x, next_y)]
        codes += [Path.LINETO, Path.CURVE4, Path.CURVE4, Path.CURVE4]
    base = tip[1] - down * HEAD
    line = Path([*points, (tip[0], base)], [*codes, Path.LINETO])
    dashes = "--" if arrow.lagged else "-"
    axes.add_patch(PathPatch(line, fill=False, edgecolor=colour, linewidth=1.1, linestyle=dashes))
    head = [tip, (tip[0] - 2.8, base), (tip[0] + 2.8, base)]
    axes.add_patch(Polygon(head, facecolor=colour, edgecolor="none"))

    (x, y), size = layout.centres[layout.labels[number]], _label_size(arrow.label)
    if arrow.label:
        _patch(axes, (x, y), size, 0, facecolor="white", edgecolor="none")
    for at, text in enumerate(arrow.label):
        _write(axes, (x, y - size[1] / 2 + LINE * (at + 0.5)), text, NOTE)
