"""Rates that change from year to year, such as survival at sea, maturation and harvest."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from scipy.special import expit, logit

from lifecycle import POSITIVE, PROPORTION, Fishery, InputError, Process, Table
from lifecycle.priors.distributions import ABOVE_ZERO
from lifecycle.priors.rates import rate_fields
from lifecycle.priors.supports import Support
from scenarios.figures.estimates import series
from scenarios.figures.estimates.gears import harvest_by_gear_figure
from scenarios.figures.estimates.trends import (
    axis_label,
    complex_colours,
    finished,
    unit_panels,
    units_and_mean,
)
from scenarios.figures.style import BLUE, PALETTE, band, panels, plain, with_measure
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.display import Names

# Draws are stored in single precision, where a proportion may round to 0 or 1.
_TINY = 1e-30
_NEARLY_ONE = 1 - 1e-7
_MOST_LEVELS = 3


def rate_figure(assessment: AssessmentResult, rate: str = "post_smolt_survival") -> Figure:
    """A rate that is estimated for each year, with a panel for each unit that has its own.

    It may also be a named rate within a formula, or the stem of several, as `post_smolt_survival`
    is of `post_smolt_survival_wild` and `post_smolt_survival_reared`.
    """
    direct, families = series.yearly_rates(assessment), series.inner_rates(assessment)
    inner = {name: [name] for names in families.values() for name in names} | families
    series.chosen(rate, {**direct, **inner}, "yearly rate")
    if rate not in direct:
        return _inner_figure(assessment, rate, inner[rate])
    names = Names.of(assessment)
    draws, title, y_label = (
        assessment.posterior[rate],
        names.quantity(rate),
        axis_label(names, rate),
    )
    if "unit" in draws.dims:
        return unit_panels(assessment, series.by_unit(draws), rate, y_label)
    figure, axes = panels(["All units"], title, assessment.posterior.status, y_label)
    rows = series.by_year(draws)
    band(axes["All units"], rows["year"], rows)
    return finished(figure)


def _inner_figure(assessment: AssessmentResult, stem: str, rates: list[str]) -> Figure:
    """A panel for each name. Its few levels share it, and many have a panel each."""
    shown: dict[str, dict[str, pd.DataFrame]] = {}
    names = Names.of(assessment)
    for rate in rates:
        draws, name = assessment.posterior[rate], names.quantity(rate)
        lines = series.by_unit(draws) if "unit" in draws.dims else {"": series.by_year(draws)}
        lines = {names.unit(level): rows for level, rows in lines.items()}
        # Levels at which the rate is known in every year say nothing of the fit.
        lines = {k: rows for k, rows in lines.items() if (rows["q95"] > rows["q05"]).any()} or lines
        if draws.sizes.get("unit", 1) <= _MOST_LEVELS:
            shown[name] = lines
        else:
            shown |= {f"{name}: " * (len(rates) > 1) + k: {"": rows} for k, rows in lines.items()}
    title, status = names.quantity(stem), assessment.posterior.status
    measure, *others = set(map(names.measure, rates))
    y_label = with_measure(title, "" if others else measure)
    figure, axes = panels(list(shown), title, status, y_label)
    levels = list(dict.fromkeys(level for lines in shown.values() for level in lines))
    for name, lines in shown.items():
        for level, rows in lines.items():
            colour = PALETTE[levels.index(level) % len(PALETTE)]
            label = f"{plain(level, 20, 1)}: median" if level else "Median"
            band(axes[name], rows["year"], rows, colour, label)
    return finished(figure)


def common_trends_figure(assessment: AssessmentResult, rate: str = "post_smolt_survival") -> Figure:
    """The mean of a yearly rate over the units of each complex, in front of the units' medians.

    The mean is taken draw by draw, on the logit scale for a proportion and the log scale for a
    positive rate, and is shown on the rate's own scale. Each unit has the same weight.
    """
    support = series.chosen(rate, series.yearly_rates(assessment), "yearly rate")
    draws = series.thinned(assessment.posterior[rate])
    if "unit" not in draws.dims:
        raise InputError(f"All units have the same {rate!r}. Draw it with rate_figure.")
    groups = series.complexes(assessment, draws["unit"].values.tolist())
    names = Names.of(assessment)
    title, colours = f"{names.quantity(rate)}: common trends", complex_colours(assessment)
    figure, axes = panels(list(groups), title, assessment.posterior.status, axis_label(names, rate))
    for name, units in groups.items():
        own = draws.sel(unit=units)
        units_and_mean(axes[name], own, _mean_of_units(own, support), colours[name])
    finished(figure)
    limits = np.array([panel.get_ylim() for panel in axes.values()])
    for panel in axes.values():
        panel.set_ylim(limits.min(), limits.max())
    return figure


def harvest_figure(assessment: AssessmentResult) -> Figure:
    """The estimated harvest rate of each fishery, or the rate that it has in place of one.

    Where units have rates of their own, it shows their medians and their unweighted mean.
    If the fit keeps no such rate for some fishery, as for one of effort and catchability, all are
    worked out from the graph, and drawn by gear, sea age and origin.
    """
    if needs_the_graph(assessment):
        return harvest_by_gear_figure(assessment)
    if not (rates := fishing_rates(assessment)):
        raise InputError("The model estimates no fishery's rate, so there is no harvest to draw.")
    names = Names.of(assessment)
    titles = {
        fishery: names.fishery(fishery) if field == "harvest" else axis_label(names, label)
        for (fishery, field), label in rates.items()
    }
    y_label = "Share of the fish that are caught"
    if any(field != "harvest" for _, field in rates):
        y_label = "Share caught, or the rate in the title"
    status, across = assessment.posterior.status, 3 if len(rates) > 4 else None
    figure, axes = panels(
        list(titles), "Harvest rates", status, y_label, across=across, shown=titles.__getitem__
    )
    for (fishery, _), label in rates.items():
        panel, draws = axes[fishery], assessment.posterior[label]
        if "year" not in draws.dims:
            draws = draws.expand_dims(year=list(assessment.model.years), axis=2)
        if "unit" in draws.dims:
            # A shared rate may have units that never pass this fishery.
            draws = draws.isel(unit=draws["unit"].isin(assessment.model.units_at(fishery)))
        if draws.sizes.get("unit", 1) > 1:
            draws = series.thinned(draws)
            units_and_mean(panel, draws, draws.mean("unit", skipna=False), BLUE)
        else:
            rows = series.by_year(draws)
            band(panel, rows["year"], rows)
    return finished(figure)


def fishing_rates(assessment: AssessmentResult) -> dict[tuple[str, str], str]:
    """By fishery and field, the name in the results of the rate that sets its catch."""
    parts = assessment.model.parts
    return {
        (name, field): label
        for (name, field), (label, _) in series.estimated_rates(assessment).items()
        if isinstance(part := parts[name], Fishery) and field == part.control
    }


def needs_the_graph(assessment: AssessmentResult) -> bool:
    """Whether some fishery's harvest rate is uncertain, and yet is not among the estimates."""
    kept = {name for name, _ in fishing_rates(assessment)}
    return any(
        isinstance(rate := getattr(part, field), Process) and not isinstance(rate, Table)
        for name, part in assessment.model.parts.items()
        if isinstance(part, Fishery) and name not in kept
        for field in rate_fields(part)
    )


def _mean_of_units(draws: xr.DataArray, support: Support) -> xr.DataArray:
    if support == PROPORTION:
        return expit(logit(draws.clip(_TINY, _NEARLY_ONE)).mean("unit", skipna=False))
    if support in (POSITIVE, ABOVE_ZERO):
        return np.exp(np.log(draws.clip(_TINY)).mean("unit", skipna=False))  # type: ignore[call-overload,no-any-return]
    return draws.mean("unit", skipna=False)
