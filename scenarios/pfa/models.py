"""The six productivity models of Chaput et al. 2008, with the priors of their appendix 1."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from lifecycle import End, Model, Normal, Process, Route, Table, Uniform
from observations.likelihoods.recruits import Recruits
from scenarios.pfa.catalogue import DEFAULT, check_productivity
from scenarios.pfa.series import Source, read_stocks
from scenarios.pfa.variances import paired_log_variances
from stages import Stocking
from stages.productivity.phases import PersistentPhases, RandomPhases
from stages.productivity.shift import ShiftingProductivity
from stages.productivity.step import LOG_VARIANCE, VAGUE_SD, Productivity
from stages.productivity.walk import ConstantProductivity, WalkingProductivity

_LOG_DROP = Uniform(-5, 0)


def pfa_model(data: Source, productivity: str = DEFAULT, *, stock: str | None = None) -> Model:
    """The model of one stock in a file or data frame. Name the `stock` if there are several.

    It is the route `lagged_spawners`, `recruitment`, `pfa`. log PFA is normal around log lagged
    spawners + alpha, with a log variance that is Uniform(-20, 10). "Vague" below is normal, with
    mean 0 and precision 0.001.

    - "constant": alpha is vague, and is integrated out.
    - "random-walk": the first alpha is vague, and the steps' log variance is Uniform(-20, 10). The
      path is integrated out. `simulate` takes "log_variances": of the steps, and then of the PFA.
    - "trend": the same, and beta is Normal(1, sd 0.5).
    - "phase-shift": both levels are vague. The shift year is uniform from the first year to the
      last PFA and then rounded, so those two have half the chance of the others. All are summed or
      integrated out.
    - "random-phases": the high level is vague, low less high is Uniform(-5, 0), and the chance of
      the high phase is Beta(2, 2). The phases are summed out.
    - "persistent-phases": the same levels. The chance's first logit is vague, and its steps' log
      variance is Uniform(-20, 20). The first logit and each step are cut at -10 and 10. The walk is
      summed over 40 cells of width 0.5, so steps with an sd under about 0.25 count as smaller than
      they are.

    To integrate out a rate of your own, give it a prior that subclasses
    `lifecycle.priors.distributions.Latent`, and write an `Observation` with `integrates` and
    `marginal`, as `observations/likelihoods/recruits.py` does. It must observe an `End` directly
    after the rate's part, and no other data may depend on the rate. After the fit, the rate is
    drawn for each draw, with random numbers that follow from that draw's position.
    """
    check_productivity(productivity)
    name, series = read_stocks(data, stock).only()
    return model_of(name, series, productivity)


def model_of(stock: str, series: pd.DataFrame, productivity: str) -> Model:
    process, log_variance = _process(productivity, series.dropna(subset="pfa"))
    rows = series.assign(unit=stock)
    route = (
        Route(Stocking("lagged_spawners", number=Table.from_frame(rows, "lagged_spawners")))
        .through(Productivity(productivity=process))
        .to(End("pfa"))
    )
    estimates = Table.from_frame(rows, "pfa")
    observation = Recruits("pfa", estimates, name="pfa", log_variance=log_variance)
    return Model([route], [observation], units=[stock], years=series["year"].tolist())


def _process(name: str, seen: pd.DataFrame) -> tuple[Process, Process]:
    """The productivity, and the prior of the PFA's log variance around it."""
    if name == "constant":
        return ConstantProductivity(), LOG_VARIANCE
    if name in ("random-walk", "trend"):
        steps, pfa = paired_log_variances(LOG_VARIANCE.low, LOG_VARIANCE.high)
        beta = Normal(1, 0.5) if name == "trend" else 1.0
        return WalkingProductivity(log_variance=steps, beta=beta), pfa
    if name == "phase-shift":
        return ShiftingProductivity(latest=int(seen["year"].max())), LOG_VARIANCE
    # From the priors' centres, a search can end with every year in one phase.
    low, high = np.quantile(np.log(seen["pfa"] / seen["lagged_spawners"]), [0.2, 0.8])
    phases = RandomPhases if name == "random-phases" else PersistentPhases
    log_drop = _UniformFrom(_LOG_DROP.low, _LOG_DROP.high, float(np.clip(low - high, -4.9, -0.1)))
    return phases(
        log_high=_NormalFrom(0, VAGUE_SD, start=float(high)), log_drop=log_drop
    ), LOG_VARIANCE


@attrs.frozen
class _NormalFrom(Normal):
    """The same prior, with another point for the search to start from."""

    start: float = attrs.field(default=0.0, kw_only=True)

    def typical(self) -> Any:
        return self.start


@attrs.frozen
class _UniformFrom(Uniform):
    start: float

    def typical(self) -> Any:
        return self.support.free(np.asarray(self.start))  # type: ignore[arg-type]
