"""Read the cells of a planned sheet, and stack its series into the columns of a long table."""

import math
from collections.abc import Iterable, Iterator, Mapping

import attrs
import pandas as pd

from lifecycle.errors import listed, runs
from observations.tables import kinds
from observations.tables.findings import Findings, Place
from observations.tables.kinds import CellError, Number, Text
from observations.tables.numerals import is_missing
from observations.tables.reading.cells import Cells, Merged
from observations.tables.reading.layouts import uncertainty
from observations.tables.reading.layouts.explaining import explanations
from observations.tables.reading.layouts.margins import Body
from observations.tables.reading.layouts.plan import Plan, Series, is_in_fish
from observations.tables.reading.layouts.totals import Scope, Totals, summaries_among
from observations.tables.reading.sheets import check_size
from observations.tables.reading.values import values_of
from observations.tables.reading.words.measures import is_scaled, power_of, split_measure
from observations.tables.reading.words.summaries import Summary, summary_in
from observations.tables.reading.words.vocabulary import Role, Vocabulary
from observations.tables.schema import Column

#: In other tables an absent row means 0, which a wide table's empty cell need not.
_GAPS_ARE_ABSENT_ROWS = {
    *("returns", "smolts", "homewater_catches", "sea_catches", "counts", "indices"),
    *("mark_recapture", "covariates", "conservation_limits", "biology"),
}
_ANY_TOTAL = attrs.evolve(kinds.SIGNED, takes_percent_sign=True)


