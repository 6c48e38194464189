"""The checked input of an assessment."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

import attrs
import pandas as pd

from lifecycle.errors import suggest
from observations.tables.canonical import (
    csv_text,
    in_order,
    units_in_order,
    without_defaults,
    without_noise,
    without_unused_key,
)
from observations.tables.catalogue import BEYOND_THE_YEARS, DATA, SCHEMAS
from observations.tables.checks import check_and_tidy
from observations.tables.checks.refused_rows import seems_among, unread_names
from observations.tables.findings import MOST_ALIKE, Findings, Place, row_of, summarise
from observations.tables.own_tables import (
    DECLARATION,
    OwnSchema,
    OwnTables,
    checked_declaration,
    declaration_in,
    declaration_text,
    own_schemas,
)
from observations.tables.reading.folder import tables_at, tables_in_mapping
from observations.tables.reading.table import CsvText, ParsedTable, Source, parse_table
from observations.tables.reading.words.names import UnitNames
from observations.tables.schema import Schema
from observations.tables.wgbast_catalogue import RECRUITMENT
from observations.tables.writing import save

SYNTHETIC_NOTE = "These tables are synthetic. Results from them say nothing about real stocks.\n"


@attrs.frozen(eq=False, repr=False)
class Inputs:
    """Tidy tables by name. `read_inputs` makes one.

    Each is indexed by the row that it came from, plus 10,000,000 for each earlier series of a wide
    table. `where` names that row.

    Attributes:
        warnings: What is odd in the tables, and how their layouts were understood.
        synthetic: Whether they are marked as synthetic.
        every_warning: One for each cell, where `warnings` folds those that are alike.

    Example:
        >>> from scenarios import example_inputs
        >>> inputs = example_inputs("rivers")
        >>> inputs.units, len(inputs["returns"])
        (('Upper', 'Middle', 'Lower'), 120)
    """

    _frames: dict[str, pd.DataFrame]
    _files: dict[str, str]
    warnings: tuple[str, ...] = ()
    synthetic: bool = False
    every_warning: tuple[str, ...] = ()
    #: Those of the warnings that only say how a layout was understood.
    _explanations: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    #: True for a fit of version 1 of the models, whose years went on after the last observation.
    _fits_all_years: bool = attrs.field(default=False, kw_only=True)
    _own_tables: OwnTables = attrs.field(factory=dict, kw_only=True)
    #: The own tables that were taken whole, after which nothing tells which rows a model reads.
    _taken_whole: set[str] = attrs.field(factory=set, kw_only=True)

    def __getitem__(self, table: str) -> pd.DataFrame:
        """A copy of the table, which has no rows if it was not given."""
        if table in self._own_tables:
            self._taken_whole.add(table)
        return self._frames[self._known(table)].copy()

    def __contains__(self, table: str) -> bool:
        return not self._frames[self._known(table)].empty

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Inputs):
            return NotImplemented
        return (self.fingerprint, self.synthetic) == (other.fingerprint, other.synthetic)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        years = f"{self.years[0]} to {self.years[-1]}"
        return f"<Inputs: {len(self.units)} units, {years}; {', '.join(self.tables)}>"

    @property
    def tables(self) -> tuple[str, ...]:
        """The names of the tables that have rows."""
        return tuple(name for name in self._frames if name in self)

    @property
    def units(self) -> tuple[str, ...]:
        return tuple(self._frames["units"]["unit"])

    @property
    def years(self) -> range:
        """The years to fit: from the first of any table to the last observation.

        Later rows belong to the forecast. The years of a WGBAST input are those of `effort`.
        Covariates and limits do not count, nor does a table of your own that observes nothing.
        """
        years = self._listed_years
        if RECRUITMENT in self or self._fits_all_years:
            return years
        own = [(name, column) for name, each in self._own.items() for column in each.observed]
        frames = ((self._frames[name], column) for name, column in (*DATA.items(), *own))
        ends = [frame.loc[frame[column].notna(), "year"].dropna() for frame, column in frames]
        return range(
            years.start, max((int(y.max()) for y in ends if len(y)), default=years[-1]) + 1
        )

    @property
    def _own(self) -> dict[str, OwnSchema]:
        return own_schemas(self._own_tables)

    @property
    def _schemas(self) -> dict[str, Schema]:
        return _with_own(self._own_tables)

    @property
    def _listed_years(self) -> range:
        beyond = {*BEYOND_THE_YEARS, *(n for n, each in self._own.items() if not each.observed)}
        frames = [frame for name, frame in self._frames.items() if name not in beyond]
        if RECRUITMENT in self:
            frames = [self._frames["effort"]]
        dated = [frame["year"].dropna() for frame in frames if "year" in frame]
        ends = [int(end) for years in dated if len(years) for end in (years.min(), years.max())]
        return range(min(ends), max(ends) + 1)

    @property
    def fingerprint(self) -> str:
        """The same for the same data, however they were saved."""
        return hashlib.sha256(json.dumps(self.as_text(), sort_keys=True).encode()).hexdigest()

    def where(self, table: str, row: int) -> str:
        return str(Place(self._files[self._known(table)], row_of(row)))

    def origins(self, fishery: str, year: int) -> pd.DataFrame:
        """The rows of `catch_origins` that apply: the year's own, or else the every-year ones."""
        origins = self._frames["catch_origins"]
        origins = origins[origins["fishery"] == fishery]
        own = origins["year"] == year
        return origins[own if own.any() else origins["year"].isna()]

    def as_text(self) -> dict[str, str]:
        """The canonical CSV text of each table that has rows, and the declaration of your own."""
        texts = {name: csv_text(frame) for name, frame in self._as_saved().items()}
        return texts | ({DECLARATION: declaration_text(self._own_tables)} if self._own else {})

    @classmethod
    def from_text(cls, texts: Mapping[str, str], synthetic: bool = False) -> "Inputs":
        findings, own = Findings(), declaration_in(texts.get(DECLARATION))
        given = {name: CsvText(f"{name}.csv", texts[name]) for name in texts if name != DECLARATION}
        sources = tables_in_mapping(given, findings, _with_own(own))
        return _checked(sources, own, findings, synthetic, new=False)

    def tidy(self) -> "Inputs":
        """The same data, with the units too in an order that does not depend on the files'."""
        units, schemas = units_in_order(self._frames["units"]), self._schemas
        frames = {
            name: in_order(without_noise(frame) if name in SCHEMAS else frame, schemas[name], units)
            for name, frame in (self._frames | {"units": units}).items()
        }
        return attrs.evolve(self, frames=frames)

    def write(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Save a folder, or a workbook if the path ends in .xlsx, that reads back as these inputs.

        Tables that are there already, and differ, are replaced only with `overwrite`.
        """
        mark = SYNTHETIC_NOTE if self.synthetic else None
        save(self._as_saved(), Path(path).expanduser(), mark=mark, overwrite=overwrite)

    def _as_saved(self) -> dict[str, pd.DataFrame]:
        frames = self._frames | {"units": without_defaults(self._frames["units"])}
        return {name: frames[name] for name in self.tables}

    def _known(self, table: str) -> str:
        if table not in self._frames:
            raise KeyError(f"There is no table {table!r}. {suggest(str(table), self._frames)}")
        return table


def read_inputs(
    source: str | Path | Mapping[str, pd.DataFrame], *, own_tables: OwnTables | None = None
) -> Inputs:
    """Read a folder, an .xlsx workbook or data frames by table name, or list all that is wrong.

    `own_tables` declares further tables, with the kind of each column, as in
    `{"redds": {"year": "key", "unit": "key", "redds": "observed count"}}`.
    """
    findings, own = Findings(), checked_declaration(own_tables)
    if isinstance(source, Mapping):
        sources, synthetic = tables_in_mapping(source, findings, _with_own(own)), False
    else:
        sources, synthetic = tables_at(Path(source).expanduser(), findings, _with_own(own))
    return _checked(sources, own, findings, synthetic)


def _with_own(own: OwnTables) -> dict[str, Schema]:
    return {**SCHEMAS, **own_schemas(own)}


def _checked(
    sources: dict[str, Source],
    own: OwnTables,
    findings: Findings,
    synthetic: bool,
    new: bool = True,
) -> Inputs:
    tables, unread, names = {}, unread_names(findings), UnitNames()
    for name, schema in _with_own(own).items():
        if name in sources:
            tables[name] = parse_table(sources[name], schema, findings, names)
            names = UnitNames.of(tables[name].frame) if name == "units" else names
            continue
        file = f"{name}.csv"
        misnamed = seems_among(name, unread)
        complete = not (schema.required or misnamed)
        tables[name] = ParsedTable(schema, file, schema.empty_frame(), complete=complete)
        if schema.required and not misnamed:
            remedy = f"Add it, with the columns ({schema.describe()})."
            findings.refuse(Place(file), "this table is missing", remedy)
    check_and_tidy(tables, findings, new)
    findings.raise_problems()
    units = tables["units"].frame
    frames = {
        name: in_order(without_unused_key(table.frame, table.schema), table.schema, units)
        for name, table in tables.items()
    }
    files = {name: table.file for name, table in tables.items()}
    folded, every = (tuple(summarise(findings.warnings, most)) for most in (MOST_ALIKE, None))
    explained = tuple(map(str, findings.explanations))
    return Inputs(frames, files, folded, synthetic, every, explanations=explained, own_tables=own)
