"""The report's account of the smolt targets, and of how they were found."""

from collections.abc import Iterator

import pandas as pd

from scenarios.advice.smolts import TARGET_NAMES
from scenarios.report.blocks import Block, HtmlTable, Text
from scenarios.results.assessment.brief import Brief
from scenarios.results.assessment.smolt_status import SmoltStatus
from scenarios.results.assessment.stocks import AMOUNTS, OF_SMOLTS


def smolt_targets(brief: Brief) -> Iterator[Block]:
    status = SmoltStatus(brief.forecast, brief.assessment.model.years[-1])
    (stocks,) = (each for each in brief.stocks if each.targets == OF_SMOLTS)
    targets, rows = brief.forecast.smolt_targets().dropna(subset="q50"), []
    targets = targets[targets["year"].isna()].set_index(["unit", "quantity"])
    for unit in stocks.units:
        own = [targets.loc[unit, name] for name in (*TARGET_NAMES, "r0")]
        rows.append([brief.names.unit(unit), *map(_thousands, [stocks.at(unit, stocks.now), *own])])
    yield Text(brief.names.in_text(f"{status.method()} {status.timing()}"))
    yield HtmlTable(
        "Smolts and their targets, in thousands",
        ["River", f"Smolts in {stocks.now}", *TARGET_NAMES.values(), "R0"],
        rows,
        "Medians, with 90% intervals.",
    )


def _thousands(quantiles: pd.Series) -> str:
    low, median, high = (
        f"{fish / 1e3:,.0f}" if fish >= 1e5 else f"{fish / 1e3:.3g}" if fish >= 10 else "0"
        for fish in quantiles[AMOUNTS]
    )
    return f"{median} ({low} to {high})"
