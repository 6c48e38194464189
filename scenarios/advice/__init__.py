"""Forecasts under catch options, the risk to conservation limits, and the advice that follows."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from scenarios.advice.forecasting import check_options, forecast
    from scenarios.advice.management.option import Option
    from scenarios.advice.results import Forecast
    from scenarios.advice.status import fitted_eggs, stock_status

export_lazily(__name__)
