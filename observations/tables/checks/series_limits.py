"""The limits on a table that holds one series of years for each stock or river."""

from observations.tables.findings import Findings, Place
from observations.tables.limits import MOST_UNITS, MOST_YEARS
from observations.tables.reading.table import ParsedTable


def refuse_too_much(table: ParsedTable, column: str) -> None:
    findings, frame = Findings(), table.frame
    if (count := frame[column].nunique()) > MOST_UNITS:
        cause = f"there are {count:,} names, which is over the limit of {MOST_UNITS:,}"
        findings.refuse(Place(table.file, column=column), cause, "Split the table.")
        findings.raise_problems()
    for name, years in frame.groupby(column)["year"]:
        if years.max() - years.min() >= MOST_YEARS:
            farthest = (years - years.median()).abs().idxmax()
            cause = (
                f"{name} runs from {years.min()} to {years.max()}, "
                f"which is over the limit of {MOST_YEARS} years"
            )
            findings.refuse(table.place(farthest, "year"), cause, "Check this year.")
    findings.raise_problems()
