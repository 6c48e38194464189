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
from scenarios.figures.diagnostics.checks import check_figures
from scenarios.figures.style import short_number
from scenarios.report.blocks import Block, Bullets, Cell, Failure, HtmlTable, Text, picture, words


class FitToData:
    """The checks are run once, for the answer and for their own section.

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

    def headline(self) -> str:
        if isinstance(self._checks, Failure):
            return "Its fit to the data could not be checked."
        series = self._checks.series()
        if series.empty:
            return "There are no data to check it against."
        tested = series[series["can_fail"]]
        if tested.empty:
            return "No observed series can fail its check, so there is no evidence of fit."
        failed, others = (tested["verdict"] != CONSISTENT).sum(), len(series) - len(tested)
        rest = f" The other {others} cannot, and so give no evidence of fit." if others else ""
        return (
            f"Of the {len(tested)} observed series that can fail the check against the data, "
            f"{failed or 'none'} did.{rest}"
        )

    def findings(self) -> Block:
        return (
            self._checks if isinstance(self._checks, Failure) else Bullets(self._checks.findings())
        )

    def conflicts(self) -> Iterator[Block]:
        if isinstance(self._checks, Failure) or (cells := self._checks.prior_conflicts()).empty:
            return
        yield HtmlTable(
            "Priors that the data contradict",
            ["Unknown", *words("Worst at"), "Cells", "Prior", "Posterior", "Prior tail"],
            [_conflict(rows) for _, rows in cells.groupby("quantity", sort=False)],
            "Medians with 90% intervals. The tail is the prior's chance of lying beyond the "
            f"posterior median, and a cell is counted if that is below {50 * FALSE_ALARM:g}%. A "
            "prior with many cells, which are its units and years, is listed only if more of them "
            "lie that far out, or one lies further, than chance explains. One marked † is judged "
            "given each draw's own hyperparameters. Cohorts, and the steps of walks and "
            "autoregressions, are judged by their residuals instead, and sets of shares by "
            "their shifts.",
        )

    def blocks(self) -> Iterator[Block]:
        if isinstance(self._checks, Failure):
            yield Text("The checks could not be run: section 3 says why.", "caution")
            return
        series = self._checks.series()
        if series.empty:
            yield Text("The model has no data.")
        else:
            yield HtmlTable(
                "Bayesian p-values by observation",
                ["Observation", "Series", "Cannot fail", "Passed", "Failed", *words("p-values")],
                [_row(*group) for group in series.groupby("observation", sort=False)],
                f"A series fails if its p-value is below {EXTREME_P:g} (more scatter than stated) "
                f"or above {1 - EXTREME_P:g} (less). Some cannot fail, as when the model has a "
                "free rate for each datum. They are no evidence of fit, however closely the "
                "figures follow them, and their p-values are left out.",
            )
        yield from map(picture, check_figures(self._checks))


def _conflict(cells: pd.DataFrame) -> list[str | Cell]:
    worst = cells.iloc[0]
    where = ", ".join(str(label) for label in worst[["category", "unit", "year"]].dropna())

    def spread(when: str) -> str:
        low, median, high = (short_number(float(f"{worst[f'{when}_{q}']:.3g}")) for q in LEVELS)
        return f"{median} ({low} to {high})"

    return [
        worst["quantity"] + " †" * bool(worst["hierarchical"]),
        *words(where),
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
