"""The description of an input for the Baltic assessment, where that differs from others."""

from collections import defaultdict

from lifecycle.errors import listed
from observations import Inputs
from observations.selection import SERIES
from observations.tables.wgbast_catalogue import COVARIATES, OBSERVED, OLDEST_SEA_AGE, WGBAST_TABLES

READ = {*WGBAST_TABLES, "smolts", "releases", "effort", "covariates", "counts"}


def observed_years(inputs: Inputs, table: str) -> dict[frozenset[int], list[str]]:
    """The names of the series that were observed in each set of years."""
    column, keys = OBSERVED[table]
    rows, alike = inputs[table].dropna(subset=column), defaultdict(list)
    if not keys:
        return {frozenset(rows["year"]): []} if len(rows) else {}
    for name, series in rows.groupby(keys, sort=False):
        alike[frozenset(series["year"])].append(" ".join(name))
    return alike


def assumptions(inputs: Inputs) -> list[str]:
    """What the model makes of rows that are absent, which may be a slip."""
    first, units = inputs.years[0], inputs["units"]
    lines = [
        f"It fits catches, counts and samples from {first + OLDEST_SEA_AGE}, the first year with "
        "fish of every age."
    ]
    starts = inputs["smolts"].dropna(subset="median").groupby("unit", sort=False)["year"].min()
    if late := [f"{unit} before {year}" for unit, year in starts.items() if year > first]:
        lines.append(f"It takes these to have had no smolts: {listed(late, len(late))}.")
    fished = set(inputs["coastal_effort"]["complex"])
    if spared := [name for name in units["complex"].unique() if name not in fished]:
        lines.append(f"It has no coastal fisheries or seals for {listed(spared, len(spared))}.")
    return lines


def obstacles(inputs: Inputs) -> list[str]:
    found = [f"it does not read {t}" for t in SERIES if t in inputs and t not in READ]
    if others := sorted(set(inputs["covariates"]["covariate"]) - COVARIATES.keys()):
        found.append(f"it does not read the covariates {listed(others)}")
    return found
