"""Fitting each stock, and finding the evidence for each productivity model."""

import math
from collections.abc import Callable

import attrs
import numpy as np
import pandas as pd

from inference import NUTS, SMC, Posterior, Sampler
from inference.fitting import check_sampler, draw, posterior_of
from inference.storage.checkpoint import Checkpoint
from lifecycle import Model
from scenarios.pfa.catalogue import DEFAULT, EQUATIONS, check_productivity
from scenarios.pfa.models import model_of
from scenarios.pfa.ranking import ranking_of
from scenarios.pfa.result import PfaAssessment
from scenarios.pfa.series import Source, Stocks, read_stocks
from scenarios.runs.resuming import UNSAVED, SavedProgress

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

    `rank` also fits all six models by SMC, for their evidence. The default sampler is SMC for the
    three models with phases, and otherwise NUTS. Years before a stock's first lagged spawners are
    left out, with a notice.

    Quantiles and probabilities come from at least 20,000 paths of productivity, several for each of
    the sampler's draws. ESS and R-hat are those of one path a draw. In the result's `posteriors`,
    `pfa` is lagged spawners times productivity, and `pfa_predicted` adds the lognormal error. Its
    `ranking` has each `log_evidence`, the Monte Carlo standard error of that, and the
    `log_bayes_factor` against the highest.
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
    progress: SavedProgress = UNSAVED,
) -> PfaAssessment:
    """`assess_pfa`, for a caller that has read the stocks already."""
    if sampler is None:
        # Phases can give a posterior several modes, which a chain seldom crosses between.
        sampler = SMC() if "phase" in productivity else NUTS()
    check_sampler(sampler)
    posteriors, paths, rankings = {}, {}, []
    settings = [sampler, seed, rank]
    saved = progress.checkpoint(inputs=dict(stocks.series), model=productivity, settings=settings)
    for number, (stock, series) in enumerate(stocks.series.items()):
        own = saved.within(f"stock-{number}")
        announce(f"Fitting {productivity} to {stock}")
        model = model_of(stock, series, productivity)
        posteriors[stock], paths[stock] = _fit_with_paths(model, sampler, seed, own)
        if rank:
            rankings.append(ranking_of(stock, _fit_all(stock, series, seed, announce, own)))
    ranking = pd.concat(rankings, ignore_index=True) if rank else None
    return PfaAssessment(stocks, productivity, posteriors, paths, ranking)


def _fit_with_paths(
    model: Model, sampler: Sampler, seed: int, checkpoint: Checkpoint
) -> tuple[Posterior, Posterior]:
    """A fit, and the same fit with several paths of productivity for each of its draws.

    A path costs far less than a draw, and holds most of a forecast's uncertainty.
    """
    draws = draw(model, sampler, seed, checkpoint)
    posterior = posterior_of(model, draws, sampler, seed)
    times = math.ceil(_FEWEST_PATHS / math.prod(posterior.shape))
    paths = model.values_at(np.repeat(draws.positions, times, axis=1), seed=seed)
    return posterior, attrs.evolve(posterior, draws=paths, stats={})


def _fit_all(
    stock: str,
    series: pd.DataFrame,
    seed: int,
    announce: Callable[[str], None],
    checkpoint: Checkpoint,
) -> dict[str, Posterior]:
    fits = {}
    for name in EQUATIONS:
        announce(f"Finding the evidence for {name} in {stock}")
        model, sampler = model_of(stock, series, name), SMC()
        draws = draw(model, sampler, seed, checkpoint.within(name))
        fits[name] = posterior_of(model, draws, sampler, seed)
    return fits
