"""results.xlsx: the main tables of an assessment, in the names and units that readers use."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scenarios.advice.eggs import EGGS
from scenarios.advice.results import lowest_option
from scenarios.report import ReportWarning
from scenarios.results.assessment.brief import Brief
from scenarios.results.assessment.stocks import AMOUNTS, Stocks, cases, status_of
from scenarios.results.assessment.summary import cautions, convergence_facts, description
from scenarios.results.display.wording import capitalised
from scenarios.runs.files import write_bytes
from scenarios.runs.user_code import explain

# Two decimals, so that a near miss is not shown as a pass.
_CHANCE, _SHARE, _WHOLE = "0.00%", "0%", "#,##0"
_NUMBER = "[>=100]#,##0;[>=1]0.0;0.000"
_ENDS = dict(zip(AMOUNTS, ["5% quantile", "median", "95% quantile"], strict=True))
_MAIN = re.compile(r"pfa|(returns|spawners)(_[12]sw)?")
# More would take long to write, and nobody reads them. The CSV files have them all.
_MOST_ROWS = 3000
_OF_DECISIONS = {
    "probability_last_year": ("Probability in the last year", _CHANCE),
    "probability_every_year": ("Probability in every year", _CHANCE),
    "share_of_limit": ("Median share of the limit", _SHARE),
    "ratio": ("Eggs or smolts, as a share of unchanged", "0.0%"),
    "median_catch": ("Median catch (fish a year)", _NUMBER),
    "mean_catch": ("Mean catch (fish a year)", _NUMBER),
    "change_in_catch": ("Change in mean catch (fish a year)", "#,##0.0"),
    "catch_variation": ("Yearly variation of the catch", _SHARE),
    "years_closed": ("Years closed", _SHARE),
}


class _Column(NamedTuple):
    title: str
    values: Any
    form: str = ""


class _Table(NamedTuple):
    name: str
    title: str
    note: str
    columns: list[_Column]


def write_workbook(brief: Brief, estimates: pd.DataFrame | None, path: Path) -> None:
    """If it cannot be made, that is a warning, since the CSV files have all its numbers."""
    try:
        content = _workbook(brief, estimates)
    except Exception as error:
        text = f"{path.name} could not be made: {explain(error)}"
        warnings.warn(text, ReportWarning, stacklevel=4)
    else:
        write_bytes(content, path)


def _workbook(brief: Brief, estimates: pd.DataFrame | None) -> bytes:
    from observations.tables.writing_workbooks import Sheet, readable_workbook_bytes

    fit = brief.assessment
    about = description(fit.inputs, fit.posterior)
    sheets = {"Summary": Sheet("Life cycle assessment", about, _summary(brief), is_prose=True)}
    for name, title, note, columns in _tables(brief, estimates):
        frame = pd.DataFrame({at: np.asarray(each.values) for at, each in enumerate(columns)})
        frame.columns = [each.title for each in columns]
        if len(frame):
            sheets[name] = Sheet(title, note, frame, [each.form for each in columns])
    marks = (f"{flag.upper()}: {text}" for flag, text in cautions(fit.posterior).items())
    return readable_workbook_bytes(sheets, " ".join(marks))


def _summary(brief: Brief) -> pd.DataFrame:
    fit, shown = brief.assessment, brief.names.in_text
    outcome = "It has." if fit.posterior.converged else "It has not. Do not base advice on it."
    facts = [outcome, *map(shown, convergence_facts(fit.posterior))]
    facts.append("report.html has the checks against the data.")
    rows = [(each.question, " ".join(each.sentences)) for each in brief.statements]
    rows.append(("Has the fit converged?", " ".join(facts)))
    rows += (("Note", shown(text)) for text in brief.forecast.notices)
    return pd.DataFrame(rows, columns=["Question", "Answer"])


def _tables(brief: Brief, estimates: pd.DataFrame | None) -> Iterator[_Table]:
    if len(advice := brief.managed.advice(brief.probability)):
        yield _advice(brief, advice)
    for stocks in brief.stocks:
        suffix = f" of {stocks.quantity}" * (len(brief.stocks) > 1)
        yield _status(brief, stocks, suffix)
        yield _forecast(brief, stocks, suffix)
    if brief.managed.options:
        yield _decisions(brief)
    yield _assumptions(brief)
    if estimates is not None:
        yield _estimates(brief, estimates)


def _advice(brief: Brief, rows: pd.DataFrame) -> _Table:
    return _Table(
        "Advice",
        f"The largest quota tried that meets the limit with a probability of {brief.wanted}",
        "A row is one year of spawning, with the quota taken in every forecast year and any other "
        "at its lowest. Read all the years, and do not add quotas up.",
        [
            *_option(brief, rows),
            _Column("Quota", rows["quota"].map(brief.names.fishery)),
            _Column("Stock", rows["management_unit"].map(brief.names.unit)),
            _Column("Year", rows["year"]),
            _Column("Advice", rows["advice"]),
            _Column("Quota (t)", rows["tonnes"]),
            _Column("Probability, at that or else the lowest quota", rows["probability"], _CHANCE),
        ],
    )


def _status(brief: Brief, stocks: Stocks, suffix: str) -> _Table:
    rows = stocks.table[~stocks.table["is_forecast"]]
    title = f"{capitalised(brief.what(stocks))} in the fitted years"
    return _Table(f"Status{suffix}", title, _key(brief, stocks), _against(brief, stocks, rows))


def _forecast(brief: Brief, stocks: Stocks, suffix: str) -> _Table:
    rows, known = stocks.table[stocks.table["is_forecast"]], cases(brief.managed)
    raised = pd.Series(0, known.index)
    for quota, lowest in lowest_option(brief.managed).items():
        raised += known[quota] != lowest
    note = _key(brief, stocks)
    for most, left in ((1, "one quota at a time"), (0, "the lowest quotas")):
        if len(rows) > _MOST_ROWS and raised.max() > most:
            rows = rows[rows["case"].map(raised) <= most]
            note = f"This sheet has only {left}: the CSV files have all. {_key(brief, stocks)}"
    columns = [*_choices(brief, known.iloc[rows["case"]]), *_against(brief, stocks, rows)]
    title = f"{capitalised(brief.what(stocks))} in the forecast"
    return _Table(f"Forecast{suffix}", title, note, columns)


def _against(brief: Brief, stocks: Stocks, rows: pd.DataFrame) -> list[_Column]:
    amount = _measured(brief, stocks.quantity, capitalised(brief.what(stocks)))
    columns = [_Column("Stock", rows["unit"].map(brief.names.unit)), _Column("Year", rows["year"])]
    for target in stocks.targets:
        chances = rows[target.chance]
        statuses = [status_of(p, brief.probability) if pd.notna(p) else "" for p in chances]
        columns += [
            _Column(f"Status against the {target.name}", statuses),
            _Column(f"Probability of meeting the {target.name}", chances, _CHANCE),
            _Column(
                f"{capitalised(target.name)}, in {stocks.quantity}", rows[target.level], _WHOLE
            ),
        ]
    return columns + [_Column(f"{amount}, {end}", rows[q], _NUMBER) for q, end in _ENDS.items()]


def _key(brief: Brief, stocks: Stocks) -> str:
    if not stocks.targets:
        return "There are no limits to hold these against."
    return (
        f"Met: a probability of at least {brief.wanted}. At risk: less, but at least 50%. "
        "Not met: below both. "
    ) + (
        "'All of' a complex means all its stocks at once."
        if stocks.wholes
        else "Each draw has its own targets, and these are their medians."
    )


def _decisions(brief: Brief) -> _Table:
    rows, note = brief.managed.decisions(), ""
    if len(rows) > _MOST_ROWS:
        lowest = pd.Series(lowest_option(brief.managed))
        rows = rows[(rows[lowest.index] == lowest).all(axis=1)]
        note = " This sheet has only the lowest quotas: decisions.csv has all."
    return _Table(
        "Management options",
        "What each management option gives and risks",
        f"Changes are from the unchanged forecast, draw by draw.{note}",
        [
            *_choices(brief, rows),
            _Column("Stock", rows["management_unit"].map(brief.names.unit)),
            _Column("Limit", rows["limit"].replace(EGGS, "Conservation limit")),
            _Column("Last year", rows["last_year"]),
            *(_Column(title, rows[name], form) for name, (title, form) in _OF_DECISIONS.items()),
        ],
    )


def _assumptions(brief: Brief) -> _Table:
    rows, names = brief.managed.assumptions(), brief.names
    measures = zip(rows["name"], rows["value"], rows["measure"], strict=True)
    return _Table(
        "Assumptions",
        "What the forecast assumes",
        "An empty unit means all. A management option lists only what it changes.",
        [
            *_option(brief, rows),
            _Column("Fishery or rate", rows["name"].map(names.quantity)),
            _Column("Stock unit", rows["unit"].map(names.unit)),
            _Column("Assumption", rows["assumption"].map(names.in_text)),
            _Column("Value", rows["value"], _NUMBER),
            _Column(
                "Measure",
                ["" if pd.isna(v) else own or _measure(brief, name) for name, v, own in measures],
            ),
        ],
    )


def _measure(brief: Brief, name: str) -> str:
    """A fishery's number without a measure is its rate."""
    control = getattr(brief.assessment.model.parts.get(name), "control", None)
    return brief.names.measure(f"{name}_{control}" if control else name)


