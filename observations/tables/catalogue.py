"""The tables of an assessment."""

from math import nan

import attrs

from observations.tables import kinds
from observations.tables.schema import Column, Schema
from observations.tables.wgbast_catalogue import SCHEMAS_OF_WGBAST

WRITE_ZERO = "Give the value, or 0 if there were none."
FILL_IN_CODE = "Fill it in. (pandas empties the code NA unless keep_default_na=False.)"

YEAR = Column("year", kinds.YEAR)
UNIT = Column("unit", kinds.TEXT, if_empty=FILL_IN_CODE)
SEA_AGE = Column("sea_age", kinds.ANY_SEA_AGE)
STAGE = Column("stage", kinds.STAGE)
COUNT = Column("count", kinds.COUNT, empty=nan)
YEAR_OR_ALL = Column("year", kinds.YEAR, empty=nan)
FISHERY = Column("fishery", kinds.LOWER_CASE)
MEDIAN = Column("median", kinds.AMOUNT, empty=nan)
CATCH = Column("catch", kinds.AMOUNT, empty=nan)
LOG_SD = Column("log_sd", kinds.LOG_SD, empty=nan, stand_ins={"cv": kinds.CV})
BY_SEA_AGE = ("unit", "sea_age", "year")
CATCH_LOG_SD = attrs.evolve(LOG_SD, optional=True)
SMOLT_AGES = Column("smolt_age", kinds.PROPORTION, empty=0.0, numbered_to=12)
MONTHS = kinds.Number("a number of months", most=24)
BY_STAGE = ("unit", "stage", "year")

#: The columns of `sea_legs`, for maturing and for non-maturing fish.
LEGS = (
    ("maturing_1", "maturing_2"),
    ("non_maturing_1", "non_maturing_2", "non_maturing_3", "non_maturing_4"),
)
_SAMPLE_SIZE = kinds.Number("a sample size", least=1, most=1e6)
CONSTANTS = {
    "natural_mortality": kinds.Number("a monthly rate", most=0.25, remedy="Give it per month."),
    "egg_to_smolt_survival": kinds.Number(
        "a survival", most=0.25, positive=True, remedy=kinds.NOT_A_PERCENTAGE
    ),
    "egg_to_smolt_cv": kinds.Number("a CV", most=3, positive=True, remedy=kinds.NOT_A_PERCENTAGE),
    "smolt_age_sample_size": _SAMPLE_SIZE,
    "origins_sample_size": _SAMPLE_SIZE,
    "continents_sample_size": _SAMPLE_SIZE,
}
YEARLY_CONSTANTS = {"origins_sample_size", "continents_sample_size"}
#: The working group's priors on the first fish and on the walks, which only `wgnas` uses.
WGNAS_PRIORS = ("first_cohorts", "first_returns", "walk_scale")
#: The tables of a unit's own catches, whose `log_sd` may be left out.
RIVER_CATCHES = ("homewater_catches", "delayed_spawners", "further_catches")

_EGG_SURVIVAL = Column("survival", CONSTANTS["egg_to_smolt_survival"])
_SPREAD = Column(
    "log_sd",
    attrs.evolve(kinds.LOG_SD, positive=True),
    stand_ins={"cv": attrs.evolve(kinds.CV, positive=True)},
)

