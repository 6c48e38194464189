"""Checks of an input for the Baltic assessment of ICES WGBAST.

Each refusal names its remedy. Warnings are for numbers that seem to be in thousands, a year missing
from a river's `ladder` priors, and counters' priors or counts that go unused.
"""

from observations.tables.checks.wgbast import monitoring, names, rates, series, stocks, tags
from observations.tables.checks.wgbast.common import is_meant

# Names and years come first, since they drop the rows that the others could not place.
CHECKS = (
    names.require_tables,
    names.match_names,
    names.match_origins,
    series.refuse_years_outside,
    series.require_every_year,
    stocks.check_units,
    stocks.check_first_years,
    stocks.check_smolts,
    stocks.check_stocking,
    rates.check_rate_priors,
    rates.check_covariates,
    monitoring.check_catch_reports,
    monitoring.check_counts,
    monitoring.check_counters,
    monitoring.check_samples,
    monitoring.check_traps,
    monitoring.check_trials,
    tags.check_releases,
    tags.check_fisheries,
    tags.check_groups,
    tags.check_cohorts,
)
