"""What people run: ready-made models, catch options and the command line."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from scenarios.advice import Forecast
    from scenarios.assessment import Assessment, assess, load_assessment
    from scenarios.examples import example_inputs
    from scenarios.models.north_atlantic import north_atlantic
    from scenarios.models.rivers import rivers
    from scenarios.pfa.regressions import pfa_regressions
    from scenarios.simulation import simulate
    from scenarios.changepoints import SurvivalChanges, survival_changes

export_lazily(__name__)
