"""The priors of the North Atlantic working group, which mean something only if they are whole."""

import numpy as np

from lifecycle.errors import listed
from observations.tables.catalogue import WGNAS_PRIORS
from observations.tables.checks.matching import spellings_of
from observations.tables.findings import Findings, Place
from observations.tables.reading.table import Tables


def require_every_unit(tables: Tables, findings: Findings) -> None:
    units = tables["units"].frame["unit"]
    for table in (tables[name] for name in ("egg_survival", *WGNAS_PRIORS)):
        lacking = units[~units.isin(table.frame["unit"])]
        if len(table.frame) and len(lacking) and table.complete:
            remedy = "Give every unit, or remove the table."
            findings.refuse(Place(table.file), f"there is no row for {listed(lacking)}", remedy)


def compare_low_with_high(tables: Tables, findings: Findings) -> None:
    table = tables["first_returns"]
    for row in table.frame.index[table.frame["low"] >= table.frame["high"]]:
        findings.refuse(table.place(row, "high"), "this is not above low", "Correct one of them.")


def check_walk_scale(tables: Tables, findings: Findings) -> None:
    """Also spells `other_unit` as `units` does."""
    table, units = tables["walk_scale"], tables["units"]
    frame, codes = table.frame, list(units.frame["unit"])
    if frame.empty or not units.complete:
        return
    others = frame["other_unit"].str.casefold().map(spellings_of(codes))
    for row in frame.index[others.isna()]:
        cause = f"this is not a unit in {units.file}"
        findings.refuse(table.place(row, "other_unit"), cause, "Correct it.")
    is_legible = table.complete and others.notna().all() and frame["scale"].notna().all()
    if not is_legible or set(codes) != set(frame["unit"]):
        return
    frame["other_unit"] = others.astype(str)
    matrix = frame.pivot(index="unit", columns="other_unit", values="scale")
    matrix = matrix.reindex(codes, columns=codes).to_numpy()
    if len(unlike := np.argwhere(~np.isclose(matrix, matrix.T))):
        one, other = (codes[at] for at in unlike[0])
        cause = f"{one} with {other} has no scale, or has another in the reverse order"
        findings.refuse(Place(table.file), cause, "Give each pair of units twice, with 0 for none.")
    elif np.linalg.eigvalsh(matrix)[0] <= 0:
        cause = "this matrix is not positive definite"
        findings.refuse(Place(table.file), cause, "Make its diagonal larger.")
