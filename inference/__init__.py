"""Samplers, convergence and the stored posterior."""

from typing import TYPE_CHECKING

try:
    from lifecycle._lazy import export_lazily
except ImportError as error:
    error.add_note("A lifecycle.py or lifecycle folder of your own hides our package. Rename it.")
    raise

if TYPE_CHECKING:
    from inference.changepoints import ChangePoints, SegmentModel, detect_changes
    from inference.checks import FitChecks, check_fit
    from inference.fitting import fit
    from inference.posterior import Posterior, load_posterior
    from inference.samplers.ensemble.sampler import Ensemble
    from inference.samplers.interface import Draws, Sampler
    from inference.samplers.mclmc.sampler import MCLMC
    from inference.samplers.nuts.sampler import NUTS
    from inference.samplers.smc.sampler import SMC
    from inference.statistics.layout import Layout

export_lazily(__name__)
