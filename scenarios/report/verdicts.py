"""Every check of a fit as passed, doubtful or failed, and what they say together."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd
from scipy import stats

from inference import Posterior
from inference.checks import FitChecks
from inference.checks.conflicts import FALSE_ALARM
from inference.checks.findings import LARGE_RESIDUAL, LARGE_SHIFT
from inference.checks.residuals import CONSISTENT, EXTREME_P
from inference.posterior import worst_of
from scenarios.results.assessment.summary import counted
from scenarios.results.display import Names
from scenarios.results.plain_text import joined

FAILED, DOUBTFUL, PASSED, UNTESTED = "failed", "doubtful", "passed", "no evidence"
IN_ORDER = (FAILED, DOUBTFUL, PASSED, UNTESTED)
KEY = (
    "Passed: no more misses than chance gives. Failed: so many misses, or for a series so large "
    f"a miss, that chance explains it less than {FALSE_ALARM:.0%} of the time. Doubtful: between "
    "the two. No evidence: the check could not have failed. A series misses if its Bayesian "
    f"p-value is outside {EXTREME_P:g} to {1 - EXTREME_P:g}, and a datum or a yearly change if "
    f"its residual is beyond ±{LARGE_RESIDUAL:g}."
)
_MOST_NAMED, _CANNOT_FAIL = 3, "Series that cannot fail"
_MOST_STOCKS, _PLAINLY = 16, {"Priors": "the values assumed before the fit"}
_RESIDUALS = {"data": "Outliers in the data", "process": "Outliers in yearly changes"}


class Check(NamedTuple):
    name: str
    verdict: str
    finding: str
    #: What its figure may be `about`, the best first.
    figures: Sequence[str]
    #: The stocks in which it misses, the most often first.
    stocks: Sequence[str] = ()


def by_chance(misses: int, cells: int, rate: float) -> str:
    if misses <= stats.binom.median(cells, rate):
        return PASSED
    return FAILED if stats.binom.sf(misses - 1, cells, rate) < FALSE_ALARM else DOUBTFUL


def of_sampler(posterior: Posterior, names: Names) -> Check:
    cells, draft = posterior.convergence, posterior.provenance.draft
    facts = [*([worst_of(cells).against_targets()] if len(cells) else []), *posterior.problems]
    verdict = FAILED if not posterior.converged else DOUBTFUL if draft else PASSED
    finding = " ".join(["This is a draft, from a short run."] * draft + facts)
    return Check("Convergence", verdict, names.in_text(finding), ["convergence"])


def of_doubts(doubts: Sequence[str], names: Names) -> Iterator[Check]:
    """The notices that the results rest on priors."""
    if doubts:
        finding = names.in_text(" ".join(doubts))
        yield Check("Data behind the results", DOUBTFUL, finding, ["priors"])


def of_fit(checks: FitChecks, names: Names) -> Iterator[Check]:
    series = checks.series()
    tested, others = series[series["can_fail"]], series[~series["can_fail"]]
    for name, own in tested.groupby("observation", sort=False):
        yield _of_observation(str(name), own, names)
    if series.empty:
        yield Check("Fit to the data", DOUBTFUL, "There are no data to check the fit against.", [])
    elif len(others):
        named = joined([names.phrase(name) for name in others["observation"].unique()], _MOST_NAMED)
        finding = (
            f"{len(others)} of the {len(series)} series cannot fail their check, since the model "
            f"can follow them whatever they are. They are in {named}."
        )
        verdict = UNTESTED if len(tested) else DOUBTFUL
        yield Check(_CANNOT_FAIL, verdict, finding, ["p-values"])
    for kind, own in checks.residuals().groupby("kind", sort=False):
        yield _of_residuals(str(kind), own, names)
    yield _of_priors(checks, names)


def _of_observation(name: str, series: pd.DataFrame, names: Names) -> Check:
    missed = series[series["verdict"] != CONSISTENT]
    verdict = by_chance(len(missed), len(series), 2 * EXTREME_P)
    finding = f"{len(series) - len(missed)} of {len(series)} series fit."
    if len(missed):
        tails = 0.5 - (missed["p_value"] - 0.5).abs()
        worst = missed.iloc[tails.argmin()]
        verdict = FAILED if 2 * tails.min() * len(series) < FALSE_ALARM else verdict
        at = f"{where}, " if (where := place(worst, names)) else ""
        finding += f" Worst: {at}{worst['verdict']} (p = {worst['p_value']:.3f})."
    figures = [f"fit {name}", "p-values"]
    return Check(f"Fit to {names.phrase(name)}", verdict, finding, figures, _stocks(missed, names))


def _stocks(missed: pd.DataFrame, names: Names) -> list[str]:
    counts = missed["unit"].dropna().value_counts(sort=False)
    return [names.unit(unit) for unit in counts.sort_values(ascending=False, kind="stable").index]


def _of_residuals(kind: str, residuals: pd.DataFrame, names: Names) -> Check:
    sizes, rate = residuals["residual"].abs(), 2 * stats.norm.sf(LARGE_RESIDUAL)
    misses, worst = int((sizes > LARGE_RESIDUAL).sum()), residuals.iloc[sizes.argmax()]
    finding = (
        f"{misses:,} of {len(sizes):,} lie far from what the model expects, where chance gives "
        f"{rate * len(sizes):.1f}."
    )
    if misses:
        where = ", ".join(filter(None, [names.phrase(worst["name"]), place(worst, names)]))
        finding += f" Furthest: {where}."
    figures = [f"{kind} {worst['name']}", kind, "p-values"]
    stocks = _stocks(residuals[sizes > LARGE_RESIDUAL], names)
    return Check(_RESIDUALS[kind], by_chance(misses, len(sizes), rate), finding, figures, stocks)


def _of_priors(checks: FitChecks, names: Names) -> Check:
    def named(quantities: pd.Series) -> tuple[str, str]:
        own = [names.phrase(name) for name in quantities.unique()]
        return counted(len(own), "prior"), joined(own, _MOST_NAMED)

    unknowns = checks.prior_and_posterior()
    moved = unknowns[~unknowns["quantity"].isin(checks._hierarchical)]
    moved = moved[moved["shift"].abs() > LARGE_SHIFT]
    verdict, finding = DOUBTFUL, "Some are so vague that their draws overflow."
    if len(conflicts := checks.prior_conflicts()):
        verdict = FAILED
        finding = "The data contradict {}: {}.".format(*named(conflicts["quantity"]))
    elif len(moved):
        finding = "The data moved far from {}: {}.".format(*named(moved["quantity"]))
    elif not checks.prior_overflow:
        verdict, finding = PASSED, "The data contradict none."
    return Check("Priors", verdict, finding, ["priors"])


def place(row: pd.Series, names: Names) -> str:
    labels = row.reindex(["category", "unit", "year"]).dropna()
    return ", ".join(names.unit(v) if key == "unit" else str(v) for key, v in labels.items())


def in_sum(posterior: Posterior, checks: Sequence[Check], were_run: bool) -> list[str]:
    """The answer to whether the fit can be trusted. The first sentence can stand alone."""
    own = {verdict: [c.name for c in checks if c.verdict == verdict] for verdict in IN_ORDER}
    if not posterior.converged:
        found = ["No: the fit has not converged. Do not base advice on it."]
    elif posterior.provenance.draft:
        found = ["Not yet: this is a draft. Do not base advice on it."]
    elif not were_run:
        found = ["That is not known: the fit has converged, but could not be checked."]
    elif own[FAILED]:
        found = [
            "Only with care: the fit has converged, but fails some of its checks.",
            "Some data disagree with the model, so the results may be less sure than they look.",
        ]
    elif own[DOUBTFUL]:
        found = [
            "With some doubt: the fit has converged and fails no check, but some are doubtful."
        ]
    else:
        found = ["Yes, as far as the checks can tell: the fit has converged, and passes them."]
    counts = [len(own[verdict]) for verdict in (PASSED, DOUBTFUL, FAILED)]
    found.append("Checks: {} passed, {} doubtful and {} failed.".format(*counts))
    verdict = FAILED if own[FAILED] else DOUBTFUL
    if named := [_PLAINLY.get(name, name[0].lower() + name[1:]) for name in own[verdict]]:
        if len(named) > _MOST_NAMED + 1:
            named[_MOST_NAMED:] = [f"and {len(named) - _MOST_NAMED} more"]
        found.append(f"{verdict.capitalize()}: {'; '.join(named)}.")
    if stocks := dict.fromkeys(s for c in checks if c.verdict == verdict for s in c.stocks):
        found.append(f"That concerns {joined(list(stocks), _MOST_STOCKS)}.")
    if own[UNTESTED]:
        found.append("Some data could not be checked.")
    elif any(check.name == _CANNOT_FAIL for check in checks):
        found.append("No observed series can fail its check, so there is no evidence of fit.")
    return found
