"""What all figures share: colours, small multiples, and the mark of a fit's status."""

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, StrMethodFormatter

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#666666"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY)

PAGE_WIDTH = 10.0
_LEGEND_LETTERS = 175
# In inches. Fixed margins lay out 25 panels several times faster than matplotlib's solvers.
_LEFT, _RIGHT, _TOP, _BOTTOM, _BETWEEN_COLUMNS, _BETWEEN_ROWS = 0.85, 0.2, 0.85, 0.85, 0.55, 0.35


class Exhibit(NamedTuple):
    """A figure for a report, which is drawn only when it is wanted."""

    section: str
    title: str
    caption: str
    draw: Callable[[], Figure]
    #: The checks that it shows, by which a table links to it.
    about: Sequence[str] = ()


def plain(text: object, width: int = 80, lines: int = 2) -> str:
    """A user's text, wrapped, and never read as mathematics."""
    rows = textwrap.wrap(str(text), width)
    if len(rows) > lines:
        # By letters: cutting by words would leave nothing of a long name without spaces.
        rows[lines - 1 :] = [" ".join(rows[lines - 1 :])[: width - 1].rstrip() + "…"]
    return "\n".join(rows).replace("$", r"\$")


def marked_figure(title: str, status: str, height: float, width: float = PAGE_WIDTH) -> Figure:
    """An empty figure whose top 0.55 inches hold its title, and any status but 'converged'."""
    figure = Figure(figsize=(width, height), dpi=100)
    figure.suptitle(plain(title, int(10 * width), 1), y=1 - 0.08 / height, fontsize=12)
    if status != "converged":
        place = {"ha": "center", "va": "top", "color": VERMILION, "fontsize": 9}
        figure.text(0.5, 1 - 0.32 / height, status.upper(), weight="bold", **place)  # type: ignore[arg-type]
    return figure


def panels(
    names: Sequence[str],
    title: str,
    status: str,
    y_label: str,
    x_label: str = "Year",
    *,
    across: int | None = None,
    room_below: float = 0.0,
    shown: Callable[[str], str] = str,
) -> tuple[Figure, dict[str, Axes]]:
    """A panel for each name, titled as `shown`, with room for `legend`. Years share one axis."""
    across = min(len(names), across or (2 if len(names) == 4 else 3 if len(names) < 10 else 5))
    down = math.ceil(len(names) / across)
    width = (PAGE_WIDTH - _LEFT - _RIGHT - _BETWEEN_COLUMNS * (across - 1)) / across
    height = min(0.75 * width, 3.2 if down == 1 else 2.4, max(7.5 / down, 1.0))
    gap = _BETWEEN_ROWS + (0 if x_label == "Year" else 0.2)
    whole = _TOP + _BOTTOM + room_below + down * height + (down - 1) * gap
    figure, found = marked_figure(title, status, whole), {}
    for at, name in enumerate(names):
        row, column = divmod(at, across)
        left = (_LEFT + column * (width + _BETWEEN_COLUMNS)) / PAGE_WIDTH
        bottom = (whole - _TOP - height - row * (height + gap)) / whole
        axes = found[name] = figure.add_axes((left, bottom, width / PAGE_WIDTH, height / whole))
        _set_title(axes, shown(name), width)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8, length=2, pad=2)
        axes.yaxis.set_major_locator(MaxNLocator(3 if across > 3 else 5, min_n_ticks=3))
        axes.yaxis.set_major_formatter(FuncFormatter(short_number))
        axes.xaxis.set_major_locator(MaxNLocator(3 if across > 3 else 5))
        axes.xaxis.set_label_coords(0.5, 0)
        axes.yaxis.set_label_coords(0, 0.5)
        if x_label == "Year":
            year_ticks(axes, 3 if across > 3 else 6)
            axes.tick_params(labelbottom=at + across >= len(names))
            if at:
                axes.sharex(found[names[0]])
    middle = 0.5 + room_below / whole / 2
    figure.supylabel(plain(y_label, int(11 * (whole - room_below))), x=0.01, y=middle, fontsize=10)
    figure.supxlabel(plain(x_label), y=(0.42 + room_below) / whole, fontsize=10)
    return figure, found


def _set_title(axes: Axes, title: str, inches: float) -> None:
    """A long one is smaller, and may take two lines: names often differ only at their ends."""
    letters, size = (15.5, 9.0) if len(title) <= 15.5 * inches else (20.5, 7.5)
    # A stated height spares matplotlib from measuring every tick to place the title.
    axes.set_title(plain(title, int(letters * inches)), fontsize=size, y=1, pad=3, linespacing=1)


def with_measure(label: str, measure: str) -> str:
    """For an axis, as in "Returns (fish)"."""
    if measure and label.casefold() == measure:
        return f"Number of {measure}"
    is_said = measure == "share" and label.startswith(("Share", "Proportion"))
    return f"{label} ({measure})" if measure and not is_said else label


def year_ticks(axes: Axes, most: int, fewest: int = 2) -> None:
    ticks = MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=fewest)
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))


def band(axes: Axes, x: Any, quantiles: Any, colour: str = BLUE, label: str = "Median") -> None:
    """A median and its 90% interval, from anything with `q05`, `q50` and `q95`."""
    shade = {"color": colour, "alpha": 0.25, "linewidth": 0}
    axes.fill_between(x, quantiles["q05"], quantiles["q95"], **shade)  # type: ignore[arg-type]
    axes.plot(x, quantiles["q50"], color=colour, linewidth=1.2, label=f"{label}, with 90% interval")


def legend(figure: Figure, in_order: bool = False) -> None:
    """One legend below all the panels, with each label once and the data last."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    entries = dict(sorted(entries.items())) if in_order else entries
    entries = dict(sorted(entries.items(), key=lambda each: isinstance(each[1], PathCollection)))
    handles, labels = list(entries.values()), list(entries)
    rows = math.ceil(sum(len(label) + 8 for label in labels) / _LEGEND_LETTERS) or 1
    across = min(math.ceil(len(labels) / rows), 6) or 1
    figure.legend(handles, labels, loc="lower center", ncols=across, frameon=False, fontsize=8)


def short_number(value: float, _: object = None) -> str:
    """As 250k or 1.5M, so that labels fit beside small panels."""
    for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.4g}{suffix}"
    return f"{value:.4g}"
