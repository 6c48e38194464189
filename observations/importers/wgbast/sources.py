"""Which of the group's files each table is made from."""

from collections.abc import Mapping

import pandas as pd

from observations.importers.wgbast import layout
from observations.importers.wgbast.layout import Layout
from observations.tables.catalogue import SCHEMAS
from observations.tables.findings import Finding, Place

_COVARIATES = {
    "temperature": layout.TEMPERATURE,
    "temperature_sd": layout.TEMPERATURE,
    "seal_multiplier": layout.SEALS,
    "coastal_tag_reporting": layout.TAG_REPORTING,
    "other_units_wild": layout.OTHER_UNITS,
    "other_units_reared": layout.OTHER_UNITS,
    "river_harvest_multiplier": layout.RIVER_HARVEST,
}
_RATES = {
    "m74": layout.M74,
    "ladder": layout.UME_LADDER,
    "survival_after_count": layout.UME_SURVIVAL,
    "trolling_released": layout.TROLLING,
}
SOURCES: dict[str, tuple[Layout, ...]] = {
    "units": (),
    "recruitment": (layout.CAPACITY,),
    "smolts": (layout.SMOLTS,),
    "releases": (layout.RELEASES,),
    "river_stocking": (layout.STOCKING,),
    "females": (layout.UME_FEMALES,),
    "rate_priors": tuple(_RATES.values()),
    "covariates": tuple(_COVARIATES.values()),
    "effort": (layout.EFFORT,),
    "coastal_effort": (layout.COASTAL_EFFORT,),
    "catch_reports": (layout.CATCHES, layout.UNREPORTING),
    "counts": (layout.COUNTS,),
    "counters": (),
    "msw_samples": (layout.MSW_SAMPLES,),
    "wild_samples": (layout.WILD_SAMPLES,),
    "offshore_wild_shares": (layout.OFFSHORE_SAMPLES,),
    "tag_releases": tuple(layout.TAG_RELEASES.values()),
    "tag_recaptures": tuple(layout.RECAPTURES.values()),
    "reared_traps": (layout.REARED_TRAPS,),
    "trap_trials": (layout.TRIALS,),
}


def files_of(table: str) -> str:
    return ", ".join(dict.fromkeys(source.file for source in SOURCES[table]))


def traced(finding: Finding, tables: Mapping[str, pd.DataFrame]) -> Finding:
    """A fault of a table that is never written, told of the file that it came from."""
    name = finding.place.file.removesuffix(".csv")
    file, what = files_of(name) or name, name
    if finding.place.row is not None:
        row = tables[name].iloc[finding.place.row - 2]
        if name == "tag_recaptures":
            file = layout.RECAPTURES[row["fishery"], row["origin"]].file
        elif name == "covariates":
            file = _COVARIATES[row["covariate"]].file
        elif name == "rate_priors":
            file = _RATES[row["rate"]].file
        keys = ", ".join(f"{key} {row[key]}" for key in SCHEMAS[name].key if row[key] != "")
        what = f"{name} ({keys}, column {finding.place.column})"
    return Finding(
        Place(file, value=finding.place.value), f"in {what}, {finding.cause}", finding.remedy
    )
