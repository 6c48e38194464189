"""The numbers behind the report's explorer. They are the forecast's own, never interpolated."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from scenarios.advice.results import NOT_AFFECTED
from scenarios.report.blocks import Block, Explorer, Text
from scenarios.results.assessment.brief import Brief
from scenarios.results.assessment.stocks import AMOUNTS, Stocks, cases


def explorer(brief: Brief) -> Iterator[Block]:
    if not brief.stocks:
        yield Text("The model has no stage to explore.")
        return
    forecast, names = brief.managed, brief.names
    quotas = [
        {"name": names.fishery(quota), "tonnes": [f"{tonnes:g}" for tonnes in grid]}
        for quota, grid in forecast.quotas.items()
    ]
    yield Explorer(
        {
            "wanted": brief.probability,
            "options": forecast.options,
            "quotas": quotas,
            "views": [_view(brief, stocks) for stocks in brief.stocks],
        }
    )


def _view(brief: Brief, stocks: Stocks) -> dict[str, Any]:
    """Each column is a list over the years, and for the forecast over the cases and then years."""
    by_unit = dict(list(stocks.table.groupby("unit")))
    spared = _spared(brief) if stocks.wholes else []
    units, count = [], len(cases(brief.managed))
    for unit in stocks.in_order:
        rows = by_unit[unit]
        past, ahead = rows[~rows["is_forecast"]], rows[rows["is_forecast"]]
        years = ahead["year"].unique()
        # An option may leave out a stage, and then its cases are empty.
        cells = pd.MultiIndex.from_product([range(count), years])
        ahead = ahead.set_index(["case", "year"]).reindex(cells)
        units.append(
            {
                "name": brief.names.unit(unit),
                "whole": unit in stocks.wholes,
                "past": {"years": past["year"].tolist(), **_columns(past, stocks)},
                "ahead": {"years": years.tolist(), **_columns(ahead, stocks)},
                "spared": [each.get(unit, []) for each in spared],
            }
        )
    targets = [target.name for target in stocks.targets]
    return {
        "what": brief.what(stocks),
        "measure": stocks.quantity,
        "targets": targets,
        "units": units,
    }


def _columns(rows: pd.DataFrame, stocks: Stocks) -> dict[str, Any]:
    return {
        "amounts": [_numbers(rows[column], 6) for column in AMOUNTS],
        "levels": [_numbers(rows[target.level], 6) for target in stocks.targets],
        "chances": [_numbers(rows[target.chance], 9) for target in stocks.targets],
    }


def _numbers(values: pd.Series, digits: int) -> list[float | None]:
    short = (float(f"{value:.{digits}g}") for value in values)
    return [None if not math.isfinite(v) else int(v) if v.is_integer() else v for v in short]


def _spared(brief: Brief) -> list[dict[str, list[str]]]:
    """For each management option: by unit, the quotas that never affect it."""
    forecast, found = brief.managed, []
    for each in map(forecast.under, forecast.options) if forecast.options else [forecast]:
        advice = each.advice(brief.probability)
        quotas = advice[advice["advice"] == NOT_AFFECTED].groupby("management_unit")["quota"]
        found.append({str(u): list(map(brief.names.phrase, own.unique())) for u, own in quotas})
    return found
