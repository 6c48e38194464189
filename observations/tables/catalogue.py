"""The tables of an assessment."""

from math import nan

from observations.tables import kinds
from observations.tables.schema import Column, Schema

WRITE_ZERO = "Give the value, or 0 if there were none."
FILL_IN_CODE = "Fill it in. (pandas empties the code NA unless keep_default_na=False.)"

YEAR = Column("year", kinds.YEAR)
UNIT = Column("unit", kinds.TEXT, if_empty=FILL_IN_CODE)
SEA_AGE = Column("sea_age", kinds.SEA_AGE)
FISHERY = Column("fishery", kinds.LOWER_CASE)
MEDIAN = Column("median", kinds.AMOUNT, empty=nan)
CATCH = Column("catch", kinds.AMOUNT, empty=nan)
LOG_SD = Column("log_sd", kinds.LOG_SD, empty=nan, stand_ins={"cv": kinds.CV})
BY_SEA_AGE = ("unit", "sea_age", "year")

_SCHEMAS = (
    Schema(
        "units",
        (
            UNIT,
            Column("name", kinds.TEXT, empty="", optional=True),
            Column("complex", kinds.TEXT, if_empty=FILL_IN_CODE),
            Column("management_unit", kinds.TEXT, empty="", optional=True),
            Column("eggs_1sw", kinds.AMOUNT),
            Column("eggs_2sw", kinds.AMOUNT),
            Column("smolt_age", kinds.PROPORTION, empty=0.0, numbered_to=12),
        ),
        key=("unit",),
        required=True,
    ),
    Schema("returns", (YEAR, UNIT, SEA_AGE, MEDIAN, LOG_SD), key=BY_SEA_AGE, required=True),
    Schema("smolts", (YEAR, UNIT, MEDIAN, LOG_SD), key=("unit", "year")),
    Schema("homewater_catches", (YEAR, UNIT, SEA_AGE, CATCH), key=BY_SEA_AGE),
    Schema(
        "delayed_spawners",
        (YEAR, UNIT, SEA_AGE, Column("proportion", kinds.PROPORTION, if_empty=WRITE_ZERO), CATCH),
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
            Column("year", kinds.YEAR, empty=nan),
            FISHERY,
            UNIT,
            Column("proportion", kinds.PROPORTION, empty=nan),
        ),
        key=("fishery", "year", "unit"),
    ),
    Schema(
        "conservation_limits",
        (Column("management_unit", kinds.TEXT), Column("eggs", kinds.POSITIVE)),
        key=("management_unit",),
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
)
SCHEMAS = {schema.name: schema for schema in _SCHEMAS}
