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
    from lifecycle.hierarchy import ByGroup, Hierarchical
    from lifecycle.model import Model
    from lifecycle.observation import Observation
    from lifecycle.parts import End, Fishery, Part, Split, Stage, Swim, Transition
    from lifecycle.rates import Process, Rate, rate
    from lifecycle.routes import Route
    from lifecycle.shares import Dirichlet
    from lifecycle.simulation import Simulation
    from lifecycle.supports import POSITIVE, PROPORTION, REAL, SHARES
    from lifecycle.table import Table
    from lifecycle.target import Target
    from lifecycle.variation import ByUnit, ByUnitAndYear, ByYear, Shared
    from lifecycle.walks import MultivariateWalk, RandomWalk

export_lazily(__name__)
