"""How estimates were revised as years were added, and how well forecasts held."""

from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from lifecycle.errors import InputError, suggest
from scenarios.figures.style import (
    GREY,
    PALETTE,
    Exhibit,
    band,
    legend,
    panels,
    plain,
    with_measure,
)
from scenarios.results.display import Names
from scenarios.results.display.wording import capitalised
from scenarios.results.retrospective.result import RetrospectiveResult
from scenarios.results.retrospective.scores import overall_skill

_SECTION = "retrospective"
_YEARS_BEFORE_PEELS = 10
_MOST_NAMED = 5
_HOW_TO_READ = (
    "Each line is the median of a fit without the last years, and ends in a dot. The band is the "
    "90% interval of the full fit. Mohn's rho is the mean relative distance of the dots from the "
    "full fit: above 0, later data revised the estimates down. A peel that drops no data of a "
    "unit does not count towards its rho."
)


def retro_figure(result: RetrospectiveResult, quantity: str | None = None) -> Figure:
    """Each peel against the full fit: one quantity by unit, or by default all the totals."""
    rho = result._overall
    if quantity is not None:
        rho = result._mohn[result._mohn["quantity"] == quantity]
    if result._mohn.empty:
        raise InputError("There is nothing to draw without the full fit and a peel.")
    if rho.empty:
        known = result._mohn["quantity"].unique()
        raise InputError(
            f"No yearly quantity is named {quantity!r}. {suggest(str(quantity), known)}"
        )
    names = Names.of(result)
    if quantity is None:
        titles = [with_measure(names.quantity(q), names.measure(q)) for q in rho["quantity"]]
        title, y_label = "Retrospective: the whole stock", "Estimate"
    else:
        titles = [capitalised(u) if u == result.total else names.unit(u) for u in rho["unit"]]
        title = f"Retrospective: {names.phrase(quantity)}"
        y_label = with_measure(names.quantity(quantity), names.measure(quantity))
    figure, found = panels(titles, title, result.status, y_label)
    shown = result._estimates[result._estimates["quantity"].isin(rho["quantity"])]
    shown = shown[shown["year"] >= shown["year"].max() - result.peels - _YEARS_BEFORE_PEELS]
    series = dict(iter(shown.groupby(["quantity", "unit", "peel"])))
    for axes, row in zip(found.values(), rho.itertuples(), strict=True):
        for peel in result._distinct:
            if (rows := series.get((row.quantity, row.unit, peel))) is None:
                continue
            if peel:
                years, medians = rows["year"].to_numpy(), rows["q50"].to_numpy()
                axes.plot(years, medians, markevery=[-1], **_line(result, peel))
            else:
                mark = "" if result._fits[0].converged else " (not converged)"
                band(axes, rows["year"].to_numpy(), rows, "black", f"Full fit{mark}")
                axes.collections[-1].set_alpha(0.12)
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.18 * (high - low))
        text = "no rho" if np.isnan(row.rho) else f"rho = {row.rho:+.2f}"
        axes.text(0.98, 0.98, text, transform=axes.transAxes, ha="right", va="top", fontsize=8)
    legend(figure)
    return figure


def hindcast_figure(result: RetrospectiveResult) -> Figure:
    """Coverage, and the error over a naive forecast's, by series and years ahead."""
    skill = overall_skill(result.hindcast(), result.total)
    if skill.empty:
        raise InputError("There is no hindcast: no peel forecast a series that has later data.")
    measures = {
        "Inside the 50% interval": ("held_50", 0.5),
        "Inside the 90% interval": ("held_90", 0.9),
        "Error over the naive error": ("error_ratio", 1.0),
    }
    figure, found = panels(
        list(measures), "Hindcast", result.status, "Share of later data, or ratio", "Years ahead"
    )
    series = list(skill.groupby("observation", sort=False))
    shifts = (np.arange(len(series)) - (len(series) - 1) / 2) * min(0.08, 0.6 / len(series))
    for axes, (column, aim) in zip(found.values(), measures.values(), strict=True):
        axes.axhline(aim, color=GREY, linestyle=":", linewidth=1)
        for (name, rows), shift, colour, marker in zip(
            series, shifts, cycle(PALETTE), cycle("os^Dv")
        ):
            style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 4}
            label = f" {plain(Names.of(result).quantity(str(name)), 44, 1)}"
            axes.plot(rows["horizon"] + shift, rows[column], linewidth=1, label=label, **style)
        axes.set_xlim(0.5, skill["horizon"].max() + 0.5)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        if column == "error_ratio":
            axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
        else:
            axes.set_ylim(-0.04, 1.04)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend(figure)
    return figure


def retro_exhibits(result: RetrospectiveResult) -> dict[str, Exhibit]:
    """The figures that apply, by the stem of their file."""
    found = {}
    model = f"the {result.model} model" if result.model else "a model of the user's own"
    if len(result._overall):
        caption = f"Refits of {model}. {_HOW_TO_READ}"
        draw = partial(retro_figure, result)
        found["retro"] = Exhibit(_SECTION, "Retrospective of the whole stock", caption, draw)
        by_unit = result._mohn["quantity"][result._mohn["quantity"].duplicated()].unique()
        stages = [name for name in by_unit if name in result._fits[0].stages]
        rates = [name for name in by_unit if name not in stages]
        for stem, names, usual in (
            ("retro-abundance", stages, "pfa"),
            ("retro-rate", rates, "post_smolt_survival"),
        ):
            if names:
                name = usual if usual in names else names[0]
                draw = partial(retro_figure, result, name)
                title = f"Retrospective of {Names.of(result).phrase(name)}"
                found[stem] = Exhibit(_SECTION, title, _HOW_TO_READ, draw)
    if points := len(result.hindcast_points()):
        caption = (
            f"{points:,} forecasts of data that a peel lacked, with the observation error and the "
            "catches that were taken. Coverage should lie near the dotted lines, but few points "
            "scatter widely. An error ratio below 1 beats repeating the last observed value."
        )
        found["hindcast"] = Exhibit(_SECTION, "Hindcast", caption, partial(hindcast_figure, result))
    return found


def _line(result: RetrospectiveResult, peel: int) -> dict[str, Any]:
    fit = result._fits[peel]
    colour: Any = PALETTE[(peel - 1) % len(PALETTE)]
    label = f"To {fit.last_year}"
    if result.peels > _MOST_NAMED:
        peels = [each for each in result._distinct if each]
        colour = colormaps["viridis"](0.85 * (peel - 1) / (result.peels - 1))
        label = label if peel in (peels[0], peels[-1]) else "_"
    if not fit.converged:
        label = f"To {fit.last_year} (not converged)" if result.peels < 4 else "Not converged"
    dashes = "-" if fit.converged else "--"
    return {"color": colour, "label": label, "ls": dashes, "lw": 1.1, "marker": "o", "ms": 4}
