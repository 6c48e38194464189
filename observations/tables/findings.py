"""Collect what is wrong with the input, so that one refusal can list all of it."""

from collections import defaultdict

import attrs

from lifecycle.errors import InputError, listed

MOST_ALIKE = 3
MOST_LINES = 60
LONGEST_VALUE = 60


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

    def refuse(self, place: Place, cause: str, remedy: str) -> None:
        self.problems.append(Finding(place, cause, remedy))

    def warn(self, place: Place, cause: str, remedy: str = "") -> None:
        self.warnings.append(Finding(place, cause, remedy))

    def raise_problems(self) -> None:
        if not self.problems:
            return
        count = len(self.problems)
        lines = summarise(self.problems)
        if len(lines) > MOST_LINES:
            lines[MOST_LINES:] = ["More problems will show when these are mended."]
        heading = f"The input has {count} problem{'s' if count > 1 else ''}:"
        raise InputError("\n  ".join([heading, *lines]))


def summarise(findings: list[Finding]) -> list[str]:
    """One line a finding, except that a fault repeated down a column does not bury the rest."""
    alike = defaultdict(list)
    for finding in sorted(findings, key=lambda item: (item.place.file, item.place.row or 0)):
        alike[finding.place.file, finding.place.column, finding.cause].append(finding)
    lines = []
    for group in alike.values():
        folded = len(group) > MOST_ALIKE + 1 and group[0].place.row is not None
        lines += [str(finding) for finding in (group[:MOST_ALIKE] if folded else group)]
        if folded:
            rows = listed(finding.place.row for finding in group[MOST_ALIKE:])
            lines[-1] += f" The same goes for rows {rows}."
    return lines
