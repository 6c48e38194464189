"""The tables that a WGBAST input needs, and the names that they take from one another."""

from lifecycle.errors import suggest
from observations.tables.checks.matching import match, spellings_of
from observations.tables.checks.refused_rows import drop_rows
from observations.tables.checks.wgbast.common import has_rows, units_of
from observations.tables.findings import Findings, Place
from observations.tables.reading.table import Tables
from observations.tables.wgbast_catalogue import COUNTED_STAGES, EFFORTS, RECRUITMENT

REQUIRED = (
    RECRUITMENT,
    "smolts",
    "releases",
    "effort",
    "coastal_effort",
    "covariates",
    "rate_priors",
)
OF_REARED_UNITS = ("releases", "reared_traps")
OF_WILD_RIVERS = (
    *(RECRUITMENT, "smolts", "river_stocking", "rate_priors", "covariates", "females"),
    *("counts", "counters", "msw_samples", "wild_samples"),
)
ELSEWHERE = {
    "releases": " Smolts put into a wild river belong in river_stocking.csv.",
    "smolts": " Reared smolts belong in releases.csv.",
    "river_stocking": " Those of a reared unit belong in releases.csv.",
    "counts": " Counts of reared fish belong in reared_traps.csv.",
}


def require_tables(tables: Tables, findings: Findings) -> None:
    why = f", which has {tables[RECRUITMENT].file}," if has_rows(tables[RECRUITMENT]) else ""
    for name in REQUIRED:
        table = tables[name]
        if table.complete and table.frame.empty:
            cause = "the table has no rows" if table.cells else "this table is missing"
            remedy = f"A WGBAST input{why} needs it, with the columns ({table.schema.describe()})."
            findings.refuse(Place(table.file), cause, remedy)
            # Its rows are then not asked for one by one.
            table.complete, table.cells = False, {}


def respell_traps(tables: Tables, findings: Findings) -> None:
    """The case of a name is free, as that of a unit is."""
    frame = tables["reared_traps"].frame
    frame["trap"] = frame["trap"].map(str.casefold).map(spellings_of(frame["trap"])).astype(str)


def match_names(tables: Tables, findings: Findings) -> None:
    units, traps, trials = tables["units"], tables["reared_traps"], tables["trap_trials"]
    legible = not units.any_refused(units.frame.index, "complex")
    for name in ("coastal_effort", "tag_releases", "tag_recaptures") if legible else ():
        cause = f"is not the complex of any unit in {units.file}"
        drop_rows(tables[name], match(tables[name], "complex", units, cause, findings), "complex")
    cause = f"is a trap with no row in {traps.file}"
    drop_rows(trials, match(trials, "trap", traps, cause, findings), "trap")
    for name, column, known in (
        ("effort", "fishery", EFFORTS),
        ("counts", "stage", COUNTED_STAGES),
    ):
        table = tables[name]
        unknown = table.frame.loc[~table.frame[column].isin(known), column]
        for row, text in unknown.items():
            cause = f"a WGBAST input has no such {column} in this table"
            findings.refuse(table.place(row, column), cause, suggest(text, known))
        drop_rows(table, unknown.index, column)


def match_origins(tables: Tables, findings: Findings) -> None:
    for names, wrong, right in (
        (OF_WILD_RIVERS, "reared", "wild rivers"),
        (OF_REARED_UNITS, "wild", "reared units"),
    ):
        for name in names:
            table = tables[name]
            rows = table.frame.index[table.frame["unit"].isin(units_of(tables, wrong))]
            cause = f"this unit is {wrong}, and the table is for {right}"
            remedy = f"Correct it, or its origin in {tables['units'].file}."
            for row in rows:
                findings.refuse(table.place(row, "unit"), cause, remedy + ELSEWHERE.get(name, ""))
            drop_rows(table, rows, "unit")
