"""The short summary of a comparison, as plain text."""

from collections.abc import Mapping

import pandas as pd

from observations.tables.checks.options import UNCHANGED
from scenarios.advice.results import NOT_AFFECTED
from scenarios.results.plain_text import aligned, percent, sentences
from scenarios.results.sensitivity.changes import (
    main_quantities,
    risks_ahead,
    typical_changes,
    under,
    what_is_risked,
)
from scenarios.results.sensitivity.measures import FORECASTS, LOO, MEASURES, Measure
from scenarios.results.sensitivity.outcome import MANAGEMENT, Variant

_CAUTIONS = {
    "draft": "These are drafts, from short runs. Do not base advice on them.",
    "not converged": "The numbers of a fit that has not converged cannot be trusted.",
    "simulated": "The variants were simulated, not fitted. Do not base advice on them.",
    "synthetic data": "The data are synthetic. The results say nothing about real stocks.",
}
_BESIDE: dict[Measure, dict[str, str]] = {
    LOO: {"high_k": "high k"},
    FORECASTS: {"gain": "gain", "gain_se": "its se", "few_draws": "few draws"},
}


def summarise(
    keys: Mapping[str, str],
    outcomes: Mapping[str, Variant],
    failures: Mapping[str, str],
    table: pd.DataFrame,
    ranked: tuple[pd.DataFrame, list[str]],
) -> str:
    numbers = {name: str(number) for number, name in enumerate(keys, start=1)}
    flags = {flag for each in outcomes.values() for flag in each.status.split("; ")}
    remarks = [each.remarks for each in outcomes.values()]
    common = [r for r in remarks[0] if all(r in each for each in remarks)] if remarks[1:] else []
    heading = [text for flag, text in _CAUTIONS.items() if flag in flags]
    heading.append("Variants (1 is the baseline)")
    for name, number in numbers.items():
        if name in failures:
            heading.append(f"  {number}. {name}: failed")
            heading += [f"      {line}" for line in failures[name].splitlines()]
            continue
        own = [remark for remark in outcomes[name].remarks if remark not in common]
        if (twin := next(other for other in keys if keys[other] == keys[name])) != name:
            own = [f"This is the same model as {numbers[twin]}."]
        heading.append(f"  {number}. {name}: {outcomes[name].status}")
        heading += [f"    {line}" for text in sentences(own) for line in text.splitlines()]
    managed = [o for o in dict.fromkeys(table.get(MANAGEMENT, ())) if o not in ("", UNCHANGED)]
    sections = [
        heading,
        _estimates(under(table), numbers),
        _risks(under(table), numbers),
        *(_risks(under(table, option), numbers, option) for option in managed),
        _advice(under(table), numbers),
        _ranking(*ranked, numbers),
        ["Notes", *sentences(common)] if common else [],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _estimates(table: pd.DataFrame, numbers: Mapping[str, str]) -> list[str]:
    others, rows = list(numbers)[1:], []
    for kind, suffix in (("estimate", ""), ("forecast", ", forecast")):
        for quantity in main_quantities(table):
            changes = typical_changes(table, quantity, kind).groupby("variant").median()
            if len(changes):
                cells = [f"{changes[name]:+.1f}%" if name in changes else "" for name in others]
                rows.append([quantity + suffix, *cells])
    if not (rows and others):
        return []
    title = "Change from the baseline (the median over years, then over units)"
    return [title, *aligned([["", *(numbers[name] for name in others)], *rows])]


def _risks(table: pd.DataFrame, numbers: Mapping[str, str], managed: str = "") -> list[str]:
    risks = risks_ahead(table)
    if risks.empty:
        return []
    risks = risks[risks["year"] == (year := risks["year"].max())]
    option = risks["option"].iloc[0]
    title = f"{what_is_risked(risks)} in {year}" + (f", with {option} t" if option else "")
    title += f", under the option {managed!r}" if managed else ""
    return [title, *_by_variant(risks, risks["unit"], risks["value"].map(percent), numbers)]


def _advice(table: pd.DataFrame, numbers: Mapping[str, str]) -> list[str]:
    advice = table[(table["kind"] == "advice") & table["unit"].str.startswith("all of ")]
    if advice.empty:
        return []
    advice = advice[advice["year"] == (year := advice["year"].max())]
    labels = advice["quantity"] + ", " + advice["unit"]
    texts = pd.Series(map(tonnes_text, advice["value"], advice["note"]), advice.index)
    return [
        f"Advice for {year}: the largest quota (t). '+': the largest tried, so more may do"
        + ". n/a: not affected" * ("n/a" in set(texts)),
        *_by_variant(advice, labels, texts, numbers),
    ]


def tonnes_text(tonnes: float, note: str) -> str:
    if note.startswith(NOT_AFFECTED):
        return "n/a"
    return "none" if pd.isna(tonnes) else f"{tonnes:g}{'+' if 'largest tried' in note else ''}"


def _by_variant(
    rows: pd.DataFrame, labels: pd.Series, texts: pd.Series, numbers: Mapping[str, str]
) -> list[str]:
    cells = dict(zip(zip(labels, rows["variant"], strict=True), texts, strict=True))
    body = [[row, *(cells.get((row, name), "") for name in numbers)] for row in labels.unique()]
    return aligned([["", *numbers.values()], *body])


def _ranking(ranking: pd.DataFrame, verdict: list[str], numbers: Mapping[str, str]) -> list[str]:
    compared, lines = ranking.dropna(subset="by"), ["Which variant predicts best"]
    if len(compared):
        by = MEASURES[compared["by"].iloc[0]]
        columns = {by.column: by.label, "difference": "difference", "difference_se": "its se"}
        columns |= _BESIDE.get(by, {})
        rows = [["", *columns.values()]]
        for row in compared.to_dict("records"):
            label = f"{numbers[row['variant']]}. {row['variant']}"
            rows.append([label, *(_number(row[column]) for column in columns)])
        lines += aligned(rows)
        if by is FORECASTS:
            verdict = [_what_was_scored(compared.iloc[0]), *verdict]
    return [*lines, *sentences(verdict)]


def _number(value: float | None) -> str:
    return "-" if pd.isna(value) else str(value) if isinstance(value, int) else f"{value:.1f}"


def _what_was_scored(row: pd.Series) -> str:
    text = (
        f"The log score is of {row['later_data']:,} later data in {row['later_years']} "
        f"year{'s' * int(row['later_years'] > 1)}, each forecast by the last peel that lacks it."
    )
    if pd.isna(row["naive_log_score"]):
        return text
    return text + (
        " The gain is over a naive forecast, a random walk from the last value, which scores "
        f"{row['naive_log_score']:.1f} on {row['naive_data']:,} of them."
    )
