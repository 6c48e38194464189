"""Find which file, sheet, frame or text holds each table, and leave none unread."""

import difflib
from collections.abc import Mapping
from pathlib import Path

from lifecycle.errors import InputError, listed, suggest
from observations.tables.catalogue import SCHEMAS
from observations.tables.findings import Findings, Place
from observations.tables.numerals import readings
from observations.tables.reading.decoding import FileError, read_bytes
from observations.tables.reading.table import Source, name_of
from observations.tables.reading.workbooks.archive import SAVE_AS_XLSX, is_workbook
from observations.tables.reading.workbooks.book import SYNTHETIC_SHEET, Worksheet, worksheets
from observations.tables.schema import Schema
from observations.tables.spelling import identifier, trimmed
from observations.tables.wgbast_catalogue import WGBAST_TABLES

SYNTHETIC_MARKER = "SYNTHETIC.txt"
TRUE_VALUES = "truth"
TEXT_TABLES = {".csv", ".tsv", ".tab"}
WORKBOOKS = {".xlsx", ".xlsm"}
OTHER_TABLES = {".xlsb", ".xls", ".ods", ".numbers", ".parquet", ".feather"}
HIDDEN_OR_LOCK = (".", "~")
OR_DECLARE = "If your own model reads it, declare it in own_tables."


class _Found(dict[str, Source]):
    """The source of each table that has been found, of those that have a schema."""

    def __init__(self, schemas: Mapping[str, Schema]) -> None:
        self.schemas, self.names = schemas, {identifier(name): name for name in schemas}


def tables_at(
    path: Path, findings: Findings, schemas: Mapping[str, Schema] = SCHEMAS
) -> tuple[dict[str, Source], bool]:
    """The tables of a folder or a workbook, and whether they are marked as synthetic."""
    if not path.is_file():
        found, marked = _in_folder(path, findings, schemas)
        return found, marked or is_synthetic(path)
    try:
        content = read_bytes(path)
        if not is_workbook(content):
            remedy = "Give the folder that holds all the tables, or one .xlsx workbook of them."
            raise FileError("this is a file, but not a workbook", remedy)
        sheets = worksheets(content, path.name)
        if not any(sheet.name == "units" for sheet in sheets):
            cause = f"no sheet is named units (there are {listed(s.title for s in sheets)})"
            names = "units, returns, smolts, homewater_catches, conservation_limits and so on"
            raise FileError(cause, f"Give each table a sheet, named after the table: {names}.")
    except FileError as error:
        findings.refuse(Place(path.name), *error.args)
        findings.raise_problems()
    found = _Found(schemas)
    _add_sheets(found, sheets, findings)
    return found, _is_marked(sheets)


