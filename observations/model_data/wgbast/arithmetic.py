"""The small formulas of the WGBAST model. They have names, so that a model can be pickled."""

from typing import Any

import jax
import numpy as np

from lifecycle import LogNormal


def sd_of(precision: Any) -> Any:
    """The group gives its normal priors by their precisions."""
    return precision**-0.5


def log_normal(log_mean: float, precision: float) -> LogNormal:
    return LogNormal(float(np.exp(log_mean)), sd_of(precision))


def from_logit(logit: Any) -> Any:
    return jax.nn.sigmoid(logit)


def product(a: Any, b: Any) -> Any:
    return a * b


def ratio(a: Any, b: Any) -> Any:
    return a / b


def rest(share: Any) -> Any:
    return 1 - share
