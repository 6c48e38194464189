"""The report's section on whether the sampler has converged."""

from collections.abc import Iterator

import pandas as pd

from inference.posterior import Posterior, misses_targets, worst_of
from inference.statistics.convergence import MAX_R_HAT, MIN_ESS
from inference.statistics.stopping import Convergence
from scenarios.figures.diagnostics.convergence import convergence_figures
from scenarios.report.blocks import Block, Bullets, Cell, HtmlTable, picture, words
from scenarios.results.assessment.summary import convergence_facts
from scenarios.results.display import Names

CONVERGENCE_FIGURE = "check-convergence"
_WORST_SHOWN = 10


def convergence(posterior: Posterior, names: Names) -> Iterator[Block]:
    yield Bullets([*map(names.in_text, convergence_facts(posterior)), _divergences(posterior)])
    if (cells := posterior.convergence).empty:
        return
    cells["missed"] = misses_targets(cells)
    yield HtmlTable(
        "Convergence by quantity",
        [
            "Quantity",
            "Estimates",
            "Missing a target",
            "Lowest bulk ESS",
            "Lowest tail ESS",
            "Highest R-hat",
        ],
        [
            [
                names.quantity(str(quantity)),
                f"{len(own):,}",
                f"{own['missed'].sum():,}",
                *_judged(worst_of(own)),
            ]
            for quantity, own in cells.groupby("quantity", sort=False)
        ],
        f"The targets are an effective sample size (ESS) of at least {MIN_ESS} and an R-hat of at "
        f"most {MAX_R_HAT}. The bulk ESS is for the centre of an estimate, and the tail ESS for "
        "its 5% and 95% quantiles. ESS is rounded down and R-hat up. Estimates that are the same "
        "in all draws are left out.",
    )
    yield HtmlTable(
        "The worst estimates",
        ["Quantity", *words("Unit"), "Year", "Bulk ESS", "Tail ESS", "R-hat"],
        [
            [
                names.quantity(cell.quantity),
                *words("" if pd.isna(cell.unit) else names.unit(cell.unit)),
                "" if pd.isna(cell.year) else str(cell.year),
                *_judged(Convergence(cell.ess_bulk, cell.r_hat, cell.ess_tail)),
            ]
            for cell in posterior.worst(_WORST_SHOWN).itertuples()
        ],
        "The quantities that are furthest from converging, each at its worst unit and year.",
    )
    for number, exhibit in enumerate(convergence_figures(posterior)):
        yield picture(exhibit)._replace(anchor="" if number else CONVERGENCE_FIGURE)


def _judged(found: Convergence) -> list[Cell]:
    bulk, r_hat = found.as_text()
    tail = "not stored" if pd.isna(found.tail_ess) else f"{found.tail_ess // 1:,.0f}"
    missed = found.ess < MIN_ESS, found.tail_ess < MIN_ESS, found.r_hat > MAX_R_HAT
    return list(map(Cell, (bulk, tail, r_hat), ("bad" * bool(each) for each in missed)))


def _divergences(posterior: Posterior) -> str:
    if (diverging := posterior.stats.get("diverging")) is None:
        return "Divergences do not apply to this sampler."
    by_chain = ", ".join(f"{count:,}" for count in diverging.sum(axis=1))
    detail = f" (by chain: {by_chain})" if diverging.any() else ""
    return f"Divergences: {diverging.sum():,} in {diverging.size:,} kept draws{detail}."