def files_in(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        cause = "is a file" if folder.is_file() else f"cannot be opened ({error.strerror})"
        raise InputError(
            f"{folder} {cause}. Give the folder that holds units.csv, or a workbook."
        ) from None
    return [path for path in paths if not (path.name.startswith(HIDDEN_OR_LOCK) or path.is_dir())]


def is_synthetic(folder: Path) -> bool:
    return any(path.name.casefold() == SYNTHETIC_MARKER.casefold() for path in files_in(folder))


def files_read(folder: Path) -> set[str]:
    """The names of the files and sheets that would be taken for tables, or refused as such."""
    findings = Findings()
    found, _ = _in_folder(folder, findings, SCHEMAS)
    names = {name_of(source, SCHEMAS[name]) for name, source in found.items()}
    return names | {problem.place.file for problem in findings.problems}


def _in_folder(
    folder: Path, findings: Findings, schemas: Mapping[str, Schema]
) -> tuple[_Found, bool]:
    found = _Found(schemas)
    others, marked = [], False
    for path in files_in(folder):
        stem, suffix = _split(path)
        if identifier(stem) == TRUE_VALUES:
            continue
        if suffix in WORKBOOKS or (suffix in TEXT_TABLES and _starts_as_workbook(path)):
            marked |= _add_workbook(found, stem, path, findings)
        elif suffix in TEXT_TABLES:
            _add(found, stem, path.name, path, findings)
        elif suffix in OTHER_TABLES:
            remedy = f"{SAVE_AS_XLSX} Then move this file out of the folder."
            findings.refuse(Place(path.name), "nothing reads a table in this format", remedy)
        else:
            others.append(path)
    names = _names_expected(found.names, {*found, *(_split(path)[0] for path in others)})
    for path in others:
        stem, suffix = _split(path)
        name = names.get(identifier(stem))
        near = difflib.get_close_matches(identifier(stem), names, n=1, cutoff=0.85)
        if name and name not in found and suffix == ".txt":
            found[name] = path  # Spreadsheets give tab-separated text this suffix.
        elif near and suffix != ".md":
            remedy = f"If it holds the data, save it as {names[near[0]]}.csv."
            findings.warn(Place(path.name), "this is named like a table, but was not read", remedy)
    return found, marked


def _names_expected(names: dict[str, str], stems: set[str]) -> dict[str, str]:
    """In other inputs than WGBAST's, a file such as recruitment.txt is someone's notes."""
    if identifier("rate_priors") in map(identifier, stems):
        return names
    return {key: name for key, name in names.items() if name not in WGBAST_TABLES}


def tables_in_mapping(
    sources: Mapping[str, Source], findings: Findings, schemas: Mapping[str, Schema] = SCHEMAS
) -> dict[str, Source]:
    found = _Found(schemas)
    for label, source in sources.items():
        if isinstance(source, Source):
            _add(found, _split(Path(str(label)))[0], str(label), source, findings)
        else:
            cause = f"this is a {type(source).__name__}"
            findings.refuse(Place(str(label)), cause, "Give a pandas DataFrame.")
    return found


def _starts_as_workbook(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return is_workbook(file.read(4))
    except OSError:
        return False  # Reading it as text will say why.


def _is_marked(sheets: list[Worksheet]) -> bool:
    return any(sheet.name.startswith(identifier(SYNTHETIC_SHEET)) for sheet in sheets)


def _add_workbook(found: _Found, stem: str, path: Path, findings: Findings) -> bool:
    """One that is named after a table holds that table, unless its sheets name others."""
    try:
        sheets = worksheets(read_bytes(path), path.name)
    except FileError as error:
        if identifier(stem) in found.names:
            _add(found, stem, path.name, path, findings)  # Reading it will say what is wrong.
        else:
            findings.refuse(Place(path.name), *error.args)
        return False
    if any(sheet.name in found.names for sheet in sheets):
        _add_sheets(found, sheets, findings)
    else:
        _add(found, stem, path.name, path, findings)
    return _is_marked(sheets)


def _add_sheets(found: _Found, sheets: list[Worksheet], findings: Findings) -> None:
    for sheet in sheets:
        if sheet.name in found.names:
            _add(found, sheet.name, str(sheet), sheet, findings)
        elif not (sheet.is_notes or sheet.name == TRUE_VALUES):
            _tell_of_unread(sheet, found, findings)


def _tell_of_unread(sheet: Worksheet, found: _Found, findings: Findings) -> None:
    place = Place(str(sheet))
    remedy = f"{suggest(sheet.title, found.schemas)} Rename it, or start its name with 'notes'."
    try:
        rows = [list(filter(None, cells)) for cells in sheet.read(Findings()).rows.values()]
    except FileError as error:
        findings.refuse(place, *error.args)
        return
    if any(len(cells) > 1 and any(map(readings, cells)) for cells in rows):
        findings.refuse(place, "nothing reads this table", f"{remedy} {OR_DECLARE}")
    elif rows:
        findings.warn(place, "this sheet was taken for notes, and not read")


def _split(path: Path) -> tuple[str, str]:
    """Windows hides suffixes, so people end up with returns.csv.csv and returns.csv.txt."""
    return trimmed(path.stem).casefold().removesuffix(".csv"), trimmed(path.suffix).casefold()


def _add(found: _Found, stem: str, label: str, source: Source, findings: Findings) -> None:
    name = found.names.get(identifier(stem))
    if name is None:
        remedy = f"{suggest(stem, found.schemas)} Rename it, or move it elsewhere. {OR_DECLARE}"
        findings.refuse(Place(label), "nothing reads this table", remedy)
    elif name in found:
        other = name_of(found[name], found.schemas[name])
        cause = f"the table {name} is given twice, here and in {other}"
        findings.refuse(Place(label), cause, "Keep one.")
    else:
        found[name] = source
