"""Figures of a fit, its forecast and its checks. Each function returns a matplotlib figure."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from scenarios.figures.advice.decisions import catch_and_risk_figure
    from scenarios.figures.advice.limits import eggs_and_limits_figure
    from scenarios.figures.advice.risk import joint_risk_figure, risk_by_year_figure, risk_figure
    from scenarios.figures.advice.smolts import smolt_risk_figure, smolts_and_targets_figure
    from scenarios.figures.catalogue import result_figures
    from scenarios.figures.diagnostics.checks import check_figures
    from scenarios.figures.diagnostics.checks_series import predictive_figure, residual_figure
    from scenarios.figures.diagnostics.checks_summary import (
        p_value_figure,
        prior_and_posterior_figure,
    )
    from scenarios.figures.diagnostics.convergence import convergence_figure, trace_figure
    from scenarios.figures.estimates.abundance import (
        abundance_by_complex_figure,
        abundance_figure,
        share_1sw_figure,
    )
    from scenarios.figures.estimates.correlations import correlations_figure
    from scenarios.figures.estimates.counts import counts_figure
    from scenarios.figures.estimates.rates import common_trends_figure, harvest_figure, rate_figure
    from scenarios.figures.refits.retro import hindcast_figure, retro_figure
    from scenarios.figures.refits.selftest import rank_figure, recovery_figure

export_lazily(__name__)
