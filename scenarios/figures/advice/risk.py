"""The probability of meeting conservation limits under the catch options."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from lifecycle import InputError
from scenarios.advice import Forecast, stock_status
from scenarios.advice.options import DEFAULT_PROBABILITY, check_probability
from scenarios.advice.results import NOT_AFFECTED, alone, lowest_option, rows_of
from scenarios.advice.summaries import evenly_spaced
from scenarios.figures.advice.limits import option_text
from scenarios.figures.estimates.series import chosen
from scenarios.figures.style import BLUE, VERMILION, legend, panels, plain
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.display import Names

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
    names, status = Names.of(assessment), assessment.posterior.status
    title = risk_title(names, quota) + option_text(forecast, others)
    x_label = _quota_label(names, quota)
    figure, axes = panels(list(risks), title, status, _Y_LABEL, x_label, shown=names.unit)
    years = evenly_spaced(forecast.years, len(_MARKERS))
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(years)))
    for name, rows in risks.items():
        table = rows.pivot(index=quota, columns="year", values="probability")
        for year, colour, marker in zip(years, colours, _MARKERS, strict=False):
            style = {"color": colour, "marker": marker, "ms": 2.5, "linewidth": 1}
            axes[name].plot(table.index.to_numpy(), table[year].to_numpy(), label=year, **style)
        _probability_axis(axes[name], probability)
    _mark_unreached(axes, forecast, [quota], forecast.years[-1])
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
    figure, axes = panels(
        list(risks), title, posterior.status, _Y_LABEL, shown=Names.of(assessment).unit
    )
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
    names, status = Names.of(assessment), assessment.posterior.status
    title = f"{risk_title(names, quota, other_quota)}, in {year}{option_text(forecast, others)}"
    labels = _quota_label(names, other_quota), _quota_label(names, quota)
    figure, axes = panels(list(risks), title, status, *labels, shown=names.unit)
    unreached = _mark_unreached(axes, forecast, [quota, other_quota], year)
    for name, rows in risks.items():
        panel = axes[name]
        grid = rows.pivot(index=other_quota, columns=quota, values="probability").to_numpy()
        edges = (np.arange(len(tonnes) + 1) - 0.5 for tonnes in (across, up))
        mesh = panel.pcolormesh(*edges, grid, cmap="cividis", vmin=0, vmax=1)
        size = min(4, 40 / max(grid.shape))
        dots = {"color": "black", "mec": "white", "mew": size / 8, "ms": size}
        reaching = (probability <= grid.T) & (name not in unreached)
        panel.plot(*np.nonzero(reaching), "o", **dots)  # type: ignore[arg-type]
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


def _mark_unreached(
    axes: Mapping[str, Axes], forecast: Forecast, quotas: Sequence[str], year: int
) -> set[str]:
    """Say where a quota cannot change that year's eggs, lest a flat risk read as room to fish.

    It returns the management units that none of the quotas can change.
    """
    advice, names = alone(forecast).advice(), Names.of(forecast)
    rows = advice[advice["quota"].isin(quotas) & (advice["year"] == year) & ~advice["affected"]]
    by_all = set()
    for name, own in rows.groupby("management_unit", sort=False)["quota"]:
        text = NOT_AFFECTED
        if len(own) < len(quotas):
            text += f" by {names.phrase(own.iloc[0])}"
        else:
            by_all.add(str(name))
        lines = (plain(line, 32, 1) for line in (names.unit(str(name)), f"({text})"))
        axes[str(name)].title.set(text="\n".join(lines), size=7.5)
    return by_all


def risk_title(names: Names, *quotas: str) -> str:
    return (
        f"Risk against the {' and '.join(map(names.phrase, quotas))} quota{'s' * len(quotas[1:])}"
    )


def _quota_label(names: Names, quota: str) -> str:
    return f"{names.fishery(quota)} quota (tonnes)"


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
