"""What a self-test found."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy import stats

from scenarios.figures.style import BLUE, GREY, legend, marked_figure, panels, plain
from scenarios.results.display import Names

_COLUMNS = {
    "bias_in_sd": ("Bias (posterior sds)", 0.0),
    "coverage_50": ("Truth inside the 50% interval", 0.5),
    "coverage_90": ("Truth inside the 90% interval", 0.9),
}


def recovery_figure(table: pd.DataFrame, status: str) -> Figure:
    height = 1.7 + 0.27 * len(table)
    figure = marked_figure("Recovery of true values, with two standard errors", status, height)
    margins = {"left": 0.3, "right": 0.97, "top": 1 - 0.7 / height, "bottom": 0.6 / height}
    columns = figure.subplots(1, 3, sharey=True, gridspec_kw=margins)
    rows, names = np.arange(len(table)), Names.of()
    for axes, (name, (label, ideal)) in zip(columns, _COLUMNS.items(), strict=True):
        axes.axvline(ideal, color=GREY, linestyle="--", linewidth=1)
        axes.errorbar(table[name], rows, xerr=2 * table[f"{name}_se"], fmt="o", color=BLUE)
        axes.set_xlabel(label, fontsize=9)
        axes.tick_params(labelsize=8)
        if ideal:
            axes.set_xlim(-0.04, 1.04)
            axes.xaxis.set_major_formatter(PercentFormatter(1))
    columns[0].set_yticks(rows, [plain(names.quantity(name), 40) for name in table["quantity"]])
    columns[0].set_ylim(len(table) - 0.5, -0.5)
    return figure


def rank_figure(ranks: pd.DataFrame, draws: int, status: str) -> Figure:
    groups = dict(list(ranks.groupby("quantity", sort=False)["rank"]))
    x_label = f"Rank of the truth among {draws} draws"
    figure, found = panels(
        list(groups), "Calibration ranks", status, "Replicates", x_label, shown=Names.of().quantity
    )
    for quantity, values in groups.items():
        bins = 5 if len(values) < 100 else 10
        low, high = stats.binom.interval(0.99, len(values), 1 / bins)
        axes = found[quantity]
        axes.axhspan(low, high, color=GREY, alpha=0.2, linewidth=0, label="99% range if uniform")
        axes.hist(values, bins, range=(0, draws + 1), color=BLUE, rwidth=0.9)
    legend(figure)
    return figure
