"""Figures of a fit, its forecast and its checks. Each function returns a matplotlib figure."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from scenarios.figures.abundance import (
        plot_abundance,
        plot_abundance_by_complex,
        plot_share_1sw,
    )
    from scenarios.figures.correlations import plot_correlations
    from scenarios.figures.limits import plot_eggs_and_limits
    from scenarios.figures.rates import plot_common_trends, plot_harvest, plot_rate
    from scenarios.figures.results import result_figures
    from scenarios.figures.risk import plot_joint_risk, plot_risk, plot_risk_by_year

export_lazily(__name__)
