"""The engine: parts in a graph, routes, priors and processes in time."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from lifecycle.autoregression import AR1
    from lifecycle.checking import check_part
    from lifecycle.covariates import WithCovariates
    from lifecycle.distributions import (
        Beta,
        Distribution,
        Gamma,
        HalfNormal,
        LogitNormal,
        LogNormal,
        Normal,
        Uniform,
        log_sd_of,
    )
    from lifecycle.errors import InputError, LifecycleError, ModelError, SamplingError
    from lifecycle.factors import FactorWalk
    from lifecycle.formulas import Formula, Listed
    from lifecycle.hierarchy import ByGroup, Hierarchical
    from lifecycle.levels import Levels
    from lifecycle.model import Model
    from lifecycle.moving_mean import MovingMean
    from lifecycle.observation import Observation
    from lifecycle.parts import End, Fishery, Join, Part, Split, Stage, Swim, Transition
    from lifecycle.rates import Process, Rate, rate
    from lifecycle.routes import Route
    from lifecycle.shares import Dirichlet
    from lifecycle.simulation import Simulation
    from lifecycle.supports import POSITIVE, PROPORTION, REAL, SHARES
    from lifecycle.table import Table
    from lifecycle.tagging import Tagging
    from lifecycle.target import Target
    from lifecycle.timing import Ahead, Lagged
    from lifecycle.totals import Total
    from lifecycle.truncation import Truncated
    from lifecycle.variation import ByUnit, ByUnitAndYear, ByYear, Shared
    from lifecycle.walks import MultivariateWalk, RandomWalk

export_lazily(__name__)
