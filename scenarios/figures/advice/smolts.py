"""Each river's smolts against its targets, and the probability that they exceed them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifecycle import InputError, Model, Table
from observations import Abundance
from scenarios.advice import Forecast
from scenarios.advice.options import DEFAULT_PROBABILITY, check_probability
from scenarios.advice.results import alone, rows_of
from scenarios.advice.smolts import CHANCES, TARGET_NAMES, SmoltBasis
from scenarios.figures.advice.limits import catch_option, option_text
from scenarios.figures.advice.risk import _probability_axis
from scenarios.figures.estimates import series
from scenarios.figures.estimates.trends import unit_titles
from scenarios.figures.style import GREEN, GREY, PURPLE, VERMILION, band, legend, panels
from scenarios.results.assessment.result import AssessmentResult

_COLOURS = {"r_lim": PURPLE, "r_msy": GREEN}
_SDS_TO_95 = 1.645


def smolts_and_targets_figure(
    assessment: AssessmentResult, forecast: Forecast, quotas: Mapping[str, float] | None = None
) -> Figure:
    """Each river's smolts, as estimated, fitted and forecast, against its R_lim and R_MSY.

    `quotas` picks one of the forecast's catch options, in tonnes. A quota that is not named is
    at its lowest. The axis may cut off intervals and outlying estimates, but no fitted median.
    """
    counted, option = _basis(forecast).quantities, catch_option(forecast, quotas or {})
    ahead, targets = rows_of(alone(forecast).quantiles(), option), forecast.smolt_targets()
    titles, posterior = unit_titles(assessment, list(counted)), assessment.posterior
    title = f"Smolts against their targets{option_text(forecast, option)}"
    figure, axes = panels(
        list(titles.values()), title, posterior.status, "Smolts", across=min(len(titles), 3)
    )
    for unit, quantity in counted.items():
        panel, own = axes[titles[unit]], targets[targets["unit"] == unit]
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
        highest.append(_estimates(panel, assessment.model, quantity, unit))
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
    titles = unit_titles(assessment, list(_basis(forecast).quantities))
    option, status = catch_option(forecast, quotas or {}), assessment.posterior.status
    title = f"Smolts above their targets{option_text(forecast, option)}"
    figure, axes = panels(list(titles.values()), title, status, "Probability")
    for unit, rows in rows_of(alone(forecast).smolt_risk(), option).groupby("unit", sort=False):
        panel, later = axes[titles[str(unit)]], rows.loc[rows["is_forecast"], "year"]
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


def _estimates(panel: Axes, model: Model, quantity: str, unit: str) -> float:
    """Draw the estimates that the model was fitted to, and return a height that shows most."""
    medians = []
    for each in model.observations:
        table = each.observed
        if (
            not isinstance(each, Abundance)
            or each.of != quantity
            or each.unit_groups
            or table is None
        ):
            continue
        if unit in (table.units or ()):
            years = np.array(table.years)
            medians.append(median := table.on(table.years, [unit]).ravel())
            if isinstance(sd := each.log_sd, Table | float):
                log_sd = sd.on(table.years, [unit]).ravel() if isinstance(sd, Table) else sd
                reach = np.exp(_SDS_TO_95 * log_sd)
                panel.vlines(years, median / reach, median * reach, "k", alpha=0.25, lw=0.6)
            panel.plot(years, median, "k.", markersize=3, label="Estimate, with 90% interval")
    return float(pd.Series(np.concatenate([[], *medians])).quantile(0.9))
