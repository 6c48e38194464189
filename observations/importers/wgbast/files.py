"""The working group's folder: every file read, and its rows lined up with the years."""

from pathlib import Path

import pandas as pd

from lifecycle.errors import InputError
from observations.importers.wgbast.parsing import Row, Unreadable, decoded, numbers_of, rows_of
from observations.importers.wgbast.rivers import FIRST_YEAR, RIVERS
from observations.importers.wgbast.specs import CAPACITY, CATCHES, SPECS, FileSpec
from observations.tables.findings import Findings, Place
from observations.tables.reading.decoding import FileError, read_bytes
from observations.tables.reading.folder import files_in


class Files:
    """Numbers by `FileSpec`, indexed by year where rows are years. It refuses a faulty folder."""

    def __init__(self, folder: Path) -> None:
        self.findings = Findings()
        self.notes: list[str] = []
        self.paths = _paths(folder)
        self._rows: dict[str, list[Row]] = {}
        self._frames: dict[str, pd.DataFrame] = {}
        for spec in SPECS:
            self._read(spec)
        # The model runs to the year after the last catch report.
        self.years = range(FIRST_YEAR, FIRST_YEAR + len(self._rows.get(CATCHES.key, ())) + 1)
        self._check_lengths()
        self.findings.raise_problems()

    def __getitem__(self, spec: FileSpec) -> pd.DataFrame:
        return self._frames[spec.key]

    def in_years(self, spec: FileSpec) -> pd.DataFrame:
        """The rows of the model's years."""
        return self[spec].loc[: self.years[-1]]

    def place(self, spec: FileSpec, label: int, column: str) -> Place:
        row = self._rows[spec.key][list(self[spec].index).index(label)]
        text = row.cells[list(spec.columns).index(column) + spec.dated]
        return Place(spec.file, row.line, column, text)

    def refuse(self, spec: FileSpec, label: int, column: str, cause: str, remedy: str) -> None:
        self.findings.refuse(self.place(spec, label, column), cause, remedy)

    def _read(self, spec: FileSpec) -> None:
        try:
            rows = rows_of(decoded(read_bytes(self._path(spec.file))), spec)
        except FileError as error:
            self.findings.refuse(Place(spec.file), *error.args)
            return
        except Unreadable as error:
            line, cause, remedy = error.args
            self.findings.refuse(Place(spec.file, line), cause, remedy)
            return
        frame = numbers_of(rows, spec, self.findings)
        if spec.ahead is not None:
            frame.index = pd.RangeIndex(FIRST_YEAR, FIRST_YEAR + len(frame))
        self._rows[spec.key], self._frames[spec.key] = rows, frame
        if spec.dated:
            self._check_dates(spec, frame.pop("year"))
        elif spec.ahead is not None:
            self._check_comments(spec)

    def _path(self, file: str) -> Path:
        # The group works on Windows, where the case of a name is free.
        alike = [path for path in self.paths if path.name.casefold() == file.casefold()]
        if not alike:
            raise FileError("this file is missing", "Copy it from the working group's folder.")
        if len(alike) > 1:
            raise FileError(f"it is there as {alike[0].name} and as {alike[1].name}", "Keep one.")
        return alike[0]

    def _check_dates(self, spec: FileSpec, years: pd.Series) -> None:
        for row, (due, year) in zip(self._rows[spec.key], years.items(), strict=True):
            if pd.notna(year) and year != due:
                place = Place(spec.file, row.line, "year", row.cells[0])
                remedy = f"Give one row for each year from {FIRST_YEAR}, in order."
                self.findings.refuse(place, f"this row should be that of {due}", remedy)
                return

    def _check_comments(self, spec: FileSpec) -> None:
        """Only a warning, since a row is often copied with its comment."""
        for due, row in enumerate(self._rows[spec.key], start=FIRST_YEAR):
            if row.year_in_comment not in (None, due):
                cause = f"this row was read as {due}, but its comment says {row.year_in_comment}"
                remedy = "Check that no row above it is lost or repeated."
                self.findings.warn(Place(spec.file, row.line), cause, remedy)
                return

    def _check_lengths(self) -> None:
        if CAPACITY.key in self._rows and (count := len(self[CAPACITY])) != len(RIVERS):
            remedy = f"Give one for each river, from {RIVERS[0].name} to {RIVERS[-1].name}."
            cause = f"there are {count} rows, not {len(RIVERS)}"
            self.findings.refuse(Place(CAPACITY.file), cause, remedy)
        if CATCHES.key not in self._rows:
            return
        spare = [
            (spec, len(self[spec]) - len(self.years) - spec.ahead)
            for spec in SPECS
            if spec.key in self._rows and spec.ahead is not None
        ]
        fixed = pd.Series([rows for spec, rows in spare if spec.usually_ahead is None])
        if (usual := int(fixed.mode()[0])) and (fixed == usual).mean() > 1 / 2:
            self._refuse_catches(usual, [spec.file for spec, rows in spare if rows < 0])
            return
        for spec, rows in spare:
            self._check_length(spec, rows)

    def _refuse_catches(self, spare: int, short: list[str]) -> None:
        """When most files agree on another last year, that is said once."""
        last = self.years[-1] - 1
        cause = f"its {len(self[CATCHES])} rows end in {last}, but most files suit {last + spare}"
        remedy = "Add the rows that it lacks, with NA for a catch that is not known."
        if spare < 0:
            files = ", ".join(dict.fromkeys(short))
            remedy = f"Remove the rows too many, or extend the files that are short: {files}."
        self.findings.refuse(Place(CATCHES.file), cause, remedy)

    def _check_length(self, spec: FileSpec, spare: int) -> None:
        count, last = len(self[spec]), self.years[-1]
        end = FIRST_YEAR + count - 1
        has = f"{spec.array or 'it'} has {count} rows, which run from {FIRST_YEAR} to {end}"
        since = f"since the catch reports end in {last - 1}"
        if spare < 0 or (spare and spec.usually_ahead is None):
            remedy = "Add the rows that it lacks." if spare < 0 else "Look for a repeated row."
            cause = f"{has}, but must run to {end - spare}, {since}"
            self.findings.refuse(Place(spec.file), cause, remedy)
        elif spec.usually_ahead not in (None, end - last) and not spec.dated:
            cause = f"{has}, where it usually runs to {last + (spec.usually_ahead or 0)}"
            self.findings.warn(Place(spec.file), cause, "Check that no row is lost or repeated.")


def _paths(folder: Path) -> list[Path]:
    wanted = f"Give the working group's folder, which holds {CATCHES.file}."
    if not folder.is_dir():
        raise InputError(f"{folder} {'is a file' if folder.exists() else 'is not there'}. {wanted}")
    paths = files_in(folder)
    if {spec.file.casefold() for spec in SPECS}.isdisjoint(p.name.casefold() for p in paths):
        raise InputError(f"{folder} has none of the files of the assessment. {wanted}")
    return paths
