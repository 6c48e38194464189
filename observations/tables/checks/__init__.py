"""Checks of an assessment that look beyond a single cell. Some also tidy the tables in place."""

from observations.tables.checks import biology, catches, codes, observed, shares, years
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
    years.warn_of_years_after_observations,
    observed.require_log_sds,
    observed.require_observations,
    observed.refuse_zero_indices,
    observed.require_efficiencies,
    observed.require_whole_samples,
    observed.compare_recaptures_with_marks,
    biology.require_eggs,
    biology.refuse_pooled_ages,
    biology.require_possible_priors,
    shares.rescale_smolt_ages,
    shares.rescale_origins,
    catches.compare_homewater_with_returns,
    catches.require_delayed_fish,
    catches.compare_origins_with_catches,
    catches.compare_effort_with_catches,
)


def check_and_tidy(tables: dict[str, Table], findings: Findings) -> None:
    for check in CHECKS:
        check(tables, findings)
