"""Which of the group's files each table is made from."""

from collections.abc import Mapping

import pandas as pd

from observations.importers.wgbast import specs
from observations.importers.wgbast.specs import FileSpec
from observations.tables.catalogue import SCHEMAS
from observations.tables.findings import Finding, Place

_COVARIATES = {
    "temperature": specs.TEMPERATURE,
    "temperature_sd": specs.TEMPERATURE,
    "seal_multiplier": specs.SEALS,
    "coastal_tag_reporting": specs.TAG_REPORTING,
    "other_units_wild": specs.OTHER_UNITS,
    "other_units_reared": specs.OTHER_UNITS,
    "river_harvest_multiplier": specs.RIVER_HARVEST,
}
_RATES = {
    "m74": specs.M74,
    "ladder": specs.UME_LADDER,
    "survival_after_count": specs.UME_SURVIVAL,
    "trolling_released": specs.TROLLING,
}
SOURCES: dict[str, tuple[FileSpec, ...]] = {
    "units": (),
    "recruitment": (specs.CAPACITY,),
    "smolts": (specs.SMOLTS,),
    "releases": (specs.RELEASES,),
    "river_stocking": (specs.STOCKING,),
    "females": (specs.UME_FEMALES,),
    "rate_priors": tuple(_RATES.values()),
    "covariates": tuple(_COVARIATES.values()),
    "effort": (specs.EFFORT,),
    "coastal_effort": (specs.COASTAL_EFFORT,),
    "catch_reports": (specs.CATCHES, specs.UNREPORTING),
    "counts": (specs.COUNTS,),
    "counters": (),
    "msw_samples": (specs.MSW_SAMPLES,),
    "wild_samples": (specs.WILD_SAMPLES,),
    "offshore_wild_shares": (specs.OFFSHORE_SAMPLES,),
    "tag_releases": tuple(specs.TAG_RELEASES.values()),
    "tag_recaptures": tuple(specs.RECAPTURES.values()),
    "reared_traps": (specs.REARED_TRAPS,),
    "trap_trials": (specs.TRIALS,),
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
            file = specs.RECAPTURES[row["fishery"], row["origin"]].file
        elif name == "covariates":
            file = _COVARIATES[row["covariate"]].file
        elif name == "rate_priors":
            file = _RATES[row["rate"]].file
        keys = ", ".join(f"{key} {row[key]}" for key in SCHEMAS[name].key if row[key] != "")
        what = f"{name} ({keys}, column {finding.place.column})"
    return Finding(
        Place(file, value=finding.place.value), f"in {what}, {finding.cause}", finding.remedy
    )
