"""Checks of an assessment that look beyond a single cell. Some also tidy the tables in place."""

from observations.tables.checks import catches, codes, observed, shares, years
from observations.tables.findings import Findings
from observations.tables.table import Table

# Codes come first, because the others match rows by their canonical spelling.
CHECKS = (
    codes.complete_units,
    codes.refuse_lookalike_names,
    codes.match_units,
    codes.match_management_units,
    codes.match_fisheries,
    years.refuse_outlying_years,
    years.warn_of_years_after_returns,
    observed.require_log_sds,
    observed.require_returns,
    shares.rescale_smolt_ages,
    shares.rescale_origins,
    catches.compare_homewater_with_returns,
    catches.require_delayed_fish,
    catches.compare_origins_with_catches,
)


def check_and_tidy(tables: dict[str, Table], findings: Findings) -> None:
    for check in CHECKS:
        check(tables, findings)
