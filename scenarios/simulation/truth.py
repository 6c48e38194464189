"""The table of true values, which can be read again as a table of stated values."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from lifecycle.errors import InputError, listed, suggest
from observations.tables import kinds
from observations.tables.findings import Findings, Place
from observations.tables.reading.table import load_table
from observations.tables.schema import Column, Schema
from scenarios.simulation.roles import Role


@attrs.frozen
class _AnyFinite(kinds.Number):
    """Covariances and slopes can be negative."""

    least: float = -math.inf
    most: float = math.inf

    def checked(self, number: float) -> float:
        return number if math.isfinite(number) else super().checked(number)


SCHEMA = Schema(
    "values",
    (
        Column("quantity", kinds.TEXT),
        Column("unit", kinds.TEXT, empty=""),
        Column("year", kinds.YEAR, empty=math.nan),
        Column("value", _AnyFinite()),
    ),
    key=("quantity", "unit", "year"),
    required=True,
)


def truth_table(values: Mapping[str, xr.DataArray]) -> pd.DataFrame:
    """One row a value. A third axis goes into the name, as in `smolt_age_shares[2]`."""
    frames = []
    for label, array in values.items():
        extra = [axis for axis in array.dims if axis not in ("unit", "year")]
        order = [axis for axis in (*extra, "unit", "year") if axis in array.dims]
        if order:
            frame = array.to_dataframe("value", dim_order=order).reset_index()
        else:
            frame = pd.DataFrame({"value": [array.item()]})
        frame["quantity"] = label + "[" + frame[extra[0]] + "]" if extra else label
        frames.append(frame)
    table = pd.concat(frames, ignore_index=True).reindex(columns=[c.name for c in SCHEMA.columns])
    return table.astype({"year": "Int64"}).assign(unit=table["unit"].astype(object).fillna(""))


def read_values(
    source: str | Path | pd.DataFrame, roles: Mapping[str, Role], quantities: Collection[str]
) -> tuple[dict[str, np.ndarray], list[str]]:
    """The stated cells of each unknown, NaN elsewhere, and warnings about rows not used."""
    table, warnings = load_table(source, SCHEMA)
    frame, file, findings = table.frame, table.file, Findings()
    names = _names(roles)
    stated = {label: np.full(role.grid.shape, np.nan) for label, role in roles.items()}
    drawn, derived = set(), set()
    # A row for one year or unit overrides a row for all, and a year overrides a unit.
    precision = 2 * frame["year"].notna() + (frame["unit"] != "")
    for row in frame.loc[precision.sort_values(kind="stable").index].itertuples():
        if row.quantity not in names:
            if row.quantity in quantities and row.quantity not in roles:
                derived.add(row.quantity)
            else:
                place = Place(file, row.Index, "quantity", row.quantity)
                cause = "the model has no such parameter or process"
                findings.refuse(place, cause, suggest(row.quantity, names))
            continue
        label, category = names[row.quantity]
        try:
            cells = _cells(roles[label], row, category)
        except _Misplaced as error:
            column, value, cause, remedy = error.args
            findings.refuse(Place(file, row.Index, column, value), cause, remedy)
            continue
        stated[label][cells] = row.value
        if not roles[label].given[cells].all():
            drawn.add(label)
    findings.raise_problems()
    for label, role in roles.items():
        stated[label] = _whole(file, label, role, np.where(role.given, stated[label], np.nan))
    notes = list(warnings)
    if drawn:
        notes.append(
            f"{file}: {listed(sorted(drawn), most=30)} were drawn afresh, but for the start "
            "of a walk. To hold the stated values of a process, name it with --keep."
        )
    if derived:
        notes.append(
            f"{file}: the rows of {listed(sorted(derived), most=4)} were not used, "
            "because these quantities follow from the others."
        )
    if all(np.isnan(values).all() for values in stated.values()):
        raise InputError("\n".join([f"{file} states no value that would be used.", *notes]))
    return stated, notes


class _Misplaced(Exception):
    """The arguments are the column, its value, the cause and the remedy."""


def _names(roles: Mapping[str, Role]) -> dict[str, tuple[str, int | None]]:
    names: dict[str, tuple[str, int | None]] = {}
    for label, role in roles.items():
        if role.grid.categories is None:
            names[label] = (label, None)
        for at, category in enumerate(role.grid.categories or ()):
            names[f"{label}[{category}]"] = (label, at)
    return names


def _cells(role: Role, row: Any, category: int | None) -> tuple[Any, ...]:
    """The index of the cells that a row states."""
    year = None if math.isnan(row.year) else int(row.year)
    # A code that a spreadsheet would take for a formula is written after an apostrophe.
    unit = row.unit if row.unit in (role.grid.units or ()) else row.unit.removeprefix("'")
    cells = (
        _position("year", year, role.grid.years, row.quantity),
        *(() if category is None else (category,)),
        _position("unit", unit or None, role.grid.units, row.quantity),
    )
    is_unused = not row.value and not role.possible[cells].any()
    if not (is_unused or role.support.holds(row.value)):
        cause = f"{row.quantity} must be {role.support}"
        raise _Misplaced("value", f"{row.value:g}", cause, "Correct the value.")
    if row.value and not role.possible[cells].any():
        cause = f"the data make {row.quantity} 0 here (a closure, or a share that does not occur)"
        raise _Misplaced("value", f"{row.value:g}", cause, "Remove the row, or change the data.")
    return cells


def _position(axis: str, wanted: Any, labels: Any, quantity: str) -> int | slice:
    if wanted is None:
        return slice(None)
    if labels is None:
        cause = f"{quantity} does not vary by {axis}"
        raise _Misplaced(axis, str(wanted), cause, "Leave the cell empty.")
    if wanted not in labels:
        known = f"It runs from {labels[0]} to {labels[-1]}."
        remedy = suggest(wanted, labels) if axis == "unit" else known
        raise _Misplaced(axis, str(wanted), f"{quantity} has no such {axis}", remedy)
    return labels.index(wanted)


def _whole(file: str, label: str, role: Role, values: np.ndarray) -> np.ndarray:
    """Shares and covariances make sense only as a whole, so none is filled in from elsewhere."""
    if role.grid.categories is None:
        return values
    if role.grid.categories == role.grid.units:
        values = np.where(np.isnan(values), values.swapaxes(1, 2), values)
        begun = ~np.isnan(values).all()
    else:
        begun = ~np.isnan(values).all(axis=1, keepdims=True)
        values = np.where(begun & ~role.possible, 0.0, values)
    if (lacking := begun & np.isnan(values)).any():
        cell = np.argwhere(lacking)[0]
        raise InputError(
            f"{file} gives only part of {label}: it lacks "
            f"{label}[{role.grid.categories[cell[1]]}]{role.grid.describe(cell)}. "
            "Give all of it, or none."
        )
    return values