def _estimates(brief: Brief, estimates: pd.DataFrame) -> _Table:
    known = list(estimates["quantity"].unique())
    main = [name for name in known if _MAIN.fullmatch(name)]
    main = [name for name in main if name.rpartition("_")[0] not in main]
    rows = estimates[estimates["quantity"].isin(main)] if main else estimates.head(_MOST_ROWS)
    labels = {name: _measured(brief, name, brief.names.quantity(name)) for name in main or known}
    return _Table(
        "Estimates",
        "The main estimates",
        "estimates.csv has them all.",
        [
            _Column("Quantity", rows["quantity"].map(labels)),
            _Column("Stock unit", rows["unit"].fillna("").map(brief.names.unit)),
            _Column("Year", rows["year"].astype(float)),
            *(_Column(end.capitalize(), rows[q], _NUMBER) for q, end in _ENDS.items()),
        ],
    )


def _measured(brief: Brief, name: str, label: str) -> str:
    measure = brief.names.measure(name)
    return f"{label} ({'number' if measure == EGGS else measure})" if measure else label


def _option(brief: Brief, rows: pd.DataFrame) -> list[_Column]:
    return [_Column("Management option", rows["option"])] if brief.managed.options else []


def _choices(brief: Brief, rows: pd.DataFrame) -> list[_Column]:
    quotas = (_Column(f"{brief.names.fishery(q)} quota (t)", rows[q]) for q in brief.managed.quotas)
    return [*_option(brief, rows), *quotas]
