"""What people run: ready-made models, catch options and the command line."""

from typing import TYPE_CHECKING

try:
    from lifecycle._lazy import export_lazily
except ImportError as error:
    error.add_note("A lifecycle.py or lifecycle folder of your own hides our package. Rename it.")
    raise

if TYPE_CHECKING:
    from scenarios.advice import Forecast, Option, forecast
    from scenarios.assessment import Assessment, assess, load_assessment
    from scenarios.changepoints import SurvivalChanges, survival_changes
    from scenarios.examples import example_inputs, example_pfa
    from scenarios.models.baltic import baltic
    from scenarios.models.eastern_scotland import eastern_scotland
    from scenarios.models.north_atlantic import north_atlantic
    from scenarios.models.repeat_spawners import repeat_spawners
    from scenarios.models.rivers import rivers
    from scenarios.models.wgbast import wgbast
    from scenarios.models.wgnas import wgnas
    from scenarios.pfa.fitting import assess_pfa
    from scenarios.pfa.models import pfa_model
    from scenarios.pfa.regressions import pfa_regressions
    from scenarios.pfa.result import PfaAssessment
    from scenarios.removals.result import WgbastScenarios
    from scenarios.removals.run import wgbast_scenarios
    from scenarios.report import ReportWarning
    from scenarios.retrospective import Retrospective, run_retrospective
    from scenarios.selftest.result import SelfTest
    from scenarios.selftest.run import self_test
    from scenarios.sensitivity import Sensitivity, compare_variants, cross
    from scenarios.simulation import simulate

export_lazily(__name__)
