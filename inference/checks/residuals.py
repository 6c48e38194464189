"""Residuals of data and of processes, and the chi-square check of each series."""

from collections.abc import Iterator
from typing import Any

import jax
import numpy as np
import pandas as pd
from scipy import stats

from inference.checks.tables import quantiles
from inference.statistics.pointwise import cell_labels
from lifecycle.evaluation.handlers import Slot
from lifecycle.modes.replication import Data
from lifecycle.priors.quantile_residuals import MarginalCDF, quantile_residual

EXTREME_P = 0.05
CONSISTENT, TOO_WIDE, TOO_NARROW = (
    "consistent",
    "more scatter than stated",
    "less scatter than stated",
)
FREE_RATE = "cannot fail: a free rate for each datum"
FOLLOWED = "cannot fail: the fit follows each datum"
OWN_ERROR = "cannot fail: its error is estimated from it"

# Above this leverage, 40 misses of twice the expected size still give a p-value near 0.1.
_FOLLOWS = 0.85
# A rate for each datum is free unless its prior says more than the datum does.
_FREE = 0.5
# Nearer to 1, the Monte Carlo error of a leverage would make outliers.
_HIGHEST_LEVERAGE = 0.9


def check_data(
    data: Data, margin: MarginalCDF, replicates: np.ndarray, random: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One observation's residuals, and its series."""
    cells = ~np.isnan(data.observed)
    margin, observed = _at(margin, cells), data.observed[cells]
    bounds = margin.bounds(observed)
    lower, middle, upper = quantiles(replicates[:, cells], (0.25, 0.5, 0.75))

    def score(value: np.ndarray) -> np.ndarray:
        return quantile_residual(margin.bounds(value), 0.5)

    # At the datum itself, an uncertain sd would pass for leverage wherever there is an outlier.
    leverage = score(middle).var(axis=0)
    plain = quantile_residual(bounds, random.random(len(observed))).mean(axis=0)
    residuals = _residuals(cell_labels(data.grid, cells), plain, leverage)
    squares = quantile_residual(bounds, random.random(bounds[0].shape)) ** 2
    precision = score(upper) - score(lower) if data.has_unknowns else None
    return residuals, pd.DataFrame(_series(residuals, squares, precision, data.has_free_rates))


def check_process(
    cells: Slot, margin: MarginalCDF, values: np.ndarray, random: np.random.Generator
) -> pd.DataFrame:
    """A process is not seen, so its leverage is the share of its variance that the data leave."""
    bounds = _at(margin, cells.active).bounds(values[:, cells.active])
    scores = quantile_residual(bounds, random.random(bounds[0].shape))
    with np.errstate(invalid="ignore"):
        plain, leverage = scores.mean(axis=0), scores.var(axis=0)
    return _residuals(cell_labels(cells.grid, cells.active), plain, leverage)


def _at(margin: MarginalCDF, cells: np.ndarray) -> MarginalCDF:
    return jax.tree.map(lambda parameter: parameter[:, cells], margin)


def _residuals(labels: pd.DataFrame, plain: np.ndarray, leverage: np.ndarray) -> pd.DataFrame:
    # A score is N(0, 1) before the data are seen, so its posterior mean has variance 1 - leverage.
    scaled = plain / np.sqrt(1 - np.minimum(np.nan_to_num(leverage), _HIGHEST_LEVERAGE))
    table = labels.assign(residual=scaled, unscaled=plain, leverage=np.minimum(leverage, 1))
    return table[~np.isnan(plain)]


def _series(
    residuals: pd.DataFrame, squares: np.ndarray, precision: np.ndarray | None, free_rates: bool
) -> Iterator[dict[str, Any]]:
    for column, rows in residuals.groupby("column"):
        at, leverage = rows.index.to_numpy(), rows["leverage"].mean()
        discrepancy = squares[:, at].sum(axis=1)
        # A series' years are independent given the unknowns, so a replicate's is chi-square.
        p_value = stats.chi2.sf(discrepancy, len(at)).mean()
        if not EXTREME_P <= p_value <= 1 - EXTREME_P:
            verdict = TOO_NARROW if p_value > 0.5 else TOO_WIDE
        elif free_rates and leverage > _FREE:
            verdict = FREE_RATE
        elif leverage > _FOLLOWS:
            verdict = FOLLOWED
        elif precision is not None and _sets_its_own_error(precision[:, at]):
            verdict = OWN_ERROR
        else:
            verdict = CONSISTENT
        yield {
            "column": column,
            "category": rows["category"].iloc[0],
            "unit": rows["unit"].iloc[0],
            "points": len(at),
            "discrepancy": discrepancy.mean(),
            "p_value": p_value,
            "leverage": leverage,
            "can_fail": verdict not in (FREE_RATE, FOLLOWED, OWN_ERROR),
            "verdict": verdict,
        }


def _sets_its_own_error(precision: np.ndarray) -> bool:
    """n data alone give the log of their sd a variance of 1 / 2n. Is it nearly so uncertain?"""
    logs = np.log(precision[:, (precision > 0).all(axis=0)])
    return bool(logs.size and 2 * precision.shape[1] * logs.mean(axis=1).var() > 0.7)
