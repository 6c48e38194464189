"""The figures of a fit's checks, and the choice of them that a report shows."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from inference.checks import FitChecks
from inference.checks.residuals import FREE_RATE
from scenarios.figures.diagnostics.checks_series import predictive_figure, residual_figure
from scenarios.figures.diagnostics.checks_summary import p_value_figure, prior_and_posterior_figure
from scenarios.figures.style import Exhibit
from scenarios.results.display import Names

# Rows of a heat map that fill a page, those that each title takes, and panels that do.
_ROWS, _TITLE_ROWS, _PANELS = 84, 4, 25
# An observation with more than this share of series that have a free rate for each datum says
# little about the fit.
_MOSTLY_FREE = 0.8

_P_VALUES = (
    "The chance that replicate data lie further from the fit than the real data do, by a "
    "chi-square discrepancy. Below 0.05 the data scatter more than their stated errors allow, and "
    "above 0.95 less. A grey cross is a series whose check cannot fail: it is no evidence of fit."
)
_PREDICTIVE = (
    "Data, and the median and 90% interval of replicates from the posterior. The fit follows a "
    "series marked † whatever its values, so its closeness is no evidence of fit."
)
_PRIOR = (
    "The same data on a log scale, with replicates from the priors alone. Intervals are cut at "
    "the edges of the panels, and leave out draws that overflow."
)
_RESIDUALS = {
    "data": (
        "Each datum's distance from the fit, scaled by its leverage to be about standard normal. "
        "Look for runs of one colour, and for dots, which mark residuals beyond ±3. Series with a "
        "free rate for each datum are left out, and † marks others whose check cannot fail."
    ),
    "process": (
        "Random outputs, yearly deviations and the steps of walks, each against its own "
        "distribution. A flexible model can absorb an odd datum, which then shows here. Dots mark "
        "residuals beyond ±3."
    ),
}
_LEARNING = (
    "How much of each prior's 90% interval the data removed, and how far they moved its median, "
    "on the log or logit scale. An unknown that is hardly narrowed is set by its prior."
)


def check_figures(checks: FitChecks) -> Iterator[Exhibit]:
    """A summary of every check, and each observation that says something about the fit."""
    exhibit, series, shown_as = partial(Exhibit, "fit"), checks.series(), Names.of(checks).phrase
    if len(series):
        yield exhibit("Bayesian p-values", _P_VALUES, partial(p_value_figure, checks), ["p-values"])
    share_free = series["verdict"].eq(FREE_RATE).groupby(series["observation"]).mean()
    free = share_free == 1
    informative = series[series["observation"].map(share_free) <= _MOSTLY_FREE]
    shown = informative if len(informative) else series
    pages = _pages(shown.groupby("observation", sort=False).size(), _PANELS)
    for number, names in enumerate(pages if len(informative) else pages[:2]):
        title = f"Fit to {', '.join(map(shown_as, names))}"
        about = [f"fit {name}" for name in names]
        yield exhibit(title, _PREDICTIVE, partial(predictive_figure, checks, names), about)
        if number == 0:
            draw = partial(predictive_figure, checks, names, prior=True)
            yield exhibit("Prior predictive check", _PRIOR, draw)
    residuals = checks.residuals()
    residuals = residuals[
        residuals["kind"].eq("process") | ~residuals["name"].isin(free.index[free])
    ]
    for kind, rows in residuals.groupby("kind", sort=False):
        sizes = (
            rows.drop_duplicates(["name", "category", "unit"]).groupby("name", sort=False).size()
        )
        pages = _pages(sizes + _TITLE_ROWS, _ROWS)
        for number, names in enumerate(pages, start=1):
            title = f"Residuals of the {kind}" + f" ({number} of {len(pages)})" * (len(pages) > 1)
            draw, about = partial(residual_figure, checks, names), [f"{kind} {n}" for n in names]
            yield exhibit(title, _RESIDUALS[str(kind)], draw, [str(kind), *about])
    draw = partial(prior_and_posterior_figure, checks)
    yield exhibit("Prior against posterior", _LEARNING, draw, ["priors"])


def _pages(sizes: pd.Series, room: int) -> list[list[str]]:
    """Put each name on the first page that has room for it."""
    pages: list[list[str]] = []
    for name, size in sizes.items():
        page = next((page for page in pages if sizes[page].sum() + size <= room), None)
        if page is None:
            pages.append(page := [])
        page.append(str(name))
    return pages
