"""Tables that a modeller declares, as the kind of each column by the name of each table."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import attrs

from lifecycle.errors import InputError, suggest
from observations.tables import kinds
from observations.tables.catalogue import SCHEMAS, SEA_AGE, UNIT, YEAR
from observations.tables.schema import Column, Schema
from observations.tables.spelling import identifier

OwnTables: TypeAlias = Mapping[str, Mapping[str, str]]

#: What a model's file calls its declaration, which is stored beside the tables under that name too.
DECLARATION = "own_tables"
FORMAT_VERSION = 1
KEY, OBSERVED = "key", "observed "
NUMBERS = {
    "number": kinds.SIGNED,
    "amount": kinds.AMOUNT,
    "positive": kinds.POSITIVE,
    "count": kinds.COUNT,
    "proportion": kinds.PROPORTION,
    "log_sd": kinds.LOG_SD,
}
_OUR_KEYS = {
    column.name: column for column in (YEAR, UNIT, SEA_AGE, Column("management_unit", kinds.TEXT))
}
_KINDS = (KEY, *NUMBERS, *(OBSERVED + kind for kind in NUMBERS if kind != "log_sd"))
# The sheet of a workbook has at most 31 characters.
_NAME = re.compile(r"[a-z][a-z0-9_]{0,30}")
_EXAMPLE = "{'redds': {'year': 'key', 'unit': 'key', 'redds': 'observed count'}}"


@attrs.frozen
class OwnSchema(Schema):
    observed: tuple[str, ...] = ()
    """The columns of data on fish. Only a table that has one bears on the years of a fit."""


def checked_declaration(declared: Any) -> dict[str, dict[str, str]]:
    """A plain copy, or a refusal."""
    if declared is None:
        return {}
    if not isinstance(declared, Mapping) or not all(
        isinstance(columns, Mapping) for columns in declared.values()
    ):
        raise InputError(
            f"{DECLARATION} gives the kind of each column of each table, as in {_EXAMPLE}, "
            f"not {declared!r}."
        )
    taken = {identifier(name) for name in (*SCHEMAS, DECLARATION, "truth", "notes", "readme")}
    for table, columns in declared.items():
        _check_name(table, f"{DECLARATION} has the table", taken)
        if table.startswith("synthetic"):
            raise InputError(f"A sheet called {table!r} marks data as synthetic. Rename the table.")
        _check_columns(f"The table {table!r} in {DECLARATION}", columns)
    return {table: dict(declared[table]) for table in sorted(declared)}


def own_schemas(declared: OwnTables) -> dict[str, OwnSchema]:
    return {table: _schema(table, columns) for table, columns in declared.items()}


def declaration_text(declared: OwnTables) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, "tables": declared})


def declaration_in(text: str | None) -> dict[str, dict[str, str]]:
    """The reverse of `declaration_text`."""
    if text is None:
        return {}
    stored = json.loads(text)
    if (version := stored["format_version"]) > FORMAT_VERSION:
        raise InputError(
            f"These inputs declare tables in format version {version}, and this release reads up "
            f"to version {FORMAT_VERSION}. Upgrade salmon-lifecycle to open them."
        )
    return checked_declaration(stored["tables"])


def _check_name(name: Any, where: str, taken: set[str]) -> None:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            f"{where} {name!r}. Name it with up to 31 lower-case letters, digits and underscores, "
            "from a letter. The files may still spell it with capitals and spaces."
        )
    if identifier(name) in taken:
        raise InputError(f"{where} {name!r}, but that name is in use. Choose another.")
    taken.add(identifier(name))


def _check_columns(where: str, columns: Mapping[str, str]) -> None:
    taken: set[str] = set()
    for column, kind in columns.items():
        _check_name(column, f"{where} has the column", taken)
        if kind not in _KINDS:
            raise InputError(
                f"{where} gives {column!r} the unknown kind {kind!r}. {suggest(str(kind), _KINDS)}"
            )
        if column in _OUR_KEYS and kind != KEY:
            raise InputError(f"{where} has {column!r}, which identifies a row. Make it a 'key'.")
    if {kind == KEY for kind in columns.values()} != {True, False}:
        raise InputError(
            f"{where} needs a 'key' that identifies a row, and a column of numbers, as in "
            f"{_EXAMPLE}."
        )
    if "year" not in columns and any(kind.startswith(OBSERVED) for kind in columns.values()):
        raise InputError(f"{where} has observations, so it needs the key 'year'. Add it.")


def _schema(table: str, declared: Mapping[str, str]) -> OwnSchema:
    columns = []
    for name, kind in declared.items():
        if kind == KEY:
            columns.append(_OUR_KEYS.get(name, Column(name, kinds.LABEL)))
            continue
        takes_cv = name == kind == "log_sd" and "cv" not in declared
        number, stand_ins = NUMBERS[kind.removeprefix(OBSERVED)], {"cv": kinds.CV}
        columns.append(Column(name, number, math.nan, stand_ins=stand_ins if takes_cv else {}))
    keys = sorted((name for name in declared if declared[name] == KEY), key="year".__eq__)
    observed = tuple(name for name, kind in declared.items() if kind.startswith(OBSERVED))
    return OwnSchema(table, tuple(columns), tuple(keys), required=True, observed=observed)
