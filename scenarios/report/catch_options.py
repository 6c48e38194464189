"""The report's tables of what each quota risks."""

from collections.abc import Iterator, Sequence

from scenarios.advice.results import lowest_option, rows_of
from scenarios.advice.summaries import evenly_spaced
from scenarios.report.blocks import Block, Cell, HtmlTable, Text, chance_cell
from scenarios.results.assessment.brief import Brief
from scenarios.results.assessment.stocks import Stocks
from scenarios.results.assessment.summary import ADVICE_KEY, tonnes_text

# What fits across A4.
_MOST_COLUMNS, _MOST_OPTIONS, _MOST_FOR_SMOLTS = 15, 12, 6


def catch_options(brief: Brief) -> Iterator[Block]:
    quotas, judged = list(brief.forecast.quotas), [s for s in brief.stocks if s.targets]
    if not judged:
        yield Text("Catch options cannot be judged without conservation limits.")
    elif not quotas:
        yield Text("The inputs have no quotas, so the forecast above is the one catch option.")
    for stocks in judged:
        if not stocks.wholes:
            yield from (_of_smolts(brief, stocks, quota) for quota in quotas)
            continue
        yield from (_advice(brief, stocks, some) for some in _across(quotas, stocks))
        for quota in quotas:
            for wholes in _across(list(stocks.wholes), stocks):
                yield _of_complexes(brief, stocks, quota, wholes)


def _across(names: list[str], stocks: Stocks) -> list[list[str]]:
    step = _MOST_COLUMNS // len(stocks.later)
    return [names[at : at + step] for at in range(0, len(names), step)]


def _advice(brief: Brief, stocks: Stocks, quotas: Sequence[str]) -> HtmlTable:
    cells, rows = [(quota, year) for quota in quotas for year in stocks.later], []
    for whole, members in stocks.wholes.items():
        for name in (whole, *members):
            label = Cell(brief.names.unit(name), "whole" if name == whole else "member")
            advice = (tonnes_text(brief.advice.loc[quota, name, year]) for quota, year in cells)
            rows.append([label, *(Cell(text, "ranged") for text in advice)])
    groups = [(brief.names.fishery(q) + brief.with_lowest(q), len(stocks.later)) for q in quotas]
    return HtmlTable(
        f"The largest quota (t) that meets the limit with a probability of {brief.wanted}",
        ["Stock", *(str(year) for _, year in cells)],
        rows,
        ADVICE_KEY,
        [("", 1), *groups],
    )


def _of_complexes(brief: Brief, stocks: Stocks, quota: str, wholes: Sequence[str]) -> HtmlTable:
    grid = brief.forecast.quotas[quota]
    risk = rows_of(brief.forecast.risk(), lowest_option(brief.forecast, quota))
    chances = risk.set_index([quota, "management_unit", "year"])["probability"]
    shown = evenly_spaced(grid, _MOST_OPTIONS)
    cells = [(whole, year) for whole in wholes for year in stocks.later]
    some = f"{len(shown)} of {len(grid)} values are shown. " if len(shown) < len(grid) else ""
    return HtmlTable(
        f"The probability of meeting the limits for each {brief.names.phrase(quota)} quota"
        + brief.with_lowest(quota),
        ["Quota (t)", *(str(year) for _, year in cells)],
        [
            [f"{tonnes:g}", *(chance_cell(chances[tonnes, *c], brief.probability) for c in cells)]
            for tonnes in shown
        ],
        f"{some}Bold: at least {brief.wanted}.",
        [("", 1), *((brief.names.unit(whole), len(stocks.later)) for whole in wholes)],
    )


def _of_smolts(brief: Brief, stocks: Stocks, quota: str) -> HtmlTable:
    end, others = [stocks.now, *stocks.later][-1], lowest_option(brief.forecast, quota)
    chances = rows_of(brief.forecast.smolt_risk(), others | {"year": end})
    chances = chances.set_index(["unit", quota])
    shown = evenly_spaced(brief.forecast.quotas[quota], _MOST_FOR_SMOLTS)
    cells = [(target.chance, tonnes) for target in stocks.targets for tonnes in shown]
    return HtmlTable(
        f"The probability that smolts exceed their targets in {end}, for each "
        f"{brief.names.phrase(quota)} quota (t){brief.with_lowest(quota)}",
        ["River", *(f"{tonnes:g}" for _, tonnes in cells)],
        [
            [
                brief.names.unit(unit),
                *(chance_cell(chances.at[(unit, t), c], brief.probability) for c, t in cells),
            ]
            for unit in stocks.units
        ],
        f"Bold: at least {brief.wanted}. A catch lowers the smolts only when the eggs that it "
        "took would have left the river, so a short forecast may show no effect.",
        [("", 1), *((f"Above the {target.name}", len(shown)) for target in stocks.targets)],
    )
