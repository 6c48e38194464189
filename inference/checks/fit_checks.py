"""All the checks of one fit."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from inference.checks import findings
from inference.checks.conflicts import COLUMNS, find_conflicts, hierarchical
from inference.checks.contraction import compare
from inference.checks.residuals import check_data, check_process
from inference.checks.tables import LEVELS, interval, joined
from inference.options import check_seed
from inference.posterior import Posterior
from inference.statistics.pointwise import cell_labels
from lifecycle import InputError, Table
from lifecycle.modes.replication import Replicates, Replicator

# Small models can afford more draws, which steadies their leverages.
_FEWEST_DRAWS, _MOST_DRAWS, _VALUES = 200, 2000, 1_000_000
_FEWEST_PRIOR_DRAWS, _MOST_PRIOR_DRAWS, _PRIOR_VALUES = 50, 200, 600_000

_CELL = ["category", "unit", "year"]
_INTERVALS = [f"{when}_{level}" for when in ("prior", "posterior") for level in LEVELS]
_SERIES = ["points", "discrepancy", "p_value", "leverage", "can_fail", "verdict"]


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FitChecks:
    """A fit against its data and its priors, from `check_fit`.

    Attributes:
        status: The fit's.
        prior_overflow: The share of prior draws that are not finite.
        sample_sizes: For each observation that counts some fish of a sample: the sample's size.

    Example:
        >>> from inference import check_fit
        >>> from scenarios import load_assessment
        >>> checks = check_fit(load_assessment("results").posterior)  # doctest: +SKIP
        >>> extreme = checks.series().query("p_value < 0.05")  # doctest: +SKIP
    """

    status: str
    prior_overflow: float
    _series: pd.DataFrame
    _residuals: pd.DataFrame
    _predictive: pd.DataFrame
    _unknowns: pd.DataFrame
    _conflicts: pd.DataFrame = attrs.field(factory=lambda: pd.DataFrame(columns=COLUMNS))
    #: Unknowns whose draws from the prior scatter with their hyperparameters.
    _hierarchical: tuple[str, ...] = ()
    sample_sizes: Mapping[str, Table] = attrs.field(factory=dict)
    #: Figures take their names from it.
    _fit: Posterior | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the tables alone: the fit is large, and its model may not be saved."""
        own: Any = {field.alias: getattr(self, field.name) for field in attrs.fields(type(self))}
        return partial(type(self), **own | {"fit": None}), ()

    def __repr__(self) -> str:
        return "\n".join(
            [f"<FitChecks: {len(self._series)} series; {self.status}>", *self.findings()]
        )

    def series(self) -> pd.DataFrame:
        """Each series' Bayesian p-value. It is no evidence of fit unless `can_fail` is true.

        The columns are `points`, `discrepancy`, `p_value`, `leverage`, `can_fail` and `verdict`. A
        series whose p-value is not extreme cannot fail if its mean leverage is above 0.85, or above
        0.5 with an independent rate for each datum, or if its sd is about as uncertain as if it
        came from that series alone.
        """
        return self._series.assign(status=self.status)

    def residuals(self) -> pd.DataFrame:
        """Of each datum and each year of a process, scaled by leverage to be about N(0, 1).

        `unscaled` is the posterior mean of the score, which is too small because the fit moves
        towards each datum. `leverage` is the posterior variance of the fitted value over that of
        the error. `residual` is `unscaled` / sqrt(1 - `leverage`), with leverages above 0.9 taken
        as 0.9. In a linear normal model it is the residual of a fit without that datum.

        The `kind` "process" covers random outputs, steps of walks and autoregressions, and yearly
        rates with a normal, lognormal or logit-normal prior. Productivity that an observation
        integrates out has no residuals.
        """
        return self._residuals.assign(status=self.status)

    def predictive(self) -> pd.DataFrame:
        """Each datum, with the median and 90% interval of its prior and posterior replicates.

        Vague priors, compounded over generations, can overflow. Those values are left out of the
        prior intervals, and an interval is missing where most draws overflow.
        """
        return self._predictive.assign(status=self.status)

    def prior_and_posterior(self) -> pd.DataFrame:
        """For each unknown: the share of its interval that the data cut, and its shift in sds.

        `narrowing` and `shift` are on the log scale for a positive unknown and the logit for a
        proportion. A prior sd is the width of its 90% interval over 3.29.
        """
        return self._unknowns.assign(status=self.status)

    def prior_conflicts(self) -> pd.DataFrame:
        """Each cell whose posterior lies in its prior's far `tail`, given its hyperparameters."""
        return self._conflicts.assign(status=self.status)

    def findings(self) -> list[str]:
        """What a reviewer should know, in a few sentences."""
        return [
            *findings.of_series(self._series),
            *findings.of_residuals(self._residuals),
            *findings.of_conflicts(self._conflicts),
            *findings.of_priors(self._unknowns, self._hierarchical, self.prior_overflow),
        ]


