"""How closely the units' rates move together."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from inference.statistics.correlations import joint_walks
from scenarios.figures.estimates import series
from scenarios.figures.style import PAGE_WIDTH, marked_figure, plain
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.display import Names

_HEIGHT = 7.2
_MOST_WITH_NUMBERS = 8
_MOST_WITH_NAMES = 40


def correlations_figure(assessment: AssessmentResult, rate: str = "post_smolt_survival") -> Figure:
    """The median correlation of each two units' yearly steps in a multivariate walk.

    Units are ordered by complex. With several complexes, a second matrix has the mean of those
    medians within and between them.
    """
    walking = series.chosen(rate, joint_walks(assessment.posterior), "multivariate walk")
    groups = series.complexes(assessment, walking)
    units = [unit for members in groups.values() for unit in members]
    pairs = assessment.posterior.correlations().query("quantity == @rate")
    low, median, high = (
        pairs.pivot(index="unit", columns="other_unit", values=q).loc[units, units]
        for q in ("q05", "q50", "q95")
    )
    names = Names.of(assessment)
    title = f"{names.quantity(rate)}: correlation between units"
    figure = marked_figure(title, assessment.posterior.status, _HEIGHT)
    axes = _place(figure, 1.45 if len(groups) > 1 else 2.2, 1.45, 5.05, 5.05)
    image = _matrix(axes, median.rename(index=names.unit))
    for edge in np.cumsum([len(members) for members in groups.values()])[:-1] - 0.5:
        axes.axhline(edge, color="black", linewidth=1)
        axes.axvline(edge, color="black", linewidth=1)
    if len(units) <= _MOST_WITH_NAMES:
        rows, columns = np.nonzero(((low > 0) | (high < 0)).to_numpy())
        lowered = 0.28 if len(units) <= _MOST_WITH_NUMBERS else 0
        dots = axes.plot(columns, rows + lowered, "o", color="black", mec="white", mew=0.5, ms=4)
        figure.legend(dots, ["The 90% interval excludes 0"], loc="lower right", fontsize=8)
    if len(groups) > 1:
        means = {
            name: {other: median.loc[a, b].stack().mean() for other, b in groups.items()}
            for name, a in groups.items()
        }
        between = _place(figure, 7.9, 4.5, 1.9, 1.9)
        _matrix(between, pd.DataFrame(means))
        between.set_title("Mean by complex", fontsize=9, y=1)
    bar = _place(figure, 7.9, 1.45, 0.2, 1.6 if len(groups) > 1 else 5.05)
    figure.colorbar(image, bar, ticks=[-1, -0.5, 0, 0.5, 1], label="Median correlation")
    return figure


def _place(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """In inches."""
    return figure.add_axes(
        (left / PAGE_WIDTH, bottom / _HEIGHT, width / PAGE_WIDTH, height / _HEIGHT)
    )


def _matrix(axes: Axes, table: pd.DataFrame) -> AxesImage:
    values, names = table.to_numpy(float), [plain(name, 24, 1) for name in table.index]
    image = axes.imshow(values, cmap="RdBu_r", vmin=-1, vmax=1, interpolation="none")
    axes.set_facecolor("0.75")
    every = -(-len(names) // _MOST_WITH_NAMES)
    axes.set_xticks(range(0, len(names), every), names[::every], rotation=90)
    axes.set_yticks(range(0, len(names), every), names[::every])
    axes.tick_params(labelsize=8, length=0)
    if len(names) <= _MOST_WITH_NUMBERS:
        for row, column in np.argwhere(np.isfinite(values)):
            value = values[row, column]
            ink = "white" if abs(value) > 0.6 else "black"
            axes.text(column, row, f"{value:z.2f}", color=ink, ha="center", va="center", size=8)
    return image
