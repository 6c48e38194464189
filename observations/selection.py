"""Passing numbers between input tables and models."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lifecycle.errors import InputError, listed, suggest
from lifecycle.table import Source, Table
from observations.tables.canonical import csv_text
from observations.tables.inputs import Inputs
from observations.tables.kinds import AMOUNT

LARGEST = AMOUNT.most

#: The tables that a model reads. The others describe units, limits and quotas.
SERIES = (
    "returns",
    "smolts",
    "homewater_catches",
    "delayed_spawners",
    "stocking",
    "sea_catches",
    "catch_origins",
)


def select(inputs: Inputs, table: str, column: str, absent: float = np.nan, **keys: str) -> Table:
    """One column of an input table, from the rows that match `keys`, such as `sea_age="1SW"`.

    `absent` stands for the years and units that have no row.
    """
    frame = inputs[table]
    for name in (column, *keys):
        if name not in frame:
            raise InputError(f"{table} has no column {name!r}. {suggest(name, frame.columns)}")
    for key, value in keys.items():
        frame = frame[frame[key] == value]
    if table == "catch_origins":
        frame = _origins_by_year(inputs, frame)
    return Table.from_frame(frame, column, absent, Source(table, column, tuple(keys.items())))


def _origins_by_year(inputs: Inputs, rows: pd.DataFrame) -> pd.DataFrame:
    """Every-year rows written out for each year. A unit that a year leaves out has a share of 0."""
    if rows["fishery"].nunique() > 1:
        raise InputError("Select the origins of one fishery, as in fishery='west_greenland'.")
    units, years = rows["unit"].unique(), []
    for year in inputs.years if len(rows) else ():
        given = inputs.origins(rows["fishery"].iloc[0], year)
        if len(given):
            left_out = [unit for unit in units if unit not in set(given["unit"])]
            zeros = pd.DataFrame({"unit": left_out, "proportion": 0.0}, index=[-1] * len(left_out))
            years.append((pd.concat([given, zeros]) if left_out else given).assign(year=year))
    return pd.concat(years) if years else rows


def check_all_read(inputs: Inputs, rows_read: Mapping[str, set[int]]) -> None:
    """Refuse inputs that have rows which the model does not read."""
    problems = []
    for table in SERIES:
        frame = inputs[table]
        unread = frame[~frame.index.isin(list(rows_read[table]))]
        if table == "catch_origins":
            # Every-year origins are not needed if each year has its own.
            read = frame.drop(unread.index).groupby("fishery")["year"].nunique()
            covered = read.index[read == len(inputs.years)]
            unread = unread[~(unread["year"].isna() & unread["fishery"].isin(covered))]
        if len(unread):
            key = "fishery" if "fishery" in unread else "unit"
            problems.append(
                f"{inputs.where(table, unread.index.min())} and {len(unread) - 1} more rows "
                f"({key} {listed(unread[key].unique(), most=4)}): no node of the model uses "
                "these data. Choose a model that does, or remove the rows."
            )
    if problems:
        raise InputError("\n".join(problems))


def with_synthetic(inputs: Inputs, simulated: Mapping[str, pd.DataFrame]) -> Inputs:
    """The inputs with simulated values in place of the observed ones, cut to `LARGEST`."""
    texts = inputs.as_text()
    for table, new in simulated.items():
        old = inputs[table]
        if table == "catch_origins":
            # Rows for every year become rows for each year.
            kept = old[~old["fishery"].isin(new["fishery"])]
            frame = pd.concat([kept, new[old.columns]]) if len(kept) else new[old.columns]
        else:
            frame = _replaced(old, new)
        if len(frame):
            texts[table] = csv_text(frame)
    return Inputs.from_text(texts, synthetic=True)


def _replaced(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """A cell that a simulated series lacks is emptied, so that no real value stays in it."""
    keys = [key for key in ("year", "unit", "sea_age", "fishery") if key in old]
    drawn = old[keys].merge(new, on=keys, how="left").set_index(old.index)
    in_series = pd.Series(True, index=old.index)
    for key in set(keys) - {"year", "unit"}:
        in_series &= old[key].isin(new[key])
    columns = new.columns.difference(keys)
    old.loc[in_series, columns] = drawn.loc[in_series, columns].clip(upper=LARGEST)
    return old
