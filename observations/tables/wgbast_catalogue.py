"""The tables that only the Baltic assessment of ICES WGBAST has. A year is a model year."""

from math import nan

import attrs

from lifecycle.errors import suggest
from observations.tables import kinds
from observations.tables.schema import Column, Schema

#: An input that has this table is one for the model `wgbast`.
RECRUITMENT = "recruitment"
OLDEST_SEA_AGE = 5
#: Smolt estimates may run this many years beyond the model's.
SMOLTS_AHEAD = 2

EFFORTS = ("offshore_driftnet", "offshore_longline", "coastal_driftnet")
COASTAL_GEARS = ("trapnet", "gillnet")
REPORTED_FISHERIES = ("river", "coastal", "offshore", "trolling")
TAG_FISHERIES = ("river", "coastal", "coastal_driftnet", "offshore_driftnet", "offshore_longline")
TAGGED_ORIGINS = ("wild", "stocked", "reared")
RATES = ("m74", "ladder", "survival_after_count", "trolling_released")
COUNTED_STAGES = ("returns", "msw_returns", "ladder")
COUNTER_PRIORS = ("efficiency_alpha", "efficiency_beta", "variation_alpha", "variation_beta")
COUNTER_BOUNDS = ("lowest_efficiency_logit", "highest_variation_logit")

BY_RIVER = "river_harvest_multiplier"
_RAISING = kinds.Number("a factor", 1, 100, "Give all the smolts over those of these units.")
#: Those that the model reads from `covariates`, with the values that each may take.
COVARIATES = {
    "temperature": attrs.evolve(kinds.SIGNED, noun="a temperature in Celsius", least=-5, most=30),
    "temperature_sd": kinds.Number("an sd", most=10, positive=True),
    "seal_multiplier": kinds.Number("a multiplier", most=100, positive=True),
    "coastal_tag_reporting": kinds.POSITIVE_PROPORTION,
    "other_units_wild": _RAISING,
    "other_units_reared": _RAISING,
    BY_RIVER: kinds.PROPORTION,
}


def _one_of(noun: str, *known: str) -> kinds.Text:
    def convert(text: str) -> str:
        if (name := kinds.STAGE.convert(text)) not in known:
            raise kinds.CellError(f"this is not a known {noun}", suggest(name, known))
        return name

    return kinds.Text(convert)


def _whole(noun: str, least: int, most: int, remedy: str) -> kinds.Number:
    return kinds.Number(noun, least, most, remedy, whole=True)


def _zero_or_more(name: str, kind: kinds.Number = kinds.AMOUNT) -> Column:
    return Column(name, kind, if_empty="Give the value, or 0 if there were none.")


def _unknown_or(name: str, kind: kinds.Number) -> Column:
    return Column(name, kind, empty=nan)


_YEAR = Column("year", kinds.YEAR)
_UNIT = Column("unit", kinds.TEXT)
_COMPLEX = Column("complex", kinds.TEXT)
_TRAP = Column("trap", kinds.TEXT)
_BY_UNIT = ("unit", "year")
_SPREAD = attrs.evolve(kinds.LOG_SD, positive=True)
_CV: dict[str, kinds.Number] = {"cv": attrs.evolve(kinds.CV, positive=True)}
_LOGIT = attrs.evolve(kinds.SIGNED, noun="a logit", least=-10, most=10)
_FACTOR = kinds.Number("a factor", 1, 100, "Give the true catch over the reported one, as 1.2.")
_WINTERS = "Count the winters at sea before this year: 0 for a post-smolt."

