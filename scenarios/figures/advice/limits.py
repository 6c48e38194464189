"""Eggs against conservation limits, in the fitted years and the years ahead."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifecycle.errors import InputError, listed
from observations.tables.checks.options import UNCHANGED
from scenarios.advice import Forecast, fitted_eggs
from scenarios.advice.results import alone, lowest_option, rows_of
from scenarios.figures.estimates.series import chosen
from scenarios.figures.style import VERMILION, band, legend, panels
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.display import Names


def eggs_and_limits_figure(
    assessment: AssessmentResult, forecast: Forecast, quotas: Mapping[str, float] | None = None
) -> Figure:
    """The eggs of each management unit against its limit, as fitted and then as forecast.

    `quotas` picks one of the forecast's catch options, in tonnes. A quota that is not named is
    at its lowest. The axis may cut off the forecast's interval, but never its upper quartile.
    """
    forecast, option = alone(forecast), catch_option(forecast, quotas or {})
    ahead = rows_of(forecast.eggs(), option)
    if ahead.empty:
        raise InputError("The model has no stage 'eggs'. Draw its stages with abundance_figure.")
    posterior = assessment.posterior
    fitted = fitted_eggs(assessment.model, posterior, assessment.inputs, forecast.count)
    has_limits = ahead["limit"].notna().any() or fitted["limit"].notna().any()
    title = "Eggs against conservation limits" if has_limits else "Eggs"
    title += option_text(forecast, option)
    units, y_label = list(fitted["management_unit"].unique()), f"Number of eggs of {forecast.count}"
    figure, axes = panels(units, title, posterior.status, y_label, shown=Names.of(assessment).unit)
    for name, panel in axes.items():
        past, future = (table[table["management_unit"] == name] for table in (fitted, ahead))
        band(panel, past["year"], past, label="Fitted median")
        band(panel, future["year"], future, VERMILION, "Forecast median")
        if len(future) == 1:
            panel.vlines(future["year"], future["q05"], future["q95"], VERMILION, alpha=0.4)
            panel.lines[-1].set_marker("o")
        highest = max(past["q95"].max(), min(future["q95"].max(), 1.5 * future["q75"].max()))
        limits = pd.concat([past, future]).set_index("year")["limit"]
        if limits.notna().any():
            _limit_line(panel, limits)
            highest = max(highest, limits.max())
        panel.set_ylim(0, 1.08 * highest or 1)
    legend(figure)
    return figure


def _limit_line(panel: Axes, limits: pd.Series) -> None:
    """A year's limit spans that year, so a step lies halfway between two years."""
    runs = limits[limits.ne(limits.shift())]
    edges = np.r_[runs.index, limits.index[-1] + 1] - 0.5
    look = {"color": "black", "ls": "--", "linewidth": 1, "label": "Conservation limit"}
    panel.plot(np.c_[edges[:-1], edges[1:]].ravel(), runs.to_numpy().repeat(2), **look)  # type: ignore[arg-type]


def catch_option(forecast: Forecast, quotas: Mapping[str, float]) -> dict[str, float]:
    """The tonnes of each quota: as given, or else its lowest."""
    for name, tonnes in quotas.items():
        if tonnes not in (tried := chosen(name, forecast.quotas, "quota")):
            raise InputError(
                f"The forecast did not try {tonnes!r} t for {name!r}. "
                f"Choose among {listed([f'{value:g}' for value in tried])}, or forecast again."
            )
    return lowest_option(forecast) | dict(quotas)


def option_text(forecast: Forecast, option: Mapping[str, float]) -> str:
    managed = [forecast._name] * (forecast._name != UNCHANGED)
    names = Names.of(forecast)
    text = ", ".join([*managed, *(f"{names.phrase(q)} {t:g} t" for q, t in option.items())])
    return f" ({text})" if text else ""
