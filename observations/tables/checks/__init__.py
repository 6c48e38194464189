"""Checks of an assessment that look beyond a single cell. Some also tidy the tables in place."""

from observations.tables.checks import (
    biology,
    catches,
    codes,
    constants,
    observed,
    options,
    own,
    scale,
    shares,
    sizes,
    wgbast,
    wgnas,
    years,
)
from observations.tables.findings import Findings
from observations.tables.reading.table import ParsedTable, Tables

# Checks of single rows come before any row is dropped. Codes come next, because the others
# match rows by their canonical spelling.
CHECKS = (
    codes.complete_units,
    observed.require_log_sds,
    observed.refuse_zero_indices,
    observed.compare_recaptures_with_marks,
    codes.refuse_lookalike_names,
    codes.match_units,
    codes.match_management_units,
    codes.match_fisheries,
    own.match_management_units,
    options.check_in_input,
    years.refuse_outlying_years,
    years.warn_of_years_after_observations,
    observed.require_observations,
    observed.require_efficiencies,
    observed.require_whole_samples,
    constants.check_constants,
    constants.tidy_catch_errors,
    wgnas.require_every_unit,
    wgnas.compare_low_with_high,
    wgnas.check_walk_scale,
    biology.require_eggs,
    biology.refuse_pooled_ages,
    biology.require_possible_priors,
    shares.rescale_smolt_ages,
    shares.rescale_origins,
    catches.compare_homewater_with_returns,
    catches.compare_sea_catches_with_returns,
    catches.require_delayed_fish,
    catches.compare_origins_with_catches,
    catches.compare_effort_with_catches,
)
# A WGBAST input has its own rules for years, eggs, smolt ages and what must be observed.
_REPLACED = (
    years.refuse_outlying_years,
    years.warn_of_years_after_observations,
    observed.require_observations,
    observed.require_efficiencies,
    biology.require_eggs,
    shares.rescale_smolt_ages,
)
CHECKS_OF_WGBAST = (
    wgbast.names.respell_traps,
    *(check for check in CHECKS if check not in _REPLACED),
    *wgbast.CHECKS,
)
# Not for tables that this package wrote: a stored fit must open, whatever is refused since.
CHECKS_OF_NEW_DATA = (
    sizes.refuse_too_many,
    catches.refuse_catches_far_above_returns,
    scale.warn_of_slips,
)


def check_and_tidy(tables: Tables, findings: Findings, new: bool = True) -> None:
    checks = CHECKS_OF_WGBAST if wgbast.is_meant(tables) else CHECKS
    for check in checks + (CHECKS_OF_NEW_DATA if new else ()):
        check(tables, findings)
