"""The caps on units and years, which are met before anything is laid out by year and unit."""

from observations.tables.findings import Findings
from observations.tables.limits import MOST_UNITS, MOST_YEARS
from observations.tables.reading.table import Tables

#: A model holds several quantities for each, however few of them the tables fill.
MOST_UNIT_YEARS = 100_000


def refuse_too_many(tables: Tables, findings: Findings) -> None:
    units = tables["units"]
    count = len(units.frame)
    if count > MOST_UNITS:
        cause = f"there are {count:,} units, and the most is {MOST_UNITS:,}"
        place = units.place(units.frame.index[MOST_UNITS], "unit")
        findings.refuse(place, cause, "Pool some, or assess them in groups.")
    dated = {
        name: years
        for name, table in tables.items()
        if "year" in table.frame and len(years := table.frame["year"].dropna())
    }
    if not dated:
        return
    earliest = min(dated, key=lambda name: dated[name].min())
    first, last = int(dated[earliest].min()), int(max(years.max() for years in dated.values()))
    span, place = last - first + 1, tables[earliest].place(dated[earliest].idxmin(), "year")
    if span > MOST_YEARS:
        cause = f"the tables run for {span} years, to {last}, and the most is {MOST_YEARS}"
        findings.refuse(place, cause, "Correct the first or the last years, or leave some out.")
    elif count <= MOST_UNITS and count * span > MOST_UNIT_YEARS:
        cause = (
            f"{count:,} units over {span} years, to {last}, make {count * span:,} unit-years, "
            f"and the most is {MOST_UNIT_YEARS:,}"
        )
        findings.refuse(place, cause, "Leave out some years, or assess the units in groups.")
