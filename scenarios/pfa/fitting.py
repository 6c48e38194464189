"""Fitting each stock, and ranking the productivity models by their evidence."""

import math
from collections.abc import Callable, Mapping

import attrs
import numpy as np
import pandas as pd

from inference import NUTS, SMC, Draws, Posterior, Sampler, fit
from inference.fitting import settings_of
from inference.sampler import check_draws
from lifecycle import InputError, Model, Target
from scenarios.pfa.catalogue import DEFAULT, EQUATIONS, check_productivity
from scenarios.pfa.models import model_of
from scenarios.pfa.result import PfaAssessment
from scenarios.pfa.series import Source, Stocks, read_stocks

# Enough to fix the median of a five-year forecast to about 0.5%.
_FEWEST_PATHS = 20_000


def assess_pfa(
    data: Source,
    *,
    productivity: str = DEFAULT,
    sampler: Sampler | None = None,
    stock: str | None = None,
    seed: int = 0,
    rank: bool = False,
) -> PfaAssessment:
    """Fit a productivity model to each stock of a file or data frame, or to the one `stock`.

    `rank` also fits all six models by SMC, for their evidence.
    """
    check_productivity(productivity)
    stocks = read_stocks(data, stock)
    return fit_stocks(stocks, productivity, sampler, seed=seed, rank=rank)


def fit_stocks(
    stocks: Stocks,
    productivity: str,
    sampler: Sampler | None,
    *,
    seed: int,
    rank: bool,
    announce: Callable[[str], None] = lambda _: None,
) -> PfaAssessment:
    """`assess_pfa`, for a caller that has read the stocks already."""
    if sampler is None:
        # Phases can give a posterior several modes, which a chain seldom crosses between.
        sampler = SMC() if "phase" in productivity else NUTS()
    if isinstance(sampler, type) or not isinstance(sampler, Sampler):
        raise InputError(f"{sampler!r} is not a sampler. Give one such as NUTS() or SMC().")
    posteriors, paths, rankings = {}, {}, []
    for stock, series in stocks.series.items():
        announce(f"Fitting {productivity} to {stock}")
        model = model_of(stock, series, productivity)
        posteriors[stock], paths[stock] = _fit_with_paths(model, sampler, seed)
        if rank:
            rankings.append(_ranking(stock, _fit_all(stock, series, seed, announce)))
    ranking = pd.concat(rankings, ignore_index=True) if rank else None
    return PfaAssessment(stocks, productivity, posteriors, paths, ranking)


@attrs.define
class _Remembering:
    """Keeps a sampler's positions, which a posterior does not."""

    sampler: Sampler
    positions: np.ndarray = attrs.field(init=False)

    def sample(self, target: Target, seed: int) -> Draws:
        draws = self.sampler.sample(target, seed)
        check_draws(draws, target)
        self.positions = draws.positions
        return draws


def _fit_with_paths(model: Model, sampler: Sampler, seed: int) -> tuple[Posterior, Posterior]:
    """A fit, and the same fit with several paths of productivity for each of its draws.

    A path costs far less than a draw, and holds most of a forecast's uncertainty.
    """
    remembering = _Remembering(sampler)
    posterior, positions = fit(model, remembering, seed=seed), remembering.positions
    provenance = attrs.evolve(posterior.provenance, sampler=settings_of(sampler))
    posterior = attrs.evolve(posterior, provenance=provenance)
    times = math.ceil(_FEWEST_PATHS / math.prod(posterior.shape))
    paths = model.values_at(np.repeat(positions, times, axis=1), seed=seed)
    return posterior, attrs.evolve(posterior, draws=paths, stats={})


def _fit_all(
    stock: str, series: pd.DataFrame, seed: int, announce: Callable[[str], None]
) -> dict[str, Posterior]:
    fits = {}
    for name in EQUATIONS:
        announce(f"Finding the evidence for {name} in {stock}")
        fits[name] = fit(model_of(stock, series, name), SMC(), seed=seed)
    return fits


def _ranking(stock: str, fits: Mapping[str, Posterior]) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "unit": stock,
            "productivity": name,
            "equation": EQUATIONS[name],
            "log_evidence": posterior.log_evidence,
            "log_evidence_error": posterior.log_evidence_error,
            "status": posterior.status,
        }
        for name, posterior in fits.items()
    ).astype({"log_evidence": float, "log_evidence_error": float})
    table = table.sort_values("log_evidence", ascending=False)
    table.insert(1, "rank", table["log_evidence"].rank(method="min", ascending=False))
    table.insert(6, "log_bayes_factor", table["log_evidence"] - table["log_evidence"].max())
    return table
