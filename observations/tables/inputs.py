"""The checked input of an assessment."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

import attrs
import pandas as pd

from lifecycle.errors import InputError, listed, suggest
from observations.tables.canonical import csv_text, in_order, without_defaults
from observations.tables.catalogue import BEYOND_THE_YEARS, SCHEMAS
from observations.tables.checks import check_and_tidy
from observations.tables.findings import Findings, Place, summarise
from observations.tables.folder import (
    SYNTHETIC_MARKER,
    is_synthetic,
    tables_at,
    tables_in_folder,
    tables_in_mapping,
)
from observations.tables.table import CsvText, Source, Table, load

SYNTHETIC_NOTE = "These tables are synthetic. Results from them say nothing about real stocks.\n"


@attrs.frozen(eq=False, repr=False)
class Inputs:
    """Tidy tables by name, each indexed by the row that it came from. `read_inputs` makes one."""

    _frames: dict[str, pd.DataFrame]
    _files: dict[str, str]
    warnings: tuple[str, ...] = ()
    synthetic: bool = False

    def __getitem__(self, table: str) -> pd.DataFrame:
        """A copy of the table, which has no rows if it was not given."""
        return self._frames[_known(table)].copy()

    def __contains__(self, table: str) -> bool:
        return not self._frames[_known(table)].empty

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
        """From the first to the last year of any table but `covariates`."""
        frames = [frame for name, frame in self._frames.items() if name not in BEYOND_THE_YEARS]
        dated = [frame["year"].dropna() for frame in frames if "year" in frame]
        ends = [int(end) for years in dated if len(years) for end in (years.min(), years.max())]
        return range(min(ends), max(ends) + 1)

    @property
    def fingerprint(self) -> str:
        """The same for the same data, however they were saved."""
        return hashlib.sha256(json.dumps(self.as_text(), sort_keys=True).encode()).hexdigest()

    def where(self, table: str, row: int) -> str:
        return str(Place(self._files[_known(table)], int(row)))

    def origins(self, fishery: str, year: int) -> pd.DataFrame:
        """The rows of `catch_origins` that apply: the year's own, or else the every-year ones."""
        origins = self._frames["catch_origins"]
        origins = origins[origins["fishery"] == fishery]
        own = origins["year"] == year
        return origins[own if own.any() else origins["year"].isna()]

    def as_text(self) -> dict[str, str]:
        """The canonical CSV text of each table that has rows."""
        frames = self._frames | {"units": without_defaults(self._frames["units"])}
        return {name: csv_text(frames[name]) for name in self.tables}

    @classmethod
    def from_text(cls, texts: Mapping[str, str], synthetic: bool = False) -> "Inputs":
        findings = Findings()
        sources = {name: CsvText(f"{name}.csv", text) for name, text in texts.items()}
        return _checked(tables_in_mapping(sources, findings), findings, synthetic)

    def write(self, folder: str | Path) -> None:
        """Save the canonical tables, in a folder that then reads back as these inputs."""
        folder = Path(folder)
        files = {f"{name}.csv": text for name, text in self.as_text().items()}
        if self.synthetic:
            files[SYNTHETIC_MARKER] = SYNTHETIC_NOTE
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _refuse_leftovers(folder, set(files))
            for file, text in files.items():
                (folder / file).write_text(text, encoding="utf-8", newline="\n")
        except OSError as error:
            raise InputError(
                f"Cannot write the tables to {folder}: {error.strerror}. Choose another folder."
            ) from None


def read_inputs(source: str | Path | Mapping[str, pd.DataFrame]) -> Inputs:
    """Read a folder, an .xlsx workbook or data frames by table name, or list all that is wrong."""
    findings = Findings()
    if isinstance(source, Mapping):
        return _checked(tables_in_mapping(source, findings), findings, synthetic=False)
    sources, synthetic = tables_at(Path(source).expanduser(), findings)
    return _checked(sources, findings, synthetic)


def _checked(sources: dict[str, Source], findings: Findings, synthetic: bool) -> Inputs:
    tables = {}
    for name, schema in SCHEMAS.items():
        if name in sources:
            tables[name] = load(sources[name], schema, findings)
            continue
        file = f"{name}.csv"
        tables[name] = Table(schema, file, schema.empty_frame(), complete=not schema.required)
        if schema.required:
            remedy = f"Add it, with the columns ({schema.describe()})."
            findings.refuse(Place(file), "this table is missing", remedy)
    check_and_tidy(tables, findings)
    findings.raise_problems()
    units = tables["units"].frame
    frames = {name: in_order(table.frame, table.schema, units) for name, table in tables.items()}
    files = {name: table.file for name, table in tables.items()}
    return Inputs(frames, files, tuple(summarise(findings.warnings)), synthetic)


def _known(table: str) -> str:
    if table not in SCHEMAS:
        raise KeyError(f"There is no table {table!r}. {suggest(str(table), SCHEMAS)}")
    return table


def _refuse_leftovers(folder: Path, files: set[str]) -> None:
    tables = tables_in_folder(folder, Findings()).values()
    there = {path.name for path in tables if isinstance(path, Path)}
    if is_synthetic(folder):
        there.add(SYNTHETIC_MARKER)
    if leftovers := sorted(there - files):
        raise InputError(
            f"{folder} already holds {listed(leftovers)}, which would be read together with "
            "the new tables. Empty the folder, or choose another."
        )
