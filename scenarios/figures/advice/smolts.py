"""Each river's smolts against its targets, and the probability that they exceed them."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from lifecycle import InputError
from scenarios.advice import Forecast
from scenarios.advice.options import DEFAULT_PROBABILITY, check_probability
from scenarios.advice.results import alone, rows_of
from scenarios.advice.smolts import CHANCES, TARGET_NAMES, SmoltBasis
from scenarios.figures.advice.limits import catch_option, option_text
from scenarios.figures.advice.risk import _probability_axis
from scenarios.figures.estimates import series
from scenarios.figures.estimates.observed import observed_in
from scenarios.figures.style import GREEN, GREY, PURPLE, VERMILION, band, legend, panels
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.display import Names

_COLOURS = {"r_lim": PURPLE, "r_msy": GREEN}


def smolts_and_targets_figure(
    assessment: AssessmentResult, forecast: Forecast, quotas: Mapping[str, float] | None = None
) -> Figure:
    """Each river's smolts, as estimated, fitted and forecast, against its R_lim and R_MSY.

    `quotas` picks one of the forecast's catch options, in tonnes. A quota that is not named is
    at its lowest. The axis may cut off intervals and outlying estimates, but no fitted median.
    """
    counted, option = _basis(forecast).quantities, catch_option(forecast, quotas or {})
    ahead, targets = rows_of(alone(forecast).quantiles(), option), forecast.smolt_targets()
    names, posterior, observed = Names.of(assessment), assessment.posterior, observed_in(assessment)
    title = f"Smolts against their targets{option_text(forecast, option)}"
    figure, axes = panels(
        list(counted),
        title,
        posterior.status,
        "Smolts (fish)",
        across=min(len(counted), 3),
        shown=names.unit,
    )
    for unit, quantity in counted.items():
        panel, own = axes[unit], targets[targets["unit"] == unit]
        past = series.by_year(posterior[quantity].sel(unit=unit))
        future = ahead[(ahead["quantity"] == quantity) & (ahead["unit"] == unit)]
        highest = [min(past["q95"].max(), 1.6 * past["q50"].max()), future["q75"].max()]
        for name, colour in _COLOURS.items():
            target = own[own["quantity"] == name].iloc[0]
            panel.axhspan(target["q05"], target["q95"], color=colour, alpha=0.1, linewidth=0)
            panel.axhline(target["q50"], color=colour, ls="--", lw=1.1, label=TARGET_NAMES[name])
            highest.append(target["q50"])
        yearly = own[own["quantity"] == "yearly_r0"]
        panel.plot(yearly["year"].astype(int), yearly["q50"], ":", c=GREY, lw=1, label="Yearly R0")
        band(panel, past["year"], past, label="Fitted")
        band(panel, future["year"], future, VERMILION, "Forecast")
        for points in observed.draw(panel, [quantity], [unit]):
            highest.append(np.nanquantile(points.values, 0.9))
        panel.set_ylim(0, 1.15 * np.nanmax(highest) or 1)
    legend(figure)
    return figure


def smolt_risk_figure(
    assessment: AssessmentResult,
    forecast: Forecast,
    quotas: Mapping[str, float] | None = None,
    *,
    probability: float = DEFAULT_PROBABILITY,
) -> Figure:
    """The probability that each river's smolts exceed R_lim and R_MSY, under one catch option."""
    check_probability(probability)
    units, names = list(_basis(forecast).quantities), Names.of(assessment)
    option, status = catch_option(forecast, quotas or {}), assessment.posterior.status
    title = f"Smolts above their targets{option_text(forecast, option)}"
    figure, axes = panels(units, title, status, "Probability", shown=names.unit)
    for unit, rows in rows_of(alone(forecast).smolt_risk(), option).groupby("unit", sort=False):
        panel, later = axes[str(unit)], rows.loc[rows["is_forecast"], "year"]
        panel.axvspan(later.min() - 0.5, later.max() + 0.5, color="0.92", label="Forecast")
        for name, column in CHANCES.items():
            label = f"Above {TARGET_NAMES[name]}"
            panel.plot(rows["year"], rows[column], c=_COLOURS[name], lw=1.3, label=label)
        _probability_axis(panel, probability)
    legend(figure)
    return figure


def _basis(forecast: Forecast) -> SmoltBasis:
    if forecast.smolt_basis is None:
        raise InputError(
            "There are no smolt targets to draw. They need a BevertonHolt or Ricker part."
        )
    return forecast.smolt_basis
