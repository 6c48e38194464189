"""The management options' catches against their risks."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from lifecycle import InputError
from scenarios.advice import Forecast
from scenarios.advice.eggs import EGGS
from scenarios.advice.options import DEFAULT_PROBABILITY, check_probability
from scenarios.advice.results import rows_of
from scenarios.figures.advice.limits import catch_option, option_text
from scenarios.figures.advice.risk import _probability_axis
from scenarios.figures.estimates.series import chosen
from scenarios.figures.style import PALETTE, panels, plain, short_number
from scenarios.results.display import Names

TITLES = {
    "probability_last_year": "Catch against risk",
    "probability_every_year": "Catch against risk in any year",
    "share_of_limit": "Catch against the share of the limit",
    "ratio": "Catch against the change in the stock",
}
_Y_LABELS = {
    "probability_last_year": "Probability of meeting the limit in {}",
    "probability_every_year": "Probability of meeting it in every year to {}",
    "share_of_limit": "Median share of the limit in {}",
    "ratio": "Median share of the unchanged stock in {}",
}
_LEGEND_LETTERS, _LEGEND_ROW = 150, 0.18
# In inches: the room that an option's number takes.
_CELL = 0.16
_FAR_BELOW = 0.2


def catch_and_risk_figure(
    forecast: Forecast,
    quotas: Mapping[str, float] | None = None,
    *,
    against: str = "probability_last_year",
    probability: float = DEFAULT_PROBABILITY,
) -> Figure:
    """Each management option's mean catch against a column of the decision table.

    That is `probability_last_year`, `probability_every_year`, `share_of_limit` or `ratio`.
    `quotas` picks a catch option. Where there are no limits in eggs, the limit is R_lim.
    """
    check_probability(probability)
    title = chosen(against, TITLES, "measure")
    if not forecast.options:
        raise InputError("The forecast has no management options to draw. Give it options=.")
    option = catch_option(forecast, quotas or {})
    table = rows_of(forecast.decisions(), option).dropna(subset=against)
    if table.empty:
        raise InputError(f"The options have no {against} to draw: that needs conservation limits.")
    table = table[table["limit"] == (limit := table["limit"].iloc[0])]
    title += "" if limit in (EGGS, "") else f": smolts and {limit}"
    across = int(np.clip(_LEGEND_LETTERS // (10 + max(map(len, forecast.options))), 2, 5))
    figure, axes = panels(
        list(table["management_unit"].unique()),
        title + option_text(forecast, option),
        forecast.status or "converged",
        _Y_LABELS[against].format(table["last_year"].max()),
        "Mean catch a year (fish)",
        room_below=_LEGEND_ROW * ((len(forecast.options) - 1) // across),
        shown=Names.of(forecast).unit,
    )
    colours = ["black", *(c for c, _ in zip(cycle(PALETTE), forecast.options[1:], strict=False))]
    for name, rows in table.groupby("management_unit", sort=False):
        panel = axes[str(name)]
        if against.startswith("probability"):
            _probability_axis(panel, probability)
            panel.set_ylim(-0.06, 1.14)
        else:
            panel.axhline(1, color="black", linestyle="--", linewidth=1)
            _share_axis(panel, rows[against])
        numbers = rows["option"].map(forecast.options.index)
        _points(
            panel, rows["mean_catch"].set_axis(numbers), rows[against].set_axis(numbers), colours
        )
    handles = [Line2D([], [], marker="o", ls="", ms=5, color=colour) for colour in colours]
    labels = [
        f"{number}: {plain(name, _LEGEND_LETTERS // across, 1)}"
        for number, name in enumerate(forecast.options)
    ]
    figure.legend(handles, labels, loc="lower center", ncols=across, frameon=False, fontsize=8)
    return figure


def _share_axis(panel: Axes, shares: pd.Series) -> None:
    """On the log scale where all are far below, so that they can still be told apart."""
    if 0 < shares.min() <= shares.max() < _FAR_BELOW:
        panel.set(yscale="log", ylim=(shares.min() / 2, 2))
        panel.minorticks_off()
    else:
        panel.set_ylim(0, 1.2 * max(shares.max(), 1))
    panel.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:,.4g}%"))


def _points(panel: Axes, catch: pd.Series, height: pd.Series, colours: list[str]) -> None:
    """Both series are by the option's number."""
    most = catch.max() or 1
    panel.set_xlim(-0.08 * most, 1.12 * most)
    panel.xaxis.set_major_formatter(FuncFormatter(short_number))
    if not catch.any():
        panel.set_xticks([0], ["no catch"])
        panel.set_xlim(-1, 1)
    panel.scatter(
        catch[::-1], height[::-1], 22, [colours[at] for at in catch.index[::-1]], zorder=3
    )
    places = (panel.transScale + panel.transLimits).transform(np.c_[catch, height])
    for number, spot in zip(catch.index, _free_spots(panel, places), strict=True):
        line = {"arrowstyle": "-", "color": "0.7", "lw": 0.5, "shrinkA": 0, "shrinkB": 2}
        style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7.5}
        style["bbox"] = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
        at = catch[number], height[number]
        panel.annotate(str(number), at, spot, "data", "axes fraction", arrowprops=line, **style)


def _free_spots(panel: Axes, places: np.ndarray) -> Iterator[tuple[float, float]]:
    """For each point, the nearest cell of a grid that holds no point and no other label."""
    inches = panel.get_position().size * panel.figure.get_size_inches()  # type: ignore[union-attr]
    edges = (np.arange(_CELL / 2, side, _CELL) for side in inches)
    cells = np.stack(np.meshgrid(*edges), axis=-1).reshape(-1, 2)
    gaps = np.linalg.norm(cells - (places * inches)[:, None], axis=-1)
    taken = (gaps < 0.75 * _CELL).any(axis=0)
    for own in gaps:
        taken[nearest := (own + inches.sum() * taken).argmin()] = True
        yield tuple(cells[nearest] / inches)