SCHEMAS_OF_WGBAST = (
    Schema(
        RECRUITMENT,
        (
            _UNIT,
            Column("slope_group", kinds.LOWER_CASE),
            Column("first_year", kinds.YEAR),
            Column("capacity", kinds.POSITIVE),
            Column("log_sd", _SPREAD, stand_ins=_CV),
        ),
        key=("unit",),
    ),
    Schema(
        "river_stocking",
        (
            _YEAR,
            _UNIT,
            _zero_or_more("smolts"),
            _unknown_or("parr_smolts", kinds.POSITIVE),
            Column("log_sd", _SPREAD, empty=nan, stand_ins=_CV),
            Column("parr_used", _whole("a switch", 0, 1, "Write 1 to use the parr, or 0.")),
        ),
        key=_BY_UNIT,
    ),
    Schema(
        "catch_reports",
        (
            _YEAR,
            Column("fishery", _one_of("fishery", *REPORTED_FISHERIES)),
            _unknown_or("catch", kinds.AMOUNT),
            _unknown_or("unreporting_factor", _FACTOR),
        ),
        key=("fishery", "year"),
    ),
    Schema(
        "coastal_effort",
        (
            _YEAR,
            Column("fishery", _one_of("fishery", *COASTAL_GEARS)),
            _COMPLEX,
            _zero_or_more("effort"),
        ),
        key=("fishery", "complex", "year"),
    ),
    Schema(
        "rate_priors",
        (
            _YEAR,
            Column("unit", kinds.TEXT, empty=""),
            Column("rate", _one_of("rate", *RATES)),
            Column("alpha", kinds.POSITIVE),
            Column("beta", kinds.POSITIVE),
        ),
        key=("rate", "unit", "year"),
    ),
    Schema("females", (_YEAR, _UNIT, Column("proportion_female", kinds.PROPORTION)), key=_BY_UNIT),
    Schema(
        "counters",
        (
            _UNIT,
            _unknown_or("first_year", kinds.YEAR),
            *(_unknown_or(name, kinds.POSITIVE) for name in COUNTER_PRIORS[:2]),
            _unknown_or(COUNTER_BOUNDS[0], _LOGIT),
            *(_unknown_or(name, kinds.POSITIVE) for name in COUNTER_PRIORS[2:]),
            _unknown_or(COUNTER_BOUNDS[1], _LOGIT),
        ),
        key=("unit",),
    ),
    Schema(
        "msw_samples",
        (_YEAR, _UNIT, Column("msw", kinds.AMOUNT), Column("total", kinds.POSITIVE)),
        key=_BY_UNIT,
    ),
    Schema(
        "wild_samples",
        (
            _YEAR,
            _UNIT,
            Column("ages", _one_of("group of ages", "1sw", "msw")),
            _zero_or_more("wild", kinds.COUNT),
            Column("total", kinds.POSITIVE_COUNT),
        ),
        key=("unit", "ages", "year"),
    ),
    Schema(
        "offshore_wild_shares",
        (
            _YEAR,
            Column("sea_winters", _whole("a sea age", 1, 2, _WINTERS)),
            Column("proportion", kinds.PROPORTION),
            Column("sd", kinds.POSITIVE_PROPORTION),
        ),
        key=("sea_winters", "year"),
    ),
    Schema(
        "tag_releases",
        (
            _YEAR,
            Column("origin", _one_of("origin", *TAGGED_ORIGINS)),
            _COMPLEX,
            _zero_or_more("tagged", kinds.COUNT),
        ),
        key=("origin", "complex", "year"),
    ),
    Schema(
        "tag_recaptures",
        (
            _YEAR,
            Column("sea_winters", _whole("a sea age", 0, OLDEST_SEA_AGE, _WINTERS)),
            Column("fishery", _one_of("fishery", *TAG_FISHERIES)),
            Column("origin", _one_of("origin", *TAGGED_ORIGINS, "hatchery")),
            Column("complex", kinds.TEXT, empty=""),
            _zero_or_more("recaptured", kinds.COUNT),
        ),
        key=("fishery", "origin", "complex", "year", "sea_winters"),
    ),
    Schema(
        "reared_traps",
        (
            _YEAR,
            _TRAP,
            _UNIT,
            Column("share", kinds.PROPORTION),
            _unknown_or("count", kinds.COUNT),
            _zero_or_more("catch"),
        ),
        key=("trap", "year"),
    ),
    Schema(
        "trap_trials",
        (
            _YEAR,
            _TRAP,
            Column("trial", _whole("a trial's number", 1, 1000, "Number a year's trials from 1.")),
            Column("marked", kinds.POSITIVE_COUNT),
            _zero_or_more("recaptured", kinds.COUNT),
        ),
        key=("trap", "year", "trial"),
    ),
)
WGBAST_TABLES = tuple(schema.name for schema in SCHEMAS_OF_WGBAST)
#: Each kind of observation: the column that holds it, and those that name a series.
OBSERVED = {
    "smolts": ("median", ["unit"]),
    "catch_reports": ("catch", ["fishery"]),
    "counts": ("count", ["unit", "stage"]),
    "msw_samples": ("msw", ["unit"]),
    "wild_samples": ("wild", ["unit", "ages"]),
    "offshore_wild_shares": ("proportion", []),
    "tag_recaptures": ("recaptured", ["fishery"]),
    "reared_traps": ("count", ["trap"]),
    "trap_trials": ("recaptured", ["trap"]),
}
