"""The report's account of how the model fits its data."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import pandas as pd

from inference import Posterior
from inference.checks import FitChecks, check_fit
from inference.checks.conflicts import FALSE_ALARM
from inference.checks.residuals import CONSISTENT, EXTREME_P
from inference.checks.tables import LEVELS
from observations.model_data.wgnas import UNTRIED
from scenarios.figures.diagnostics.checks import check_figures
from scenarios.figures.style import Exhibit, short_number
from scenarios.report import verdicts
from scenarios.report.blocks import Block, Bullets, Cell, Failure, HtmlTable, Text, picture, words
from scenarios.report.convergence import CONVERGENCE_FIGURE
from scenarios.report.verdicts import Check
from scenarios.results.assessment.brief import Brief, Statement
from scenarios.results.display import Names

_STYLES = {verdicts.FAILED: "bad", verdicts.DOUBTFUL: "doubtful", verdicts.PASSED: "good"}


class FitToData:
    """The checks are run once, for the answer, their table and their detail.

    They start at once on another thread, since they mostly wait for the compiler.
    """

    def __init__(self, posterior: Posterior) -> None:
        pool = ThreadPoolExecutor(1, "checks")
        self._running = pool.submit(check_fit, posterior, seed=posterior.provenance.seed)
        pool.shutdown(wait=False)

    @cached_property
    def _checks(self) -> FitChecks | Failure:
        try:
            return self._running.result()
        except Exception as error:
            return Failure.of("The fit to the data could not be checked", error)

    @cached_property
    def _exhibits(self) -> list[Exhibit]:
        return [] if isinstance(self._checks, Failure) else list(check_figures(self._checks))

    def _verdicts(self, brief: Brief) -> list[Check]:
        fit, names = brief.assessment, brief.names
        found = [verdicts.of_sampler(fit.posterior, names)]
        found += verdicts.of_doubts(fit._doubts.get(brief.forecast.count, ()), names)
        if not isinstance(self._checks, Failure):
            found += verdicts.of_fit(self._checks, names)
        # Some series are of tagged cohorts or of groups.
        stocks = set(map(names.unit, fit.inputs.units))
        found = [c._replace(stocks=[s for s in c.stocks if s in stocks]) for c in found]
        return sorted(found, key=lambda check: verdicts.IN_ORDER.index(check.verdict))

    def statement(self, brief: Brief) -> Statement:
        were_run = not isinstance(self._checks, Failure)
        checks = self._verdicts(brief)
        said = verdicts.in_sum(brief.assessment.posterior, checks, were_run)
        if UNTRIED in brief.assessment.model.notes:
            said.insert(1, UNTRIED)
        fit = brief.assessment.posterior
        is_usable = fit.converged and not fit.provenance.draft
        if is_usable and any(check.verdict == verdicts.FAILED for check in checks):
            said += brief.close_calls()
        return Statement("Can the fit be trusted?", said)

    def table(self, brief: Brief) -> Iterator[Block]:
        if isinstance(self._checks, Failure):
            yield self._checks
        anchors = {"convergence": CONVERGENCE_FIGURE}
        for number, exhibit in reversed(list(enumerate(self._exhibits))):
            anchors |= dict.fromkeys(exhibit.about, f"check-{number}")
        rows: list[list[str | Cell]] = []
        for check in self._verdicts(brief):
            anchor = next((anchors[about] for about in check.figures if about in anchors), "")
            verdict = Cell(check.verdict, f"words tight {_STYLES.get(check.verdict, '')}")
            rows.append([check.name, verdict, *words(check.finding), Cell("", figure=anchor)])
        header: list[str | Cell] = ["Check", *words("Result", "What was found"), "Figure"]
        yield HtmlTable("The checks of the fit", header, rows, verdicts.KEY)
        if notes := brief.assessment.model.notes:
            yield Text("How the model was set up, for reviewers", "heading", "set-up")
            yield Bullets(list(map(brief.names.in_text, notes)))

    def blocks(self, names: Names) -> Iterator[Block]:
        if isinstance(self._checks, Failure):
            yield Text("The checks could not be run: the table of checks says why.", "caution")
            return
        yield Bullets(list(map(names.in_text, self._checks.findings())))
        if len(series := self._checks.series()):
            yield HtmlTable(
                "Bayesian p-values by observation",
                ["Observation", "Series", "Cannot fail", "Within", "Outside", *words("p-values")],
                [
                    _row(names.quantity(str(name)), own)
                    for name, own in series.groupby("observation", sort=False)
                ],
                f"A series is outside if its p-value is below {EXTREME_P:g} (more scatter than "
                f"stated) or above {1 - EXTREME_P:g} (less). Some cannot fail, as when the model "
                "has a free rate for each datum. They are no evidence of fit, however closely the "
                "figures follow them, and their p-values are left out.",
            )
        if len(cells := self._checks.prior_conflicts()):
            yield _conflicts(cells, names)
        for number, exhibit in enumerate(self._exhibits):
            yield picture(exhibit)._replace(anchor=f"check-{number}")


def _conflicts(cells: pd.DataFrame, names: Names) -> HtmlTable:
    return HtmlTable(
        "Priors that the data contradict",
        ["Unknown", *words("Worst at"), "Cells", "Prior", "Posterior", "Prior tail"],
        [_conflict(rows, names) for _, rows in cells.groupby("quantity", sort=False)],
        "Medians with 90% intervals. The tail is the prior's chance of lying beyond the "
        f"posterior median, and a cell is counted if that is below {50 * FALSE_ALARM:g}%. A "
        "prior with many cells, which are its units and years, is listed only if more of them "
        "lie that far out, or one lies further, than chance explains. One marked † is judged "
        "given each draw's own hyperparameters. Cohorts, and the steps of walks and "
        "autoregressions, are judged by their residuals instead, and sets of shares by "
        "their shifts.",
    )


def _conflict(cells: pd.DataFrame, names: Names) -> list[str | Cell]:
    worst = cells.iloc[0]

    def spread(when: str) -> str:
        low, median, high = (short_number(float(f"{worst[f'{when}_{q}']:.3g}")) for q in LEVELS)
        return f"{median} ({low} to {high})"

    return [
        names.quantity(worst["quantity"]) + " †" * bool(worst["hierarchical"]),
        *words(verdicts.place(worst, names)),
        f"{len(cells):,} of {worst['cells']:,}",
        *map(spread, ("prior", "posterior")),
        f"{100 * worst['tail']:.2g}%" if worst["tail"] >= 1e-6 else "below 0.0001%",
    ]


def _row(observation: str, series: pd.DataFrame) -> list[str | Cell]:
    tested = series[series["can_fail"]]
    failed = (tested["verdict"] != CONSISTENT).sum()
    counts = [observation, str(len(series)), str(len(series) - len(tested))]
    if tested.empty:
        return [*counts, "", "", *words("no evidence of fit")]
    ends = dict.fromkeys(f"{p:.3f}" for p in tested["p_value"].agg(["min", "max"]))
    passed = str(len(tested) - failed)
    return [*counts, passed, Cell(str(failed), "bad" if failed else ""), *words(" to ".join(ends))]
