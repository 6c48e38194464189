"""What is assumed of the fish: their eggs, their ages, and priors on their harvest."""

from observations.tables.checks.refused_rows import refuse_where
from observations.tables.findings import Findings, Place
from observations.tables.kinds import AGE, ALL_OLDER_FISH, ANY_SEA_AGE, SEA_AGE
from observations.tables.reading.table import ParsedTable, Tables
from observations.tables.sea_ages import units_with_data
from observations.tables.spelling import identifier


def require_eggs(tables: Tables, findings: Findings) -> None:
    units, biology = tables["units"], tables["biology"]
    if not biology.complete or not units.cells:
        return
    frame, given = units.frame, biology.frame
    lacking = (frame["origin"] == "wild") & ~frame["unit"].isin(given["unit"])
    remedy = f"Give the eggs for each spawner, or add the unit's fecundity to {biology.file}."
    for sea_age in ("1SW", "2SW"):
        column = f"eggs_{sea_age.lower()}"
        needed = lacking & frame["unit"].isin(_with_data(tables, sea_age))
        if column not in units.cells and given.empty and needed.any():
            findings.refuse(Place(units.file, column=column), "the column is missing", remedy)
            continue
        empty = needed & frame[column].isna()
        refuse_where(units, empty, column, "the cell has no value", remedy, findings)
        twice = frame["unit"].isin(given.loc[given["sea_age"] == sea_age, "unit"])
        for row in frame.index[twice & frame[column].notna()]:
            cause = f"{biology.file} gives these eggs too, and is used in their place"
            findings.warn(units.place(row, column), cause, "Empty this cell.")


def _with_data(tables: Tables, sea_age: str) -> set[str]:
    return units_with_data({name: table.frame for name, table in tables.items()}, sea_age)


def refuse_pooled_ages(tables: Tables, findings: Findings) -> None:
    """MSW is read as 2SW, which is wrong where older fish are told apart."""
    aged = [(t, column) for t in tables.values() for column in ("sea_age", "age")]
    aged = [(table, column) for table, column in aged if _holds_sea_ages(table, column)]
    if not any(table.frame[column].str.fullmatch("[3-9]SW").any() for table, column in aged):
        return
    for table, column in aged:
        for row, text in table.cells[column].texts.items():
            if identifier(text) in ALL_OLDER_FISH:
                cause = "this would be read as 2SW, but other rows tell 2SW from older fish"
                remedy = "Give each sea age its own row, or write 2SW if that is meant."
                findings.refuse(table.place(row, column), cause, remedy)


def _holds_sea_ages(table: ParsedTable, column: str) -> bool:
    return column in table.cells and table.cells[column].column.kind in (SEA_AGE, ANY_SEA_AGE, AGE)


def require_possible_priors(tables: Tables, findings: Findings) -> None:
    priors = tables["homewater_priors"]
    frame = priors.frame
    for rate in ("harvest", "declared"):
        widest = (frame[rate] * (1 - frame[rate])) ** 0.5
        for row in frame.index[frame[f"{rate}_sd"] >= widest]:
            if widest[row] == 0:
                cause, remedy = "a prior's mean must be below 1", "Write 0.99 for nearly all."
                findings.refuse(priors.place(row, rate), cause, remedy)
            else:
                cause = "no proportion with this mean can have so large an sd"
                remedy = f"Give an sd below {widest[row]:.3g}, on the scale of the proportion."
                findings.refuse(priors.place(row, f"{rate}_sd"), cause, remedy)
