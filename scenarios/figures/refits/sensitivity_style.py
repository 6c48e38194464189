"""What the figures share: their layout, and the marks and names that they carry."""

import math
from collections.abc import Iterable

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scenarios.figures.style import plain
from scenarios.runs.outcomes import FLAGS

_NAME_WIDTH = 34
PANELS_ACROSS = 4


def marked_figure(width: float, height: float, title: str, table: pd.DataFrame) -> Figure:
    """Its title carries the marks that all variants share. Others go with a variant's name."""
    figure = Figure(figsize=(width, height), dpi=110, layout="constrained")
    marks = "; ".join(_shared_marks(table)).upper()
    figure.suptitle(f"{plain(title, int(9 * width), lines=3)}\n{marks}".strip(), fontsize=12)
    return figure


def panel_grid(
    count: int,
    width: float,
    height: float,
    title: str,
    table: pd.DataFrame,
    margin: float,
) -> tuple[Figure, list[Axes]]:
    across = min(count, PANELS_ACROSS)
    down = math.ceil(count / across)
    figure = marked_figure(max(margin + width * across, 6), 1.3 + height * down, title, table)
    panels = list(figure.subplots(down, across, squeeze=False, sharey=True).ravel())
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def add_legend(figure: Figure, panel: Axes, title: str) -> None:
    handles, labels = panel.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, title=title, frameon=False)


def _shared_marks(table: pd.DataFrame) -> list[str]:
    statuses = [status.split("; ") for status in table["status"].unique() if status != "failed"]
    return [mark for mark in FLAGS if all(mark in flags for flags in statuses)]


def variant_labels(table: pd.DataFrame) -> dict[str, str]:
    shared, labels = _shared_marks(table), {}
    for name, status in table[["variant", "status"]].drop_duplicates().to_numpy():
        own = [f for f in status.split("; ") if f in (*FLAGS, "failed") and f not in shared]
        labels[name] = plain(name, _NAME_WIDTH, lines=4) + (f"\n({'; '.join(own)})" if own else "")
    return labels


def row_height(labels: Iterable[str]) -> float:
    return 0.32 + 0.12 * max(label.count("\n") for label in labels)
