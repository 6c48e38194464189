"""The probability of meeting conservation limits under the catch options."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from lifecycle import InputError
from scenarios.advice import Forecast, stock_status
from scenarios.advice.options import DEFAULT_PROBABILITY, check_probability
from scenarios.advice.results import alone, lowest_option, rows_of
from scenarios.advice.summaries import evenly_spaced
from scenarios.figures.advice.limits import option_text
from scenarios.figures.estimates.series import chosen
from scenarios.figures.style import BLUE, VERMILION, legend, panels, plain
from scenarios.results.assessment.result import AssessmentResult

_Y_LABEL = "Probability of meeting the limit"
_MARKERS = "os^Dv"
_MOST_TICKS = 4


def risk_figure(
    assessment: AssessmentResult,
    forecast: Forecast,
    quota: str,
    *,
    probability: float = DEFAULT_PROBABILITY,
) -> Figure:
    """The probability of meeting each limit against one quota, with the others at their lowest.

    There is a line for each forecast year, or for five of them from the first to the last.
    """
    chosen(quota, forecast.quotas, "quota")
    others = lowest_option(forecast, quota)
    risks = _risks(forecast, others, probability)
    title, status = (
        f"Risk against {quota}{option_text(forecast, others)}",
        assessment.posterior.status,
    )
    figure, axes = panels(list(risks), title, status, _Y_LABEL, f"Quota {quota} (tonnes)")
    years = evenly_spaced(forecast.years, len(_MARKERS))
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(years)))
    for name, rows in risks.items():
        table = rows.pivot(index=quota, columns="year", values="probability")
        for year, colour, marker in zip(years, colours, _MARKERS, strict=False):
            style = {"color": colour, "marker": marker, "ms": 2.5, "linewidth": 1}
            axes[name].plot(table.index.to_numpy(), table[year].to_numpy(), label=year, **style)
        _probability_axis(axes[name], probability)
    legend(figure)
    return figure


def risk_by_year_figure(
    assessment: AssessmentResult, forecast: Forecast, *, probability: float = DEFAULT_PROBABILITY
) -> Figure:
    """The probability of meeting each limit, as fitted and as forecast at the lowest quotas."""
    option, posterior = lowest_option(forecast), assessment.posterior
    risks = _risks(forecast, option, probability)
    fitted = stock_status(assessment.model, posterior, assessment.inputs, forecast.count)
    title = f"Risk by year{option_text(forecast, option)}"
    figure, axes = panels(list(risks), title, posterior.status, _Y_LABEL)
    for name, ahead in risks.items():
        past, panel = fitted[fitted["management_unit"] == name], axes[name]
        panel.plot(past["year"], past["probability"], color=BLUE, linewidth=1.2, label="Fitted")
        panel.plot(ahead["year"], ahead["probability"], ".-", color=VERMILION, label="Forecast")
        _probability_axis(panel, probability)
    legend(figure)
    return figure


def joint_risk_figure(
    assessment: AssessmentResult,
    forecast: Forecast,
    quota: str,
    other_quota: str,
    *,
    year: int | None = None,
    probability: float = DEFAULT_PROBABILITY,
) -> Figure:
    """The probability of meeting each limit against two quotas, in the last forecast `year`.

    A dot marks each option that reaches `probability`. Any other quotas are at their lowest.
    """
    across, up = (chosen(name, forecast.quotas, "quota") for name in (quota, other_quota))
    if quota == other_quota:
        raise InputError(f"Name two different quotas, or draw {quota!r} alone with risk_figure.")
    first, last = forecast.years[0], forecast.years[-1]
    year = last if year is None else year
    if year not in forecast.years:
        raise InputError(f"The forecast has no year {year!r}. Choose from {first} to {last}.")
    others = lowest_option(forecast, quota, other_quota)
    risks = _risks(forecast, others | {"year": year}, probability)
    title = f"Risk in {year} against {quota} and {other_quota}{option_text(forecast, others)}"
    labels = (f"Quota {name} (tonnes)" for name in (other_quota, quota))
    figure, axes = panels(list(risks), title, assessment.posterior.status, *labels)
    for name, rows in risks.items():
        panel = axes[name]
        grid = rows.pivot(index=other_quota, columns=quota, values="probability").to_numpy()
        edges = (np.arange(len(tonnes) + 1) - 0.5 for tonnes in (across, up))
        mesh = panel.pcolormesh(*edges, grid, cmap="cividis", vmin=0, vmax=1)
        size = min(4, 40 / max(grid.shape))
        dots = {"color": "black", "mec": "white", "mew": size / 8, "ms": size}
        panel.plot(*np.nonzero(probability <= grid.T), "o", **dots)  # type: ignore[arg-type]
        for axis, tonnes in ((panel.xaxis, across), (panel.yaxis, up)):
            ticks = range(0, len(tonnes), -(-len(tonnes) // _MOST_TICKS))
            axis.set_ticks(ticks, [f"{tonnes[at]:g}" for at in ticks])
    height, reached = figure.get_figheight(), f"At least {100 * probability:g}%"
    bar = figure.add_axes((0.42, 0.22 / height, 0.25, 0.1 / height))
    figure.colorbar(mesh, bar, orientation="horizontal", format=PercentFormatter(1))
    bar.tick_params(labelsize=8, length=2, pad=1)
    figure.text(0.41, 0.22 / height, plain(_Y_LABEL), ha="right", fontsize=8)
    figure.legend(panel.lines, [reached], loc=(0.7, 0.13 / height), frameon=False, fontsize=8)
    return figure


def _risks(
    forecast: Forecast, option: dict[str, float], probability: float
) -> dict[str, pd.DataFrame]:
    check_probability(probability)
    rows = rows_of(alone(forecast).risk(), option)
    if rows.empty:
        raise InputError(
            "There is no risk to draw without conservation limits. Add conservation_limits.csv."
        )
    return {str(name): own for name, own in rows.groupby("management_unit", sort=False)}


def _probability_axis(axes: Axes, probability: float) -> None:
    label = f"Objective: {100 * probability:g}%"
    axes.axhline(probability, color="black", linestyle="--", linewidth=1, label=label)
    axes.set_ylim(-0.04, 1.04)
    axes.set_yticks([0, 0.5, 1], ["0%", "50%", "100%"])
