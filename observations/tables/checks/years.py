"""Years that are valid by themselves, but odd beside the others."""

import numpy as np

from observations.tables.catalogue import BEYOND_THE_YEARS, DATA, OBSERVED
from observations.tables.checks.own import own_observations
from observations.tables.checks.refused_rows import drop_rows
from observations.tables.findings import Findings
from observations.tables.reading.table import ParsedTable, Tables

LONGEST_GAP = 10
SHORTEST_SERIES = 3
USUAL_FORECAST = 5


def refuse_outlying_years(tables: Tables, findings: Findings) -> None:
    dated = [table for table in tables.values() if "year" in table.frame]
    every = np.concatenate([table.frame["year"].dropna().to_numpy(int) for table in dated])
    if not every.size:
        return
    years = np.unique(every)
    periods = np.split(years, np.flatnonzero(np.diff(years) > LONGEST_GAP) + 1)
    main = max(periods, key=lambda period: np.isin(every, period).sum())
    cause = f"this year is far from the rest, which run from {main[0]} to {main[-1]}"
    for period in periods:
        if period is main:
            continue
        places = [
            table.place(row, "year")
            for table in dated
            for row in table.frame.index[table.frame["year"].isin(period)]
        ]
        # A run of years that several tables share is a real, earlier or later, series.
        if len(period) >= SHORTEST_SERIES and len({place.file for place in places}) > 1:
            findings.warn(places[0], cause, f"Check the years {period[0]} to {period[-1]}.")
            continue
        own = {tables[name].file for name in own_observations(tables)}
        for place in places:
            where = "this table, with no values" if place.file in own else "returns, with no median"
            remedy = f"Correct it. If it is right, add the years between to {where}."
            if place.file == tables["conservation_limits"].file:
                remedy = "Correct it, or empty the cell if the limit held before all the data."
            findings.refuse(place, cause, remedy)
        for table in dated:
            drop_rows(table, table.frame.index[table.frame["year"].isin(period)], "year")


def warn_of_years_after_observations(tables: Tables, findings: Findings) -> None:
    if not tables["returns"].complete:
        return
    last, what = _last_year(tables["returns"]), "returns"
    if np.isnan(last):
        last, what = np.fmax.reduce([_last_year(tables[name]) for name in OBSERVED]), "fish"
    observed = {name: (column,) for name, column in DATA.items()} | own_observations(tables)
    for name, table in tables.items():
        if name in BEYOND_THE_YEARS or observed.get(name) == () or "year" not in table.frame:
            continue
        later = table.frame.loc[table.frame["year"] > last, "year"]
        cause = f"this is after the last observed {what}, of {last:.0f}"
        has_datum = table.frame[list(observed.get(name, ()))].notna().any(axis=1)
        if name in observed and len(later := later[has_datum]):
            remedy = "The fit runs to the latest year with any observation, so check it."
            findings.warn(table.place(later.idxmax(), "year"), cause, remedy)
        elif len(later) and later.min() > last + USUAL_FORECAST:
            remedy = "Only a long forecast would use it, so check it."
            findings.warn(table.place(later.idxmin(), "year"), cause, remedy)


def _last_year(table: ParsedTable) -> float:
    """The last year with an observation, or NaN."""
    return table.frame.loc[table.frame[OBSERVED[table.schema.name]].notna(), "year"].max()
