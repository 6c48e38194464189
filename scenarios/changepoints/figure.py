"""A river's data and fit, parameters by segment, run lengths and probability of a change."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from scenarios.changepoints.river import RiverChanges
from scenarios.figures.style import BLUE, GREY, VERMILION, plain, year_ticks

LABELS = {
    "s1": "Share surviving the\nfirst year at sea (s1)",
    "s2": "Share surviving the\nsecond year at sea (s2)",
    "p": "Proportion maturing as 1SW (p)",
}
LAYOUT = [["1sw", "s1"], ["2sw", "s2"], ["filtered", "p"], ["smoothed", "change"]]


def river_figure(river: RiverChanges) -> Figure:
    figure = Figure(figsize=(11, 11), dpi=110, layout="constrained")
    panels = figure.subplot_mosaic(LAYOUT)  # type: ignore[arg-type, var-annotated]
    title = plain(f"{river.name}: changes in marine survival", 90, lines=3)
    figure.suptitle(title, usetex=False, fontsize=14)
    for age in ("1sw", "2sw"):
        _return_rates(panels[age], river, age)
    segments = river.segments
    for name in LABELS:
        _parameter(panels[name], segments, name)
    _run_lengths(panels["filtered"], river.changes.filtered, "given the data so far")
    _run_lengths(panels["smoothed"], river.changes.smoothed, "given all the data")
    for number, (first, last) in enumerate(river.changes.best.segments):
        label = None if number else "Most likely segmentation"
        panels["smoothed"].plot([first, last], [0, last - first], ".-", c=VERMILION, label=label)
    panels["smoothed"].legend(loc="upper left", frameon=False)
    _change_probability(panels["change"], river)
    years = river.changes.smoothed.index
    for axes in panels.values():
        axes.set(xlim=(years[0] - 0.5, years[-1] + 0.5), xlabel="Year of the 1SW returns")
        year_ticks(axes, 7)
    return figure


def _band(axes: Axes, first: int, last: int, low: float, median: float, high: float) -> None:
    span = [first - 0.5, last + 0.5]
    axes.fill_between(span, low, high, color=BLUE, alpha=0.2, linewidth=0)
    axes.plot(span, [median, median], color=BLUE)


def _return_rates(axes: Axes, river: RiverChanges, age: str) -> None:
    rng = np.random.default_rng(0)
    for (first, last), draws in zip(river.changes.best.segments, river.draws, strict=True):
        rate = draws["s1"] * (draws["p"] if age == "1sw" else (1 - draws["p"]) * draws["s2"])
        yearly = rate * np.exp(rng.normal(0, draws[f"sigma_{age}"]))
        _band(axes, first, last, *np.quantile(100 * yearly, [0.05, 0.5, 0.95]))
    seen = river.cohorts.dropna(subset=f"returns_{age}")
    observed = (100 * seen[f"returns_{age}"] / seen["smolts"]).to_numpy()
    factor = np.exp(1.645 * seen[f"log_sd_{age}"].to_numpy())
    axes.vlines(seen["year"], observed / factor, observed * factor, color=GREY, linewidth=1)
    axes.plot(seen["year"], observed, "o", color="black", markersize=3.5)
    axes.set(yscale="log", ylabel=f"{age.upper()} returns (% of smolts)")
    axes.set_title("Observed (points) and fitted (line), with 90% intervals", fontsize=10)
    decades = np.ptp(np.log10(axes.get_ylim()))
    marks = (1,) if decades > 3 else (1, 2, 5) if decades > 0.8 else range(1, 10)
    axes.yaxis.set_major_locator(LogLocator(subs=tuple(marks)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def _parameter(axes: Axes, segments: pd.DataFrame, name: str) -> None:
    columns = ["first_year", "last_year", f"{name}_q05", name, f"{name}_q95"]
    for row in segments[columns].itertuples(index=False):
        _band(axes, *row)
    axes.set(ylim=(0, 1 if name == "p" else None), ylabel=LABELS[name])
    axes.set_title("Median and 90% interval, by segment", fontsize=10)


def _run_lengths(axes: Axes, posterior: pd.DataFrame, given: str) -> None:
    mesh = axes.pcolormesh(
        posterior.index, posterior.columns, posterior.to_numpy().T, cmap="Greys", vmin=0, vmax=1
    )
    axes.figure.colorbar(mesh, cax=axes.inset_axes((1.015, 0, 0.025, 1)), label="Probability")
    axes.set_ylabel("Years since the last change")
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set_title(f"Run length, {given}", fontsize=10)


def _change_probability(axes: Axes, river: RiverChanges) -> None:
    table = river.change_probability
    chosen = table["year"].isin(river.changes.best.changes)
    axes.bar(table["year"][~chosen], table["probability"][~chosen], color=BLUE)
    if chosen.any():
        rows, label = table[chosen], "In the most likely segmentation"
        axes.bar(rows["year"], rows["probability"], color=VERMILION, label=label)
    if not table["observed"].all():
        rows = table[~table["observed"]]
        axes.plot(rows["year"], rows["probability"] + 0.04, "x", color="black", label="No data")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper center", frameon=False, ncols=2, fontsize=9)
    axes.set(ylim=(0, 1.17), yticks=np.linspace(0, 1, 6), ylabel="Probability of a change")
    axes.set_title("A new segment starts, given all the data", fontsize=10)
