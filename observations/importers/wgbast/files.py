"""The working group's folder: every file read, and its rows lined up with the years."""

from pathlib import Path

import pandas as pd

from lifecycle.errors import InputError
from observations.importers.wgbast.layout import CAPACITY, CATCHES, LAYOUTS, Layout
from observations.importers.wgbast.parsing import Row, Unreadable, decoded, numbers_of, rows_of
from observations.importers.wgbast.rivers import FIRST_YEAR, RIVERS
from observations.tables.findings import Findings, Place
from observations.tables.reading.decoding import FileError, read_bytes
from observations.tables.reading.folder import files_in


class Files:
    """Numbers by layout, indexed by year where rows are years. It refuses a faulty folder."""

    def __init__(self, folder: Path) -> None:
        self.findings = Findings()
        self.notes: list[str] = []
        self.paths = _paths(folder)
        self._rows: dict[str, list[Row]] = {}
        self._frames: dict[str, pd.DataFrame] = {}
        for layout in LAYOUTS:
            self._read(layout)
        # The model runs to the year after the last catch report.
        self.years = range(FIRST_YEAR, FIRST_YEAR + len(self._rows.get(CATCHES.key, ())) + 1)
        self._check_lengths()
        self.raise_problems()

    def __getitem__(self, layout: Layout) -> pd.DataFrame:
        return self._frames[layout.key]

    def in_years(self, layout: Layout) -> pd.DataFrame:
        """The rows of the model's years."""
        return self[layout].loc[: self.years[-1]]

    def place(self, layout: Layout, label: int, column: str) -> Place:
        row = self._rows[layout.key][list(self[layout].index).index(label)]
        text = row.cells[list(layout.columns).index(column) + layout.dated]
        return Place(layout.file, row.line, column, text)

    def refuse(self, layout: Layout, label: int, column: str, cause: str, remedy: str) -> None:
        self.findings.refuse(self.place(layout, label, column), cause, remedy)

    def raise_problems(self) -> None:
        # A file of several arrays is refused for each.
        self.findings.problems = list(dict.fromkeys(self.findings.problems))
        self.findings.raise_problems()

    def _read(self, layout: Layout) -> None:
        try:
            rows = rows_of(decoded(read_bytes(self._path(layout.file))), layout)
        except FileError as error:
            self.findings.refuse(Place(layout.file), *error.args)
            return
        except Unreadable as error:
            line, cause, remedy = error.args
            self.findings.refuse(Place(layout.file, line), cause, remedy)
            return
        frame = numbers_of(rows, layout, self.findings)
        if layout.ahead is not None:
            frame.index = pd.RangeIndex(FIRST_YEAR, FIRST_YEAR + len(frame))
        self._rows[layout.key], self._frames[layout.key] = rows, frame
        if layout.dated:
            self._check_dates(layout, frame.pop("year"))
        elif layout.ahead is not None:
            self._check_comments(layout)

    def _path(self, file: str) -> Path:
        # The group works on Windows, where the case of a name is free.
        alike = [path for path in self.paths if path.name.casefold() == file.casefold()]
        if not alike:
            raise FileError("this file is missing", "Copy it from the working group's folder.")
        if len(alike) > 1:
            raise FileError(f"it is there as {alike[0].name} and as {alike[1].name}", "Keep one.")
        return alike[0]

    def _check_dates(self, layout: Layout, years: pd.Series) -> None:
        for row, (due, year) in zip(self._rows[layout.key], years.items(), strict=True):
            if pd.notna(year) and year != due:
                place = Place(layout.file, row.line, "year", row.cells[0])
                remedy = f"Give one row for each year from {FIRST_YEAR}, in order."
                self.findings.refuse(place, f"this row should be that of {due}", remedy)
                return

    def _check_comments(self, layout: Layout) -> None:
        """Only a warning, since a row is often copied with its comment."""
        for due, row in enumerate(self._rows[layout.key], start=FIRST_YEAR):
            if row.year_in_comment not in (None, due):
                cause = f"this row was read as {due}, but its comment says {row.year_in_comment}"
                remedy = "Check that no row above it is lost or repeated."
                self.findings.warn(Place(layout.file, row.line), cause, remedy)
                return

    def _check_lengths(self) -> None:
        if CAPACITY.key in self._rows and (count := len(self[CAPACITY])) != len(RIVERS):
            remedy = f"Give one for each river, from {RIVERS[0].name} to {RIVERS[-1].name}."
            cause = f"there are {count} rows, not {len(RIVERS)}"
            self.findings.refuse(Place(CAPACITY.file), cause, remedy)
        if CATCHES.key not in self._rows:
            return
        spare = [
            (layout, len(self[layout]) - len(self.years) - layout.ahead)
            for layout in LAYOUTS
            if layout.key in self._rows and layout.ahead is not None
        ]
        fixed = pd.Series([rows for layout, rows in spare if layout.usually_ahead is None])
        if (usual := int(fixed.mode()[0])) and (fixed == usual).mean() > 1 / 2:
            self._refuse_catches(usual, [layout.file for layout, rows in spare if rows < 0])
            return
        for layout, rows in spare:
            self._check_length(layout, rows)

    def _refuse_catches(self, spare: int, short: list[str]) -> None:
        """When most files agree on another last year, that is said once."""
        last = self.years[-1] - 1
        cause = f"its {len(self[CATCHES])} rows end in {last}, but most files suit {last + spare}"
        remedy = "Add the rows that it lacks, with NA for a catch that is not known."
        if spare < 0:
            files = ", ".join(dict.fromkeys(short))
            remedy = f"Remove the rows too many, or extend the files that are short: {files}."
        self.findings.refuse(Place(CATCHES.file), cause, remedy)

    def _check_length(self, layout: Layout, spare: int) -> None:
        count, last = len(self[layout]), self.years[-1]
        end = FIRST_YEAR + count - 1
        has = f"{layout.array or 'it'} has {count} rows, which run from {FIRST_YEAR} to {end}"
        since = f"since the catch reports end in {last - 1}"
        if spare < 0 or (spare and layout.usually_ahead is None):
            remedy = "Add the rows that it lacks." if spare < 0 else "Look for a repeated row."
            cause = f"{has}, but must run to {end - spare}, {since}"
            self.findings.refuse(Place(layout.file), cause, remedy)
        elif layout.usually_ahead not in (None, end - last) and not layout.dated:
            cause = f"{has}, where it usually runs to {last + (layout.usually_ahead or 0)}"
            self.findings.warn(Place(layout.file), cause, "Check that no row is lost or repeated.")


def _paths(folder: Path) -> list[Path]:
    wanted = f"Give the working group's folder, which holds {CATCHES.file}."
    if not folder.is_dir():
        raise InputError(f"{folder} {'is a file' if folder.exists() else 'is not there'}. {wanted}")
    paths = files_in(folder)
    if {layout.file.casefold() for layout in LAYOUTS}.isdisjoint(p.name.casefold() for p in paths):
        raise InputError(f"{folder} has none of the files of the assessment. {wanted}")
    return paths