def check_fit(posterior: Posterior, *, seed: int = 0) -> FitChecks:
    """Compare a fit with its data and its priors, through the model's own distributions.

    Residuals so have the fit's own bias correction, and closed years and missing values are left
    out. It uses 50 to 200 prior draws and 200 to 2,000 posterior draws: the smaller the model, the
    more.

    In each draw, a datum's place in its own distribution becomes a standard normal score. For
    estimates, catches and indices that is (log datum - log median) / log sd. Counts and estimates
    of 0 have a randomised quantile residual, as do ages and origins, from each category's or unit's
    marginal distribution. Ages with a dispersion, and a `Distribution` of your own, are ranked
    among 20 to 200 replicates, extended in a line beyond them.

    A series' discrepancy is the sum of its squared scores. This is the chi-square check of the
    ECOKNOWS model (appendix B), on the scale where errors are normal, so a replicate's discrepancy
    is exactly chi-square.
    """
    if not isinstance(posterior, Posterior):
        raise InputError(
            f"check_fit needs a Posterior, not a {type(posterior).__name__}. Give it the result "
            "of fit, or an assessment's posterior."
        )
    check_seed(seed)
    runtime, random = posterior.model._runtime, np.random.default_rng(seed)
    replicator = runtime.replicator
    size = sum(int(np.prod(grid.shape)) for grid in replicator.grids.values())
    count = np.clip(_PRIOR_VALUES // size, _FEWEST_PRIOR_DRAWS, _MOST_PRIOR_DRAWS)
    before = replicator.prior(int(count), int(seed))
    most = _FEWEST_DRAWS if replicator.simulates else _MOST_DRAWS
    draws = _thinned(posterior, int(np.clip(_VALUES // size, _FEWEST_DRAWS, most)), random)
    chosen = runtime.draws_in(draws)
    after = replicator.posterior(chosen, int(seed))
    series, residuals = [], []
    for name, data in replicator.data.items():
        own, checked = check_data(data, after.margins[name], after.data[name], random)
        residuals.append(own.assign(kind="data", name=name))
        series.append(checked.assign(observation=name))
    for name, margin in after.processes.items():
        own = check_process(replicator.cells[name], margin, after.unknowns[name], random)
        residuals.append(own.assign(kind="process", name=name))
    unknowns = [
        compare(cells, before.unknowns[name], after.unknowns[name]).assign(quantity=name)
        for name, cells in replicator.cells.items()
    ]
    return FitChecks(
        status=posterior.status,
        fit=posterior,
        prior_overflow=_overflow(replicator, before),
        series=joined(series, ["observation", *_CELL[:2], *_SERIES]),
        residuals=joined(residuals, ["kind", "name", *_CELL, "residual", "unscaled", "leverage"]),
        predictive=_predictive(replicator, before, after),
        unknowns=joined(unknowns, ["quantity", *_CELL, *_INTERVALS, "narrowing", "shift"]),
        conflicts=find_conflicts(runtime, chosen),
        hierarchical=tuple(hierarchical(runtime)),
        sample_sizes={
            each.name: sample
            for each in posterior.model.observations
            if each.other_sums and isinstance(sample := getattr(each, "sample_size", None), Table)
        },
    )


def _thinned(
    posterior: Posterior, wanted: int, random: np.random.Generator
) -> dict[str, xr.DataArray]:
    names, total = list(posterior.model.unknowns), int(np.prod(posterior.shape))
    count = min(total, wanted)
    chosen = np.unravel_index(np.sort(random.choice(total, count, replace=False)), posterior.shape)
    thinned = {}
    for name in names:
        draws = posterior[name]
        coords = {axis: draws[axis].values for axis in draws.dims[2:]}
        thinned[name] = xr.DataArray(draws.values[chosen], coords, ("draw", *coords))
    return thinned


def _predictive(replicator: Replicator, before: Replicates, after: Replicates) -> pd.DataFrame:
    frames = []
    for name, data in replicator.data.items():
        cells = ~np.isnan(data.observed)
        columns = interval("prior", before.data[name][:, cells])
        columns |= interval("posterior", after.data[name][:, cells])
        labels = cell_labels(data.grid, cells)
        frames.append(labels.assign(observation=name, observed=data.observed[cells], **columns))
    return joined(frames, ["observation", *_CELL, "observed", *_INTERVALS])


def _overflow(replicator: Replicator, prior: Replicates) -> float:
    drawn = [prior.data[name][:, ~np.isnan(d.observed)] for name, d in replicator.data.items()]
    drawn += [prior.unknowns[name][:, cells.active] for name, cells in replicator.cells.items()]
    return float(np.any([~np.isfinite(values).all(axis=1) for values in drawn], axis=0).mean())
