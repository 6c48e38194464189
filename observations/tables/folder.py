"""Find which file, frame or text holds each table, and leave none unread."""

import difflib
from collections.abc import Mapping
from pathlib import Path

from lifecycle.errors import InputError, suggest
from observations.tables.catalogue import SCHEMAS
from observations.tables.findings import Findings, Place
from observations.tables.spelling import identifier, trimmed
from observations.tables.table import Source

SYNTHETIC_MARKER = "SYNTHETIC.txt"
TABLE_NAMES = {identifier(name): name for name in SCHEMAS}
TRUE_VALUES = "truth"
TEXT_TABLES = {".csv", ".tsv", ".tab"}
OTHER_TABLES = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers", ".parquet", ".feather"}
HIDDEN_OR_LOCK = (".", "~")


def files_in(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        cause = "is a file" if folder.is_file() else f"cannot be opened ({error.strerror})"
        raise InputError(
            f"{folder} {cause}. Give the folder that holds units.csv and returns.csv."
        ) from None
    return [path for path in paths if not (path.name.startswith(HIDDEN_OR_LOCK) or path.is_dir())]


def is_synthetic(folder: Path) -> bool:
    return any(path.name.casefold() == SYNTHETIC_MARKER.casefold() for path in files_in(folder))


def tables_in_folder(folder: Path, findings: Findings) -> dict[str, Source]:
    found: dict[str, Source] = {}
    others = []
    for path in files_in(folder):
        stem, suffix = _split(path)
        if suffix in TEXT_TABLES and identifier(stem) != TRUE_VALUES:
            _add(found, stem, path.name, path, findings)
        elif suffix in OTHER_TABLES:
            remedy = "Save each sheet as a CSV file, and move this one out of the folder."
            findings.refuse(Place(path.name), "nothing reads a table in this format", remedy)
        else:
            others.append(path)
    for path in others:
        stem, suffix = _split(path)
        name = TABLE_NAMES.get(identifier(stem))
        near = difflib.get_close_matches(identifier(stem), TABLE_NAMES, n=1, cutoff=0.85)
        if name and name not in found and suffix == ".txt":
            found[name] = path  # Spreadsheets give tab-separated text this suffix.
        elif near and suffix != ".md":
            remedy = f"If it holds the data, save it as {TABLE_NAMES[near[0]]}.csv."
            findings.warn(Place(path.name), "this is named like a table, but was not read", remedy)
    return found


def tables_in_mapping(sources: Mapping[str, Source], findings: Findings) -> dict[str, Source]:
    found: dict[str, Source] = {}
    for label, source in sources.items():
        if isinstance(source, Source):
            _add(found, _split(Path(str(label)))[0], str(label), source, findings)
        else:
            cause = f"this is a {type(source).__name__}"
            findings.refuse(Place(str(label)), cause, "Give a pandas DataFrame.")
    return found


def _split(path: Path) -> tuple[str, str]:
    """Windows hides suffixes, so people end up with returns.csv.csv and returns.csv.txt."""
    return trimmed(path.stem).casefold().removesuffix(".csv"), trimmed(path.suffix).casefold()


def _add(
    found: dict[str, Source], stem: str, label: str, source: Source, findings: Findings
) -> None:
    name = TABLE_NAMES.get(identifier(stem))
    if name is None:
        remedy = f"{suggest(stem, SCHEMAS)} Rename it, or move it elsewhere."
        findings.refuse(Place(label), "nothing reads this table", remedy)
    elif name in found:
        other = found[name]
        also = f", here and in {other.name}" if isinstance(other, Path) else ""
        findings.refuse(Place(label), f"the table {name} is given twice{also}", "Keep one.")
    else:
        found[name] = source
