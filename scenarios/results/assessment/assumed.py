"""A forecast's assumptions in sentences, for the summary and the report."""

import pandas as pd

from scenarios.advice import Forecast
from scenarios.advice.assumptions import FISH
from scenarios.results.display import Names
from scenarios.results.display.wording import capitalised

_UNITS_NAMED = 6


def assumed(forecast: Forecast, shown: Names | None = None) -> list[str]:
    """Every name appears. Those with the same assumption and numbers share a sentence.

    With `shown`, the names are those for readers, and otherwise the identifiers.
    """
    table, names = forecast.assumptions(), {}  # type: ignore[var-annotated]
    if shown is not None:
        table["unit"] = table["unit"].map(shown.unit)
    for (name, text), rows in table.groupby(["name", "assumption"], sort=False):
        is_all = len(rows) == (table["name"] == name).sum() and name != "fishing"
        if shown is not None:
            name, text = shown.phrase(name), shown.in_text(f"- {text}")[2:]
        names.setdefault(f"{text}{_details(rows, is_all)}", []).append(name)
    found = [f"{', '.join(each)}: {text}." for text, each in names.items()]
    if shown is not None:
        found = list(map(capitalised, found))
    if table.groupby("name")["unit"].nunique().max() > _UNITS_NAMED:
        found.append("assumptions.csv has each unit's numbers.")
    return found


def _details(rows: pd.DataFrame, is_all: bool) -> str:
    units, values, measure = rows["unit"], rows["value"], rows["measure"].iloc[0]
    ending = f" {measure}" if measure else ""
    if values.isna().all():
        many = f"{len(units)} units" if len(units) > _UNITS_NAMED else ", ".join(units)
        return "" if is_all or not many else f" ({many})"
    if len(rows) <= _UNITS_NAMED:
        each = (f"{u} {_number(v)}{ending}".strip() for u, v in zip(units, values, strict=True))
        return f" ({'; '.join(each)})"
    if measure.startswith(FISH):
        return f" ({_number(values.sum())}{ending} in all, of {len(rows)} units)"
    span = dict.fromkeys(map(_number, (values.min(), values.max())))
    return f" ({' to '.join(span)} in {len(rows)} units)"


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.2g}" if value < 1 else f"{value:.3g}"
