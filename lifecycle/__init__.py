"""The engine: parts in a graph, routes, priors and processes in time."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from lifecycle.checking import check_part
    from lifecycle.errors import InputError, LifecycleError, ModelError, SamplingError
    from lifecycle.graph.observation import Observation
    from lifecycle.graph.parts import End, Fishery, Join, Part, Split, Stage, Swim, Transition
    from lifecycle.graph.routes import Route
    from lifecycle.graph.rules import HarvestRule
    from lifecycle.graph.tagging import Tagging
    from lifecycle.graph.totals import Total
    from lifecycle.model import Model
    from lifecycle.modes.simulation import Simulation
    from lifecycle.priors.distributions import (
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
    from lifecycle.priors.rates import Process, Rate, rate
    from lifecycle.priors.shares import Dirichlet
    from lifecycle.priors.supports import POSITIVE, PROPORTION, REAL, SHARES
    from lifecycle.priors.truncation import Truncated
    from lifecycle.priors.variation import ByUnit, ByUnitAndYear, ByYear, Shared
    from lifecycle.processes.autoregression import AR1
    from lifecycle.processes.covariates import WithCovariates
    from lifecycle.processes.factors import FactorWalk
    from lifecycle.processes.formulas import Formula, Listed
    from lifecycle.processes.hierarchy import ByGroup, Hierarchical
    from lifecycle.processes.lags import Ahead, Lagged
    from lifecycle.processes.levels import Levels
    from lifecycle.processes.measured import Measured
    from lifecycle.processes.moving_mean import MovingMean
    from lifecycle.processes.neighbours import FromNeighbours
    from lifecycle.processes.walks import MultivariateWalk, RandomWalk
    from lifecycle.table import Table
    from lifecycle.target import Target

export_lazily(__name__)
