"""Collect what is wrong with the input, so that one refusal can list all of it."""

import re
from collections import defaultdict
from collections.abc import Iterable

import attrs

from lifecycle.errors import InputError, runs

MOST_ALIKE = 3
MOST_CAUSES = 10
MOST_RUNS = 30
LONGEST_VALUE = 60
NAME_OR_NUMBER = re.compile(r"""(?<!\w)('[^']*'|"[^"]*")|\d[\d.,]*(e[-+]\d+)?""")
#: A wide table has several records in a row. Each is numbered by its row, plus this for each
#: series before its own.
SERIES_STEP = 10_000_000


def row_of(record: int) -> int:
    return int(record) % SERIES_STEP


@attrs.frozen
class Place:
    """A file, and as much of a cell's address as is known. Rows count as a spreadsheet's do."""

    file: str
    row: int | None = None
    column: str | None = None
    value: str | None = None

    def __str__(self) -> str:
        parts = [self.file]
        if self.row is not None:
            parts.append(f"row {self.row}")
        if self.column is not None:
            parts.append(f"column {self.column}")
        if self.value:
            cut = "..." if len(self.value) > LONGEST_VALUE else ""
            parts.append(f"value {self.value[:LONGEST_VALUE] + cut!r}")
        return ", ".join(parts)


@attrs.frozen
class Finding:
    place: Place
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}. {self.remedy}".rstrip()


@attrs.define
class Findings:
    problems: list[Finding] = attrs.Factory(list)
    warnings: list[Finding] = attrs.Factory(list)
    #: Those of the warnings that only say how a layout was understood.
    explanations: list[Finding] = attrs.Factory(list)

    def refuse(self, place: Place, cause: str, remedy: str) -> None:
        self.problems.append(Finding(place, cause, remedy))

    def warn(self, place: Place, cause: str, remedy: str = "") -> None:
        self.warnings.append(Finding(place, cause, remedy))

    def explain(self, place: Place, cause: str) -> None:
        self.warn(place, cause)
        self.explanations.append(self.warnings[-1])

    def raise_problems(self) -> None:
        # What is read twice, as an importer's file may be, is refused twice.
        self.problems = list(dict.fromkeys(self.problems))
        if self.problems:
            raise self.as_error()

    def as_error(self) -> "RefusedTables":
        error = RefusedTables(self.listing())
        error.findings = self
        return error

    def listing(self, most_alike: int | None = MOST_ALIKE) -> str:
        count = len(self.problems)
        heading = f"The input has {count:,} problem{'s' if count > 1 else ''}:"
        return "\n  ".join([heading, *summarise(self.problems, most_alike)])


class RefusedTables(InputError):
    """It keeps what was found, for a caller that shows more than the message does."""

    findings: Findings


def summarise(findings: list[Finding], most_alike: int | None = MOST_ALIKE) -> list[str]:
    """One line a finding, except that a repeated fault does not bury the rest.

    Every kind of fault in every column shows. With `most_alike` None, every finding does.
    """
    ordered = sorted(findings, key=lambda item: (item.place.file, item.place.row or 0))
    if most_alike is None:
        return [str(finding) for finding in ordered]
    alike = defaultdict(list)
    for finding in ordered:
        alike[finding.place.file, finding.place.column, finding.cause].append(finding)
    kinds = defaultdict(list)
    for (file, column, cause), group in alike.items():
        kinds[file, column, NAME_OR_NUMBER.sub("", cause)].append(group)
    lines = []
    for groups in kinds.values():
        shown = groups if len(groups) <= MOST_CAUSES + 1 else groups[:MOST_CAUSES]
        for group in shown:
            lines += _folded(group, most_alike if len(groups) <= MOST_ALIKE else 1)
        if rest := [finding for group in groups[len(shown) :] for finding in group]:
            place = Place(rest[0].place.file, column=rest[0].place.column)
            rows = f", in rows {_runs(rest)}" if rest[0].place.row is not None else ""
            lines.append(f"{place}: {len(rest):,} more of the last kind{rows}.")
    return lines


def _folded(group: list[Finding], most: int) -> list[str]:
    if len(group) <= most + 1 or group[0].place.row is None:
        return [str(finding) for finding in group]
    most = min(most, MOST_ALIKE)
    lines = [str(finding) for finding in group[:most]]
    lines[-1] += f" The same goes for {len(group) - most:,} more, in rows {_runs(group[most:])}."
    return lines


def _runs(findings: Iterable[Finding]) -> str:
    """Their rows, as in `4, 7 to 30`."""
    rows = runs(finding.place.row for finding in findings if finding.place.row is not None)
    return ", ".join(rows[:MOST_RUNS]) + (" and others" if len(rows) > MOST_RUNS else "")
