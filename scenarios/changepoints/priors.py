"""The priors of survival and maturing (equations 10 to 12), carried over to the return rates.

The data see s1, s2 and p only through two log return rates, log(s1 p) and log(s1 (1 - p) s2).
Given both rates and logit p, the mortalities -log s1 and -log s2 follow, with a Jacobian of 1.
"""

from functools import cache

import attrs
import numpy as np
from scipy import stats
from scipy.special import expit, log_expit

MORTALITY_1SW = stats.lognorm(0.22, scale=np.exp(1.0))
MORTALITY_2SW = stats.lognorm(0.3, scale=np.exp(0.2))
LOGIT_MATURING = {"1SW": stats.norm(2.3, 0.4), "2SW": stats.norm(0.0, 2.8)}

STEP = 0.02
LOG_RATES = -STEP * np.arange(1250)
LOGIT_STEP = 2 * STEP
LOGITS = LOGIT_STEP * np.arange(-500, 501)
# Products of smaller numbers would be subnormal, which processors handle very slowly.
NEGLIGIBLE = 1e-150


@attrs.frozen(eq=False)
class RatePrior:
    first_year: np.ndarray
    """The density of logit p and the first year's mortality, by 1SW rate and logit."""
    second_year: np.ndarray
    """The density of the second year's mortality, by the gap between the rates, and logit."""
    mass: np.ndarray
    """The probability of each cell, by 1SW and 2SW rate."""

    def draw_given(
        self, cells_1sw: np.ndarray, cells_2sw: np.ndarray, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """One draw of s1, s2 and p for each pair of cells, spread evenly within the cells."""
        weights = self.first_year[cells_1sw]
        weights *= self.second_year[_gap(cells_1sw, cells_2sw)]
        logit = spread(LOGITS[draw_columns(weights, rng)], LOGIT_STEP, rng)
        rate_1sw = spread(LOG_RATES[cells_1sw], STEP, rng)
        rate_2sw = spread(LOG_RATES[cells_2sw], STEP, rng)
        return {
            "s1": np.exp(np.minimum(rate_1sw - log_expit(logit), 0)),
            "s2": np.exp(np.minimum(rate_2sw - rate_1sw + logit, 0)),
            "p": expit(logit),
        }


@cache
def rate_prior(dominant_age: str) -> RatePrior:
    cells = np.arange(len(LOG_RATES))
    gaps = STEP * np.arange(-cells[-1], cells[-1] + 1)
    first_year = LOGIT_MATURING[dominant_age].pdf(LOGITS) * MORTALITY_1SW.pdf(
        log_expit(LOGITS) - LOG_RATES[:, None]
    )
    second_year = MORTALITY_2SW.pdf(gaps[:, None] - LOGITS)
    for density in (first_year, second_year):
        density[density < NEGLIGIBLE] = 0
    by_gap = first_year @ second_year.T * LOGIT_STEP * STEP**2
    by_gap[by_gap < NEGLIGIBLE] = 0
    return RatePrior(first_year, second_year, by_gap[cells[:, None], _gap(cells[:, None], cells)])


def draw_columns(weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A column for each row, in proportion to its weights."""
    totals = np.cumsum(weights, axis=1)
    return (totals < rng.random((len(totals), 1)) * totals[:, -1:]).sum(axis=1)


def spread(centres: np.ndarray, width: float, rng: np.random.Generator) -> np.ndarray:
    return centres + width * rng.uniform(-0.5, 0.5, len(centres))


def _gap(cells_1sw: np.ndarray, cells_2sw: np.ndarray) -> np.ndarray:
    return cells_2sw - cells_1sw + len(LOG_RATES) - 1
