"""Turning the working group's table into inputs, with a log of what was done to it."""

import difflib
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import attrs
import pandas as pd

from lifecycle.errors import InputError, listed
from observations.importers.import_folder import UNKNOWN, Import
from observations.importers.salmoglob.database import Database
from observations.importers.salmoglob.eggs import egg_survival
from observations.importers.salmoglob.names import NOT_USED
from observations.importers.salmoglob.priors import prior_tables
from observations.importers.salmoglob.sea import sea_tables
from observations.importers.salmoglob.stocks import find_units_and_years, stock_tables
from observations.tables.inputs import Inputs, read_inputs
from observations.tables.reading.folder import SYNTHETIC_MARKER
from observations.tables.spans import spans

NO_QUOTAS = "The database has no quotas. For catch advice, add quotas.csv to the tables."
NOT_MET = (
    "Neither this importer nor the wgnas model has met the real series. Both were tested on "
    "synthetic data of the same shape, so hold the tables and the results against your own."
)


@attrs.frozen(eq=False, repr=False)
class Imported(Import):
    """The `inputs`, the reason for each `unused` variable, and the years that were `closed`.

    `closed` is by variable and unit, which is empty for a sea fishery.
    """

    closed: Mapping[tuple[str, str], tuple[int, ...]]
    notes: tuple[str, ...]
    model = "wgnas"

    def __repr__(self) -> str:
        return f"<Imported: {self.inputs!r}; {len(self.unused)} variables not used>"

    def summary(self) -> str:
        inputs, alike = self.inputs, defaultdict(list)
        for (variable, unit), years in self.closed.items():
            alike[variable, spans(years)].append(unit)
        sections = {
            "Variables that were not used": [f"{name}: {why}" for name, why in self.unused.items()],
            "Years that were closed, since the log of the catch is 0 or less": [
                f"{variable}{' of ' if any(units) else ''}{', '.join(units)}: {years}"
                for (variable, years), units in alike.items()
            ],
            "Notes": self.notes,
            "Warnings about the tables": inputs.warnings,
        }
        lines = [
            f"Imported {len(inputs.units)} units and {inputs['sea_catches']['fishery'].nunique()} "
            f"sea fisheries, {inputs.years[0]} to {inputs.years[-1]}"
            + (" (synthetic)." if inputs.synthetic else ".")
        ]
        for heading, items in sections.items():
            lines += ["", heading, *(f"  {item}" for item in items or ["None."])]
        return "\n".join(lines) + "\n"


def import_salmoglob(source: str | Path | pd.DataFrame) -> Imported:
    """Read the long table of ICES WGNAS as inputs for the models `wgnas` and `north-atlantic`."""
    source = source if isinstance(source, pd.DataFrame) else Path(source).expanduser()
    database = Database(source)
    find_units_and_years(database)
    eggs = egg_survival(database)
    tables = stock_tables(database) | sea_tables(database, eggs.constants)
    tables |= {"egg_survival": eggs.table} | prior_tables(database, eggs, tables["units"])
    database.findings.raise_problems()
    synthetic = isinstance(source, Path) and source.with_name(SYNTHETIC_MARKER).is_file()
    try:
        given = {name: f.reset_index(drop=True) for name, f in tables.items() if len(f)}
        # From text, so that warnings name the rows of the files as they will be written.
        inputs = Inputs.from_text(read_inputs(given).as_text(), synthetic)
    except InputError as error:
        raise InputError(f"The tables made from {database.file} are no input. {error}") from None
    return Imported(inputs, _unused(database), database.closed, _notes(database))


def _unused(database: Database) -> dict[str, str]:
    reasons = {"date_begin": "the years are calendar years"} | NOT_USED
    reasons = {name: why for name, why in reasons.items() if name not in database.asked}
    reasons = {name.casefold(): why for name, why in (reasons | database.passed_over).items()}
    asked, unused = {name.casefold() for name in database.asked}, {}
    absent = sorted(name for name in database.asked if name not in database)
    for name in database.variables:
        if name.casefold() in reasons:
            unused[name] = reasons[name.casefold()]
        elif name.casefold() not in asked:
            near = difflib.get_close_matches(name, absent, n=1, cutoff=0.8)
            hint = f" (is it {near[0]}, which the table lacks?)" if near else ""
            unused[name] = UNKNOWN + hint
    return unused


def _notes(database: Database) -> tuple[str, ...]:
    notes, alike = list(dict.fromkeys(database.notes)), defaultdict(list)
    if count := len(database.superseded):
        notes.append(
            f"{count} rows were passed over for a later or equal one: "
            f"{listed(sorted(database.superseded))}."
        )
    for variable, years in database.outside.items():
        alike[spans(years)].append(variable)
    notes += [
        f"The rows of {years} are outside the years assessed, and were not used: "
        f"{', '.join(variables)}."
        for years, variables in alike.items()
    ]
    return (*notes, NO_QUOTAS, NOT_MET)
