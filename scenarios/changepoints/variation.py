"""One sea age's likelihood (equation 7), with its yearly variation, sigma, integrated out."""

import math
from numbers import Real

import attrs
import numpy as np

from lifecycle.errors import InputError
from scenarios.changepoints.priors import LOG_RATES, STEP, draw_columns, spread

# A narrower normal curve would fall between the grid's points. Beside the prior, it is a spike.
NARROWEST = 0.7 * STEP
LOWEST_EXPONENT = -300.0


@attrs.frozen
class SigmaPrior:
    """Equation 13: sigma is `floor` plus a half-normal of this `scale`."""

    scale: float = 1.0
    floor: float = 0.0

    def __attrs_post_init__(self) -> None:
        for name, value, least, most in (
            ("scale", self.scale, 0.01, 10),
            ("floor", self.floor, 0, 3),
        ):
            if not (isinstance(value, Real) and least <= value <= most):
                raise InputError(
                    f"The {name} of sigma's prior must be from {least} to {most}, not {value!r}. "
                    "Sigma is the sd of log returns: about 0.3 where they vary by 30%."
                )

    def __str__(self) -> str:
        return f"{self.floor:g} + " * bool(self.floor) + f"half-normal({self.scale:g})"


@attrs.frozen(eq=False)
class RateLikelihood:
    """The likelihood times sigma's prior, by node of sigma and log return rate."""

    terms: np.ndarray
    log_factor: float
    """The log of what the terms were divided by, to keep them in range."""
    node_edges: np.ndarray

    @property
    def by_rate(self) -> np.ndarray:
        return self.terms.sum(axis=0)

    def draw_sigma(self, cells: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        nodes = spread(draw_columns(self.terms.T[cells], rng) + 0.5, 1, rng)
        return np.interp(nodes, np.arange(len(self.node_edges)), self.node_edges)


def rate_likelihood(
    log_rates: np.ndarray, log_sds: np.ndarray, prior: SigmaPrior
) -> RateLikelihood:
    """Given sigma, the likelihood is a normal curve in the log return rate."""
    seen = ~np.isnan(log_rates)
    log_rates, log_sds = log_rates[seen], log_sds[seen]
    sigma, log_weight, edges = _nodes(log_rates, log_sds, prior)
    if not seen.any():
        return RateLikelihood(np.outer(np.exp(log_weight), np.ones(len(LOG_RATES))), 0.0, edges)
    precision = 1 / (sigma[:, None] ** 2 + log_sds**2)
    total = precision.sum(axis=1)
    mean = precision @ log_rates / total
    misfit = precision * (log_rates - mean[:, None]) ** 2 - np.log(precision / (2 * np.pi))
    variance = np.maximum(1 / total, NARROWEST**2)
    height = log_weight - 0.5 * (misfit.sum(axis=1) + np.log(total * variance))
    exponent = np.square(LOG_RATES - mean[:, None])
    exponent *= -0.5 / variance[:, None]
    exponent += (height - height.max())[:, None]
    np.maximum(exponent, LOWEST_EXPONENT, out=exponent)
    return RateLikelihood(np.exp(exponent, out=exponent), float(height.max()), edges)


def _nodes(
    log_rates: np.ndarray, log_sds: np.ndarray, prior: SigmaPrior
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sigmas, their log weights and their cells' edges: even near the floor, then geometric."""
    count = len(log_rates)
    # Scatter, or rates far from their prior, can push sigma out to sqrt(pull) scales. That, and
    # every further year, narrows its posterior, and the step follows.
    squares = count * (np.var(log_rates) + 9) if count else 0
    pull = math.sqrt(squares) / prior.scale
    step = min(0.25, 1.2 / math.sqrt(2 * count + 4 * pull + 1))
    finest = min(prior.scale, math.hypot(log_sds.min(initial=1), prior.floor) / max(count, 1)) / 2
    reach = math.asinh(prior.scale * (math.sqrt(pull) + 7) / finest)
    edges = step * np.arange(math.ceil(reach / step) + 1)
    middles = edges[1:] - step / 2
    excess = finest * np.sinh(middles)
    widths = finest * np.cosh(middles) * step
    log_weight = np.log(widths / prior.scale * math.sqrt(2 / math.pi))
    log_weight -= 0.5 * (excess / prior.scale) ** 2
    return prior.floor + excess, log_weight, prior.floor + finest * np.sinh(edges)