@attrs.define
class Records:
    plan: Plan
    body: Body
    measures: list[str]
    words: Vocabulary
    at: Place
    """The header's row."""
    findings: Findings
    #: Each column that is read, by its place in the header and what is taken from it.
    _read: dict[object, Cells] = attrs.Factory(dict)

    def columns(self, has_totals: bool) -> dict[str, Cells]:
        plan, file, header = self.plan, self.at.file, list(self.plan.header)
        check_size(len(self.body) * len(plan.series), 1)
        summed = self._summary_rows() if has_totals else {}
        data = [row for row in self.body if row not in summed]
        series = {n: each for n, each in enumerate(plan.series) if not each.is_summary}
        choices = {
            n: uncertainty.chosen(each.columns, header, self.at, self.findings)
            for n, each in series.items()
        }
        rows = {n: self._filled(series[n], data) for n in series}
        for key, position in plan.keys.items():
            labelled = [row for row in self.body if key not in summed.get(row, ())]
            self._take(key, position, self.words.columns[key], labelled)
        for n, each in enumerate(plan.series):
            self._take_labels(n, each)
            for role, position in choices[n].columns.items() if n in choices else ():
                self._take_numbers(role, position, choices[n], rows[n])
            for name, position in self._additive(each):
                column = Column(name, _ANY_TOTAL, empty=math.nan)
                totals = list(self.body if each.is_summary else summed)
                self._take((position, "total"), position, column, totals, self.words.columns[name])
        self._check_measures(choices.values())
        for read, values in values_of(file, self._read, self.findings).items():
            self._read[read].values = values

        tidy = {}
        for n, choice in choices.items():
            given = {role: self._read[at, role] for role, at in choice.columns.items()}
            own = uncertainty.with_log_sd(file, given, choice.tail, self.words, self.findings)
            tidy[n] = self._labels(n, rows[n]) | own
        columns = self._stacked(tidy, rows)
        for cause in explanations(plan, choices.values(), self._read.values(), self.words):
            self.findings.explain(Place(file), cause)
        if summed or len(series) < len(plan.series):
            self._check_totals(columns, summed)
        return columns

    def _summary_rows(self) -> dict[int, dict[str, Summary]]:
        """In such a row, a label that is left empty is summed over too."""
        found: dict[int, dict[str, Summary]] = {}
        for key, position in self.plan.keys.items():
            texts = {row: _unmerged(cells[position], True) for row, cells in self.body.items()}
            summaries = summaries_among(set(texts.values()) - {""}, key, self.words)
            for row in (row for row in texts if texts[row] in summaries) if summaries else ():
                found.setdefault(row, {})[key] = summaries[texts[row]]
        for row, own in found.items():
            for key, position in self.plan.keys.items():
                cell = self.body[row][position]
                if not cell and getattr(cell, "above", None) is None:
                    own[key] = Summary()
        return found

    def _filled(self, series: Series, rows: list[int]) -> list[int]:
        if not series.labels or self.words.schema.name not in _GAPS_ARE_ABSENT_ROWS:
            return rows
        others = [at for s in self.plan.series if s is not series for at in s.columns.values()]
        own = [at for at in series.columns.values() if at not in others]
        cells = ((row, self.body[row][at]) for row in rows for at in own)
        filled = (row for row, c in cells if isinstance(c, Merged) or not _is_gap(c))
        return list(dict.fromkeys(filled))

    def _additive(self, series: Series) -> Iterator[tuple[str, int]]:
        """The columns in which a total is the sum of its parts."""
        for role, position in series.columns.items():
            column = None if is_in_fish(role) else self.words.columns[str(role)]
            is_amount = column and isinstance(column.kind, Number) and column.kind.most > 1e6
            if column and (is_amount or column is self.words.main):
                yield column.name, position

    def _take(
        self,
        name: object,
        position: int,
        column: Column,
        rows: list[int],
        unit_of: Column | None = None,
    ) -> Cells:
        header = self.plan.header[position]
        is_label = isinstance(column.kind, Text) or column.name == "year"
        texts = {row: _unmerged(self.body[row][position], is_label) for row in rows}
        if name not in self._read:
            power = self._power(position, unit_of or column)
            self._read[name] = Cells(column, header, {}, power=power)
        self._read[name].texts |= texts
        return self._read[name]

    def _take_numbers(
        self, role: Role, position: int, choice: uncertainty.Choice, rows: list[int]
    ) -> None:
        if is_in_fish(role):
            assert self.words.estimate
            column = attrs.evolve(self.words.estimate, kind=kinds.AMOUNT, empty=math.nan)
        else:
            column = self.words.columns[str(role)]
        cells = self._take((position, role), position, column, rows)
        if list(choice.columns.values()).count(position) > 1:
            cells.texts = {row: uncertainty.end_of(text, role) for row, text in cells.texts.items()}

    def _take_labels(self, n: int, series: Series) -> None:
        header = self.plan.header[min(series.columns.values(), default=0)]
        for key, label in series.labels.items():
            if not (series.is_summary and summary_in(label) and not self.words.label(key, label)):
                self._read[n, key, "label"] = Cells(
                    self.words.columns[key], header, {self.at.row or 0: label}
                )

    def _measures_at(self, position: int) -> list[str]:
        below = self.measures[position] if 0 <= position < len(self.measures) else ""
        return list(filter(None, (split_measure(self.plan.header[position])[1], below)))

    def _check_measures(self, choices: Iterable[uncertainty.Choice]) -> None:
        """A unit that is written once may be meant for the columns beside it too."""
        header, used = self.plan.header, [each for c in choices for each in c.columns.items()]
        by_label = [
            at for at in self.plan.keys.values() if any(map(is_scaled, self._measures_at(at)))
        ]
        main = self.words.estimate or self.words.main
        # By role, the first column that has a scale.
        scaled = {role: at for role, at in reversed(used) if self._read[at, role].power}
        if main and by_label:
            scaled.setdefault(main.name, by_label[0])
        for role, position in dict.fromkeys(used):
            if role in scaled and not self._measures_at(position):
                unit = self._measures_at(scaled[role])[-1]
                self.findings.refuse(
                    attrs.evolve(self.at, column=header[position]),
                    f"this column has no unit, while column {header[scaled[role]]} has {unit!r}",
                    "Write the unit of each column.",
                )

    def _power(self, position: int, column: Column) -> int:
        header = self.plan.header[position]
        try:
            powers = {power_of(each, column) for each in self._measures_at(position)} - {0}
            if len(powers) > 1:
                raise CellError("the column has two units", "Keep one.")
        except CellError as error:
            self.findings.refuse(attrs.evolve(self.at, column=header), *error.args)
            return 0
        return powers.pop() if powers else 0

    def _labels(self, n: int, rows: list[int]) -> dict[str, Cells]:
        labels = {key: self._read[key].of_rows(rows) for key in self.plan.keys}
        for key in self.plan.series[n].labels:
            labels[key] = self._read[n, key, "label"].repeated(rows)
        return labels

    def _stacked(
        self, tidy: Mapping[int, dict[str, Cells]], rows: Mapping[int, list[int]]
    ) -> dict[str, Cells]:
        stacked = {}
        for name, first in {n: c for own in tidy.values() for n, c in own.items()}.items():
            parts = {}
            for n, own in tidy.items():
                lacking = Cells(first.column, name, dict.fromkeys(rows[n], ""))
                if self.words.columns[name].optional and first.column.empty is not None:
                    lacking.values = dict.fromkeys(rows[n], first.column.empty)
                parts[n] = own.get(name, lacking).of_rows(rows[n])
            stacked[name] = Cells.stacked(parts)
        return stacked

    def _check_totals(
        self, columns: dict[str, Cells], summed: Mapping[int, Mapping[str, Summary]]
    ) -> None:
        file, before = self.at.file, len(self.findings.problems)
        keys = [key for key in self.words.schema.key if key in columns]
        if not keys or any(len(c.values) < len(c.texts) for c in columns.values()):
            return  # What they sum up is not known until the refused cells are mended.
        data = pd.DataFrame({name: pd.Series(cells.values) for name, cells in columns.items()})
        totals = Totals(data, self.words)
        for n, series in enumerate(self.plan.series):
            for name, position in self._additive(series):
                cells = self._read[position, "total"]
                scopes = {row: self._scope(n, row, summed.get(row, {})) for row in cells.values}
                known = [row for row in scopes if scopes[row].keys() >= set(keys)]
                if name in data:
                    totals.check(file, scopes, cells.of_rows(known), self.findings)
        if len(self.findings.problems) > before:
            what = "other totals and means agree with their parts, and would be left out"
        else:
            what = "totals and means agree with their parts, and were left out"
        refused = {problem.place.row for problem in self.findings.problems[before:]}
        left = [s for s in self.plan.series if s.is_summary]
        names = [self.plan.header[min(s.columns.values())] for s in left]
        rows = runs(row for row in summed if row not in refused)
        kinds_of_place = {"columns": names, "rows": rows}.items()
        if where := [f"{kind}: {listed(own, most=6)}" for kind, own in kinds_of_place if own]:
            self.findings.explain(Place(file), f"{what} ({'; '.join(where)})")

    def _scope(self, n: int, row: int, summed: Mapping[str, Summary]) -> Scope:
        scope: dict[str, float | str | Summary] = dict(summed)
        for key in self.plan.keys:
            if row in self._read[key].values:
                scope[key] = self._read[key].values[row]
        for key, label in self.plan.series[n].labels.items():
            if (cells := self._read.get((n, key, "label"))) is None:
                scope[key] = summary_in(label) or Summary()
            elif cells.values:
                (scope[key],) = cells.values.values()
        return scope


def _is_gap(cell: str) -> bool:
    """The error of a look-up is kept, to be told of."""
    return is_missing(cell) and cell != "#N/A"


def _unmerged(cell: str, is_label: bool) -> str:
    return cell.value(is_label) if isinstance(cell, Merged) else cell
