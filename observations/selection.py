"""Passing numbers between input tables and models."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lifecycle.errors import InputError, listed, suggest
from lifecycle.table import Source, Table
from observations.tables.canonical import csv_text
from observations.tables.catalogue import SCHEMAS, WGNAS_PRIORS
from observations.tables.inputs import Inputs
from observations.tables.kinds import AMOUNT, COUNT, LABEL
from observations.tables.wgbast_catalogue import OBSERVED, RECRUITMENT, WGBAST_TABLES

if TYPE_CHECKING:  # Checking tables must not load JAX.
    from lifecycle.graph.observation import Observation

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
    "biology",
    "releases",
    "effort",
    "covariates",
    "counts",
    "indices",
    "age_compositions",
    "mark_recapture",
    "homewater_priors",
    "smolt_ages",
    "further_catches",
    "river_survival",
    "sea_legs",
    "constants",
    "egg_survival",
    *WGNAS_PRIORS,
    *WGBAST_TABLES,
)
#: Tables of a WGBAST input whose rows are needed even without a datum.
_ALSO_DESIGN = ("catch_reports", "reared_traps")
_NAMING = ("fishery", "covariate", "constant", "stage", "rate", "trap", "unit", "origin", "year")


def select(inputs: Inputs, table: str, column: str, absent: float = np.nan, **keys: str) -> Table:
    """One column of an input table, from the rows that match `keys`, such as `sea_age="1SW"`.

    `absent` stands for the years and units that have no row. Rows for every year or for every
    unit fill the cells that have no row of their own.
    """
    frame = inputs._frames[inputs._known(table)]
    for name in (column, *keys):
        if name not in frame:
            raise InputError(f"{table} has no column {name!r}. {suggest(name, frame.columns)}")
    if table in inputs._own:
        keys = _own_keys(inputs, table, keys)
    elif table == "age_compositions":
        frame = _with_unseen_ages(frame)
    for key, value in keys.items():
        frame = frame[frame[key] == value]
    if table == "catch_origins":
        frame = _origins_by_year(inputs, frame)
    elif table == "biology":
        frame = _written_out(frame, "year", frame["year"].isna(), inputs._listed_years)
    elif table == "rate_priors" and len(frame) and (frame["unit"] == "").all():
        frame = frame.drop(columns="unit")
    elif table == "covariates":
        frame = _written_out(frame, "unit", frame["unit"] == "", inputs.units)
    return Table.from_frame(frame, column, absent, Source(table, column, tuple(keys.items())))


def _own_keys(inputs: Inputs, table: str, keys: Mapping[str, str]) -> dict[str, str]:
    """Spelt as the table was read."""
    columns = inputs._own[table].headers()
    return {
        key: LABEL.convert(str(value)) if columns[key].kind is LABEL else value
        for key, value in keys.items()
    }


def _written_out(
    rows: pd.DataFrame, axis: str, for_all: pd.Series, labels: Sequence[int] | Sequence[str]
) -> pd.DataFrame:
    """Rows that hold all along an axis, repeated wherever there is no other."""
    if not for_all.any():
        return rows
    if for_all.all():
        return rows.drop(columns=axis)
    repeated = [rows[for_all].assign(**{axis: label}) for label in labels]
    keys = [key for key in ("year", "unit", "sea_age", "covariate") if key in rows]
    return pd.concat([rows[~for_all], *repeated]).drop_duplicates(keys)


def _with_unseen_ages(rows: pd.DataFrame) -> pd.DataFrame:
    """A sample has none of the ages that it leaves out and that others of its stage have."""
    samples = rows.dropna()[["year", "unit", "stage"]].drop_duplicates()
    zeros = samples.merge(rows[["stage", "age"]].drop_duplicates()).assign(count=0.0)
    both = pd.concat([rows, zeros.set_axis(np.full(len(zeros), -1))])
    return both.drop_duplicates(["year", "unit", "stage", "age"])


def _origins_by_year(inputs: Inputs, rows: pd.DataFrame) -> pd.DataFrame:
    """Every-year rows written out for each year. A unit that a year leaves out has a share of 0."""
    if rows["fishery"].nunique() > 1:
        raise InputError("Select the origins of one fishery, as in fishery='west_greenland'.")
    units, years = rows["unit"].unique(), []
    for year in inputs.years if len(rows) else ():
        given = inputs.origins(rows["fishery"].iloc[0], year)
        if len(given):
            present = set(given["unit"])
            if left_out := [unit for unit in units if unit not in present]:
                zeros = {"unit": left_out, "proportion": 0.0}
                given = pd.concat([given, pd.DataFrame(zeros, index=[-1] * len(left_out))])
            years.append(given.assign(year=year))
    return pd.concat(years) if years else rows


def check_all_read(inputs: Inputs, rows_read: Mapping[str, set[int]]) -> None:
    """Refuse inputs that have rows which the model does not read."""
    problems = []
    for table in SERIES:
        if table not in inputs:
            continue
        frame = inputs[table]
        unread = frame[~frame.index.isin(list(rows_read[table]))]
        if table == "catch_origins":
            # Every-year origins are not needed if each year has its own.
            read = frame.drop(unread.index).groupby("fishery")["year"].nunique()
            covered = read.index[read == len(inputs.years)]
            unread = unread[~(unread["year"].isna() & unread["fishery"].isin(covered))]
        elif table in ("smolt_ages", "egg_survival") and rows_read[table]:
            continue  # The last cohorts become smolts only in a forecast.
        elif table == "constants":
            dated = frame.drop(unread.index).dropna(subset="year")["constant"]
            unread = unread[~(unread["year"].isna() & unread["constant"].isin(dated))]
        elif table == "covariates":
            series = frame["covariate"] + "/" + frame["unit"]
            unread = frame[~series.isin(series.drop(unread.index))]
        if len(unread):
            key = next(key for key in _NAMING if key in unread)
            ages = f"; sea age {listed(unread['sea_age'].unique())}" if "sea_age" in unread else ""
            problems.append(
                f"{inputs.where(table, unread.index.min())} and {len(unread) - 1} more rows "
                f"({key} {listed(unread[key].unique(), most=4)}{ages}): no node of the model uses "
                "these data. Choose a model that does, or remove the rows."
            )
    for table in inputs._own:
        problems += _unread_of_own(inputs, table, rows_read[table])
    if problems:
        raise InputError("\n".join(problems))


def _unread_of_own(inputs: Inputs, table: str, rows_read: set[int]) -> list[str]:
    if not rows_read and table in inputs._taken_whole:
        return []
    frame, schema = inputs._frames[table], inputs._own[table]
    is_read = pd.Series(frame.index.isin(list(rows_read)), frame.index)
    keys = [key for key in schema.key if key != "year"]
    if not schema.observed:
        # Like a covariate, such a series may reach beyond the model's years.
        series = [frame[key] for key in keys] or np.zeros(len(frame))
        is_read = is_read.groupby(series).transform("any")
    if not len(unread := frame[~is_read]):
        return []
    named = "; ".join(f"{key} {listed(unread[key].unique(), most=4)}" for key in keys or ["year"])
    return [
        f"{inputs.where(table, unread.index.min())} and {len(unread) - 1} more rows ({named}): no "
        "node of the model uses these data. Read them with select, or remove the rows. If the "
        "model holds only what follows from them, give that selection to Model as accounted_for."
    ]


def own_synthetic(inputs: Inputs, observations: Iterable["Observation"]) -> dict[str, pd.DataFrame]:
    """The own tables that these simulated observations were read from, with their values."""
    frames: dict[str, pd.DataFrame] = {}
    for drawn in (table for each in observations for table in each.tables):
        if (source := drawn.source) is None or source.table not in inputs._own:
            continue
        frame = rows = frames.setdefault(source.table, inputs._frames[source.table].copy())
        for key, value in source.keys:
            rows = rows[rows[key] == value]
        units = rows["unit"].tolist() if drawn.units else None
        years, columns = rows["year"].unique(), list(dict.fromkeys(units or ()))
        cells = pd.Index(years).get_indexer(rows["year"]), [*map(columns.index, units or ())] or 0
        values = np.minimum(drawn.on(years.tolist(), columns)[cells], LARGEST)
        is_count = inputs._own[source.table].headers()[source.column].kind is COUNT
        frame.loc[rows.index, source.column] = values.round() if is_count else values
    return frames


def with_synthetic(inputs: Inputs, simulated: Mapping[str, pd.DataFrame]) -> Inputs:
    """The inputs with simulated values in place of the observed ones, cut to `LARGEST`."""
    texts = inputs.as_text()
    texts |= {table: csv_text(simulated[table]) for table in simulated if table in inputs._own}
    simulated = {table: new for table, new in simulated.items() if table not in inputs._own}
    if RECRUITMENT in inputs:
        frames = _synthetic_wgbast(inputs, simulated)
        texts |= {table: csv_text(frame) for table, frame in frames.items() if table in texts}
        simulated = {table: new for table, new in simulated.items() if table not in frames}
    for table, new in simulated.items():
        old = inputs[table]
        if key := {"catch_origins": "fishery", "age_compositions": "stage"}.get(table):
            # Rows for every year become rows for each year, and an age may gain a row.
            kept = old[~old[key].isin(new[key])]
            frame = pd.concat([kept, new[old.columns]]) if len(kept) else new[old.columns]
        else:
            frame = _replaced(old, new, list(SCHEMAS[table].key))
        if len(frame):
            texts[table] = csv_text(frame)
    return Inputs.from_text(texts, synthetic=True)


def _synthetic_wgbast(
    inputs: Inputs, simulated: Mapping[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """No real datum stays, not even one from before the years that are fitted."""
    frames = {}
    for table in OBSERVED.keys() & simulated.keys():
        old, keys, column = inputs[table], list(SCHEMAS[table].key), OBSERVED[table][0]
        matched = old[keys].merge(simulated[table], on=keys, how="left", validate="one_to_one")
        drawn = matched[column].clip(upper=LARGEST).set_axis(old.index)
        if table == "smolts":
            # The first estimates are priors, and the true smolts were drawn from them.
            first = old["unit"].map(inputs[RECRUITMENT].set_index("unit")["first_year"])
            drawn = drawn.where(old["year"] >= first, old[column])
        if table in ("smolts", "counts"):
            # This input takes no 0 there.
            drawn = (drawn.round() if table == "counts" else drawn).replace(0, 1)
        old[column] = drawn
        frames[table] = old if table in _ALSO_DESIGN else old.dropna(subset=column)
    if "reared_traps" in frames:
        counted = frames["reared_traps"].dropna(subset="count")[["trap", "year"]]
        frames["trap_trials"] = inputs["trap_trials"].merge(counted)
    return frames


def _replaced(old: pd.DataFrame, new: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A cell that a simulated series lacks is emptied, so that no real value stays in it."""
    drawn = old[keys].merge(new, on=keys, how="left").set_index(old.index)
    in_series = pd.Series(True, index=old.index)
    for key in set(keys) - {"year", "unit"}:
        in_series &= old[key].isin(new[key])
    columns = new.columns.difference(keys)
    old.loc[in_series, columns] = drawn.loc[in_series, columns].clip(upper=LARGEST)
    return old
