"""Totals and means among a table's rows or columns, held against what they sum up."""

import math
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from observations.tables.findings import Findings
from observations.tables.reading.cells import Cells
from observations.tables.reading.words.names import plain
from observations.tables.reading.words.summaries import Summary, summary_in
from observations.tables.reading.words.vocabulary import Vocabulary

#: For each key of a record: its label, or how it sums up over that key.
Scope: TypeAlias = Mapping[str, float | str | Summary]

_SUMMED_OVER = {"year", "sea_age", "age", "unit", "management_unit", "fishery"}
# Fewer numbers than this may all end in 0 by chance.
_FEWEST_TO_SHOW_ROUNDING = 20


def summaries_among(labels: set[str], key: str, words: Vocabulary) -> dict[str, Summary]:
    """The labels that stand for a total or a mean. A unit may really be called Total."""
    if key not in _SUMMED_OVER or len(words.schema.key) == 1:
        return {}
    found = {text: summary_in(text) for text in labels if not words.label(key, text)}
    summaries = {text: summary for text, summary in found.items() if summary}
    if key in ("year", "sea_age") or words.names.codes.get(key):
        return summaries
    has_others = len(summaries) < len(labels)
    return {text: each for text, each in summaries.items() if has_others and not each.rest}


class Totals:
    def __init__(self, data: pd.DataFrame, words: Vocabulary) -> None:
        """`data` has the keys and the numbers of the records that are no totals."""
        self._data, self._groups = data, words.names.groups
        self._keys = [key for key in words.schema.key if key in data]
        self._labels = data[self._keys].map(_folded)
        self._rows: dict[tuple[str, ...], Mapping[tuple[object, ...], np.ndarray]] = {}

    def check(
        self, file: str, scopes: Mapping[int, Scope], cells: Cells, findings: Findings
    ) -> None:
        given = {row: float(n) for row, n in cells.values.items() if not math.isnan(float(n))}
        amounts = self._data[cells.column.name].to_numpy(float)
        step = _rounding(amounts[~np.isnan(amounts)], cells.power)
        for record, total in given.items():
            own = max(step, _rounding(np.array([total]), cells.power))
            ways = list(self._ways(scopes[record], amounts))
            if any(abs(total - found) <= (own + count * step) / 2 for found, count in ways):
                continue
            is_mean = any(isinstance(s, Summary) and s.is_mean for s in scopes[record].values())
            what = "mean" if is_mean else "total"
            theirs = f"give {round(ways[0][0], 3):,.12g}" if ways else "are not there"
            findings.refuse(
                cells.place(file, record),
                f"this is a {what}, but the values that it should sum up {theirs}",
                f"Correct them, or remove the {what}: it is never read as data.",
            )

    def _ways(self, scope: Scope, amounts: np.ndarray) -> Iterator[tuple[float, float]]:
        """What it could be, each with the number of rounded values that are added up in it."""
        fixed = tuple(key for key in self._keys if not isinstance(scope[key], Summary))
        at = self._matching(fixed, tuple(_folded(scope[key]) for key in fixed))
        rows = self._labels.iloc[at].assign(_amount=amounts[at]).dropna(subset="_amount")
        summaries = {key: each for key, each in scope.items() if isinstance(each, Summary)}
        choices = [rows]
        for key, summary in summaries.items():
            if group := self._groups.get(summary.rest):
                unit = "unit" if "unit" in rows else key
                choices = [rows[rows[unit].map(str).map(plain).isin(group)] for rows in choices]
            if "year" in rows and summary.years:
                choices = [rows[rows["year"].isin(summary.years)] for rows in choices]
            elif "year" in rows and summary.recent:
                # Agencies give the mean up to the last year, or that of the years before it.
                last = self._labels["year"].max()
                spans = [(end - summary.recent + 1, end) for end in (last, last - 1)]
                choices = [r[r["year"].between(*span)] for r in choices for span in spans]
        averaged = [key for key, summary in summaries.items() if summary.is_mean]
        if averaged and "year" in summaries:
            averaged = ["year"]  # Its label may stand in any column.
        for rows in choices:
            if len(rows):
                means = len(rows[averaged].drop_duplicates()) if averaged else 1
                yield rows["_amount"].sum() / means, len(rows) / means

    def _matching(self, keys: tuple[str, ...], labels: tuple[object, ...]) -> np.ndarray:
        if not keys:
            return np.arange(len(self._labels))
        if keys not in self._rows:
            groups = self._labels.groupby(list(keys), sort=False).indices
            self._rows[keys] = {k if len(keys) > 1 else (k,): at for k, at in groups.items()}
        return self._rows[keys].get(labels, np.arange(0))


def _folded(label: object) -> object:
    """An empty year, which stands for every year, is 0."""
    return label.casefold() if isinstance(label, str) else 0 if label != label else label


def _rounding(numbers: np.ndarray, power: int) -> float:
    """The coarsest power of ten to which all of them could have been rounded."""
    coarsest = power + 3 * (len(numbers) >= _FEWEST_TO_SHOW_ROUNDING)
    for step in 10.0 ** np.arange(coarsest, power - 9, -1):
        if np.allclose(numbers / step, np.round(numbers / step), rtol=1e-13, atol=1e-9):
            return float(step)
    return 10.0 ** (power - 9)
