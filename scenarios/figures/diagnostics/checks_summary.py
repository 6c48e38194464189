"""Checks with one row for each observation or unknown."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from inference.checks import FitChecks
from inference.checks.residuals import CONSISTENT, EXTREME_P
from lifecycle import InputError
from scenarios.figures.style import BLUE, GREY, VERMILION, legend, marked_figure, plain
from scenarios.results.display import Names


def p_value_figure(checks: FitChecks) -> Figure:
    """Each series' Bayesian p-value, with those that cannot fail set apart."""
    series = checks.series()
    if series.empty:
        raise InputError("The model has no data, so there are no p-values to draw.")
    groups = series.groupby("observation", sort=False)
    names = list(map(Names.of(checks).quantity, series["observation"].unique()))
    figure, (axes,) = _rows(names, "Bayesian p-value of each series", checks.status, 1, 0.32)
    spread = (groups.cumcount() + 0.5) / groups["points"].transform("size") - 0.5
    height, passes = groups.ngroup() + 0.6 * spread, series["verdict"] == CONSISTENT
    for rows, marker, colour, label in (
        (~series["can_fail"], "x", GREY, "Cannot fail: no evidence of fit"),
        (passes, "o", BLUE, "Consistent with the model"),
        (series["can_fail"] & ~passes, "D", VERMILION, "Not consistent"),
    ):
        if rows.any():
            axes.plot(series["p_value"][rows], height[rows], marker, ms=4, c=colour, label=label)
    for start in (0, 1 - EXTREME_P):
        axes.axvspan(start, start + EXTREME_P, color=VERMILION, alpha=0.12, linewidth=0)
    axes.set_xlim(-0.01, 1.01)
    axes.set_xlabel("p-value (low: more scatter than stated; high: less)", fontsize=9)
    legend(figure)
    return figure


def prior_and_posterior_figure(checks: FitChecks) -> Figure:
    """How far the data narrowed and moved each array of unknowns."""
    table = checks.prior_and_posterior()
    groups = table.assign(narrowing=100 * table["narrowing"]).groupby("quantity", sort=False)
    names = list(map(Names.of(checks).quantity, table["quantity"].unique()))
    figure, both = _rows(names, "Prior against posterior", checks.status, 2, 0.22)
    labels = {"narrowing": "Narrowing of the 90% interval (%)", "shift": "Shift (prior sds)"}
    for axes, (column, label) in zip(both, labels.items(), strict=True):
        low, middle, high = (groups[column].quantile(level) for level in (0.05, 0.5, 0.95))
        rows = np.arange(len(names))
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.hlines(rows, low, high, color=BLUE, label="Middle 90% of its units and years")
        axes.plot(middle, rows, "o", color=BLUE, ms=4, label="Median")
        axes.set_xlabel(label, fontsize=9)
    both[0].set_xlim(max(both[0].get_xlim()[0], -100), 102)
    both[1].set_xlim(min(both[1].get_xlim()[0], -1), max(both[1].get_xlim()[1], 1))
    legend(figure)
    return figure


def _rows(
    names: Sequence[str], title: str, status: str, columns: int, row_height: float
) -> tuple[Figure, list[Axes]]:
    inner = row_height * max(len(names), 2)
    height, width = inner + 1.5, 0.63 / columns
    figure, found = marked_figure(title, status, height), []
    for column in range(columns):
        axes = figure.add_axes((0.36 + column * width, 0.85 / height, width - 0.02, inner / height))
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.set(yticks=[], ylim=(len(names) - 0.5, -0.5))
        axes.tick_params(labelsize=8)
        across = axes.get_yaxis_transform()
        axes.hlines(np.arange(len(names) + 1) - 0.5, 0, 1, "0.9", transform=across, linewidth=0.6)
        found.append(axes)
    for row, name in enumerate(names):
        across = found[0].get_yaxis_transform()
        text, size = plain(name, 66, 1), 8 if len(name) <= 54 else 7
        found[0].text(-0.02, row, text, transform=across, ha="right", va="center", size=size)
    return figure, found