_SCHEMAS = (
    Schema(
        "units",
        (
            UNIT,
            Column("name", kinds.TEXT, empty="", optional=True),
            Column("complex", kinds.TEXT, if_empty=FILL_IN_CODE),
            Column("management_unit", kinds.TEXT, empty="", optional=True),
            Column("sea_unit", kinds.TEXT, empty="", optional=True),
            Column("origin", kinds.ORIGIN, empty="wild", optional=True),
            Column("eggs_1sw", kinds.AMOUNT, empty=nan, optional=True),
            Column("eggs_2sw", kinds.AMOUNT, empty=nan, optional=True),
            SMOLT_AGES,
        ),
        key=("unit",),
        required=True,
    ),
    Schema("returns", (YEAR, UNIT, SEA_AGE, MEDIAN, LOG_SD), key=BY_SEA_AGE),
    Schema("smolts", (YEAR, UNIT, MEDIAN, LOG_SD), key=("unit", "year")),
    Schema("homewater_catches", (YEAR, UNIT, SEA_AGE, CATCH, CATCH_LOG_SD), key=BY_SEA_AGE),
    Schema(
        "delayed_spawners",
        (
            YEAR,
            UNIT,
            SEA_AGE,
            Column("proportion", kinds.PROPORTION, if_empty=WRITE_ZERO),
            CATCH,
            CATCH_LOG_SD,
        ),
        key=BY_SEA_AGE,
    ),
    Schema(
        "stocking",
        (YEAR, UNIT, SEA_AGE, Column("spawners", kinds.AMOUNT, if_empty=WRITE_ZERO)),
        key=BY_SEA_AGE,
    ),
    Schema("sea_catches", (YEAR, FISHERY, CATCH, LOG_SD), key=("fishery", "year")),
    Schema(
        "catch_origins",
        (
            YEAR_OR_ALL,
            FISHERY,
            UNIT,
            Column("proportion", kinds.PROPORTION, empty=nan),
        ),
        key=("fishery", "year", "unit"),
    ),
    Schema(
        "conservation_limits",
        (
            attrs.evolve(YEAR_OR_ALL, optional=True),
            Column("management_unit", kinds.TEXT),
            Column("eggs", kinds.POSITIVE),
        ),
        key=("management_unit", "year"),
    ),
    Schema(
        "quotas",
        (
            Column("quota", kinds.LOWER_CASE),
            FISHERY,
            Column("fish_per_tonne", kinds.POSITIVE),
            Column("sharing_fraction", kinds.POSITIVE_PROPORTION),
        ),
        key=("quota", "fishery"),
    ),
    Schema(
        "biology",
        (
            YEAR_OR_ALL,
            UNIT,
            SEA_AGE,
            Column("proportion_female", kinds.PROPORTION),
            Column("fecundity", kinds.AMOUNT),
        ),
        key=BY_SEA_AGE,
    ),
    Schema(
        "releases",
        (YEAR, UNIT, Column("smolts", kinds.AMOUNT, if_empty=WRITE_ZERO)),
        key=("unit", "year"),
    ),
    Schema(
        "effort",
        (YEAR, FISHERY, Column("effort", kinds.AMOUNT, if_empty=WRITE_ZERO)),
        key=("fishery", "year"),
    ),
    Schema(
        "covariates",
        (
            YEAR,
            Column("unit", kinds.TEXT, empty=""),
            Column("covariate", kinds.LOWER_CASE),
            Column("value", kinds.SIGNED, empty=nan),
        ),
        key=("covariate", "unit", "year"),
    ),
    Schema(
        "counts",
        (
            YEAR,
            UNIT,
            STAGE,
            COUNT,
            Column("efficiency", kinds.POSITIVE_PROPORTION, empty=1.0, optional=True),
        ),
        key=BY_STAGE,
    ),
    Schema(
        "indices",
        (YEAR, UNIT, STAGE, Column("index", kinds.AMOUNT, empty=nan), LOG_SD),
        key=BY_STAGE,
    ),
    Schema(
        "age_compositions",
        (YEAR, UNIT, STAGE, Column("age", kinds.AGE), COUNT),
        key=(*BY_STAGE, "age"),
    ),
    Schema(
        "mark_recapture",
        (
            YEAR,
            UNIT,
            Column("marked", kinds.POSITIVE_COUNT, empty=nan),
            Column("recaptured", kinds.COUNT, empty=nan),
            Column("unmarked", kinds.COUNT, empty=nan),
        ),
        key=("unit", "year"),
    ),
    Schema(
        "homewater_priors",
        (
            YEAR,
            UNIT,
            SEA_AGE,
            *(
                Column(name, kinds.POSITIVE_PROPORTION)
                for name in ("harvest", "harvest_sd", "declared", "declared_sd")
            ),
        ),
        key=BY_SEA_AGE,
    ),
    Schema("smolt_ages", (YEAR, UNIT, SMOLT_AGES), key=("unit", "year")),
    Schema("further_catches", (YEAR, UNIT, SEA_AGE, CATCH, CATCH_LOG_SD), key=BY_SEA_AGE),
    Schema(
        "river_survival",
        (YEAR, UNIT, SEA_AGE, Column("survival", kinds.POSITIVE_PROPORTION)),
        key=BY_SEA_AGE,
    ),
    Schema(
        "sea_legs",
        (UNIT, *(Column(leg, MONTHS) for route in LEGS for leg in route)),
        key=("unit",),
    ),
    Schema(
        "constants",
        (YEAR_OR_ALL, Column("constant", kinds.STAGE), Column("value", kinds.AMOUNT)),
        key=("constant", "year"),
    ),
    Schema("egg_survival", (YEAR, UNIT, _EGG_SURVIVAL, _SPREAD), key=("unit", "year")),
    Schema(
        "first_cohorts",
        (
            UNIT,
            Column("years_before", kinds.Number("a number of years", 1, 14, whole=True)),
            Column("eggs", kinds.POSITIVE),
            _SPREAD,
            _EGG_SURVIVAL,
            SMOLT_AGES,
        ),
        key=("unit", "years_before"),
    ),
    Schema(
        "first_returns",
        (UNIT, Column("low", kinds.POSITIVE), Column("high", kinds.POSITIVE)),
        key=("unit",),
    ),
    Schema(
        "walk_scale",
        (UNIT, attrs.evolve(UNIT, name="other_unit"), Column("scale", kinds.SIGNED)),
        key=("unit", "other_unit"),
    ),
    Schema(
        "options",
        (
            Column("option", kinds.TEXT),
            Column("rate", kinds.TEXT),
            Column("unit", kinds.TEXT, empty="", optional=True),
            Column("from_year", kinds.YEAR, empty=nan, optional=True),
            Column("to_year", kinds.YEAR, empty=nan, optional=True),
            Column(
                "value", attrs.evolve(kinds.SIGNED, takes_percent_sign=True), nan, optional=True
            ),
            Column("times", kinds.AMOUNT, empty=nan, optional=True),
        ),
        key=("option", "rate"),
        as_written=True,
    ),
)
SCHEMAS = {schema.name: schema for schema in _SCHEMAS + SCHEMAS_OF_WGBAST}

#: The tables that observe a unit's fish, each with the column that holds the observation.
OBSERVED = {
    "returns": "median",
    "smolts": "median",
    "homewater_catches": "catch",
    "counts": "count",
    "indices": "index",
    "age_compositions": "count",
    "mark_recapture": "unmarked",
}
#: Every table of observations. The last year with a value in one of them ends the fit.
DATA = OBSERVED | {
    **dict.fromkeys(("sea_catches", "delayed_spawners", "further_catches"), "catch"),
    "catch_origins": "proportion",
}
#: These may reach back before an assessment, and on into its forecast.
BEYOND_THE_YEARS = ("covariates", "conservation_limits")
