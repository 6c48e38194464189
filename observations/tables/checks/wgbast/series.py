"""Series by year: within the model's years, without gaps, and all on one scale."""

from collections.abc import Iterator

import numpy as np

from observations.tables.catalogue import BEYOND_THE_YEARS
from observations.tables.checks.own import own_observations
from observations.tables.checks.refused_rows import drop_rows
from observations.tables.checks.wgbast.common import (
    absent_years,
    model_years,
    refuse_absent,
    units_of,
)
from observations.tables.findings import Findings
from observations.tables.reading.table import Tables
from observations.tables.wgbast_catalogue import COASTAL_GEARS, EFFORTS, SMOLTS_AHEAD

YEARS_AHEAD = {"smolts": SMOLTS_AHEAD, "tag_releases": np.inf, "tag_recaptures": np.inf}


def refuse_years_outside(tables: Tables, findings: Findings) -> None:
    if not (years := model_years(tables)):
        return
    effort, own = tables["effort"], own_observations(tables)
    for name, table in tables.items():
        if name in BEYOND_THE_YEARS or own.get(name) == () or "year" not in table.frame:
            continue
        given, last = table.frame["year"], years[-1] + YEARS_AHEAD.get(name, 0)
        outside = given.index[(given < years[0]) | (given > last)]
        whose = "the other fisheries" if table is effort else effort.file
        cause = f"this is outside the years of {whose}, {years[0]} to {years[-1]}"
        if name == "smolts":
            cause += f", and the {SMOLTS_AHEAD} after them"
        remedy = f"Correct it, remove the row, or give every fishery in {effort.file} that year."
        for row in outside:
            findings.refuse(table.place(row, "year"), cause, remedy)
        drop_rows(table, outside, "year")


def require_every_year(tables: Tables, findings: Findings) -> None:
    years = model_years(tables)
    for name, keys in _yearly_series(tables) if years else ():
        what = " of ".join(filter(None, keys.values()))
        remedy = f"Give one for each of the model's years, {years[0]} to {years[-1]}."
        absent = absent_years(tables[name], years, **keys)
        refuse_absent(tables[name], what, absent, remedy, findings)


def _yearly_series(tables: Tables) -> Iterator[tuple[str, dict[str, str]]]:
    yield from (("effort", {"fishery": fishery}) for fishery in EFFORTS)
    for name in tables["coastal_effort"].frame["complex"].unique():
        yield from (("coastal_effort", {"fishery": g, "complex": name}) for g in COASTAL_GEARS)
    yield from (("releases", {"unit": unit}) for unit in units_of(tables, "reared"))
    yield from (("rate_priors", {"rate": "m74", "unit": unit}) for unit in units_of(tables, "wild"))
    yield "rate_priors", {"rate": "trolling_released"}
    for name in ("river_stocking", "females"):
        yield from ((name, {"unit": unit}) for unit in tables[name].frame["unit"].unique())
