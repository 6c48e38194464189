"""The ways in which a yearly series is shown: a panel for each unit, or units behind their mean."""

from collections.abc import Mapping, Sequence

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scenarios.figures.estimates.observed import observed_in
from scenarios.figures.estimates.series import by_year, complexes, thinned
from scenarios.figures.style import BLUE, GREY, PALETTE, band, legend, panels, plain, with_measure
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.display import Names

_MOST_COLOURS = 5


def complex_colours(assessment: AssessmentResult) -> dict[str, str]:
    """A complex has one colour in all figures, unless there are too many to tell apart."""
    names = list(complexes(assessment, assessment.model.units))
    few = len(names) <= _MOST_COLOURS
    return {name: PALETTE[at] if few else BLUE for at, name in enumerate(names)}


def axis_label(names: Names, quantity: str) -> str:
    return with_measure(names.quantity(quantity), names.measure(quantity))


def unit_panels(
    assessment: AssessmentResult,
    series: Mapping[str, pd.DataFrame],
    quantity: str,
    y_label: str,
    terms: Sequence[str] = (),
) -> Figure:
    """`terms` add up to the quantity. Any data on them are drawn too."""
    groups, colours = complexes(assessment, series), complex_colours(assessment)
    complex_of = {unit: name for name, units in groups.items() for unit in units}
    names, observed = Names.of(assessment), observed_in(assessment)
    title, status = f"{names.quantity(quantity)} by unit", assessment.posterior.status
    figure, axes = panels(list(complex_of), title, status, y_label, shown=names.unit)
    for unit, name in complex_of.items():
        panel, rows = axes[unit], series[unit]
        band(panel, rows["year"], rows, colours.get(name, BLUE))
        if len({colours.get(group) for group in groups}) > 1:
            panel.lines[-1].set_label(f"{plain(name, 20, 1)}: median, 90%")
        if terms:
            observed.draw(panel, terms, [unit])
    return finished(figure)


def units_and_mean(axes: Axes, draws: xr.DataArray, mean: xr.DataArray, colour: str) -> None:
    medians = thinned(draws).median(["chain", "draw"], skipna=False).transpose("year", "unit")
    thin = {"color": GREY, "linewidth": 0.5, "alpha": 0.6, "label": "Median of each unit"}
    axes.plot(draws["year"].values, medians.values, **thin)  # type: ignore[arg-type]
    rows = by_year(mean)
    band(axes, rows["year"], rows, colour, "Mean of the units")
    axes.lines[-1].set_linewidth(2)


def finished(figure: Figure, in_order: bool = False) -> Figure:
    """With axes from 0 where no value is negative, and a legend.

    Call it once all is drawn: each new limit after a new line rescales every shared axis.
    """
    for axes in figure.axes:
        if axes.dataLim.ymin >= 0:
            axes.set_ylim(0, 1.05 * axes.dataLim.ymax or 1)
    legend(figure, in_order)
    return figure
