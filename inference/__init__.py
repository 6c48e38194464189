"""Samplers, convergence and the stored posterior."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from inference.changepoints import ChangePoints, SegmentModel, detect_changes
    from inference.checks import FitChecks, check_fit
    from inference.ensemble import Ensemble
    from inference.fitting import fit
    from inference.layout import Layout
    from inference.nuts import NUTS
    from inference.posterior import Posterior
    from inference.sampler import Draws, Sampler
    from inference.smc import SMC
    from inference.store import load_posterior

export_lazily(__name__)
