"""Priors that the data contradict: those in whose far tail the posterior lies.

Each draw is placed in its exact prior, given that draw's own hyperparameters. Draws from the prior
would not do: a few hundred cannot reach a tail, and under a vague hierarchy they fall anywhere.
"""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import special, stats

from inference.checks.tables import interval
from inference.statistics.pointwise import cell_labels
from lifecycle import Beta, Gamma, HalfNormal, LogitNormal, LogNormal, Normal, Truncated, Uniform
from lifecycle.modes.runtime import Runtime
from lifecycle.numerics.batches import draw_by_draw
from lifecycle.priors.distributions import ABOVE_ZERO
from lifecycle.priors.supports import POSITIVE, PROPORTION, REAL, Support
from lifecycle.priors.unknowns import Unknown
from lifecycle.processes.walks import Path

#: About the chance that a true prior is called contradicted, however many units and years it has.
FALSE_ALARM = 0.01
COLUMNS = [
    *("quantity", "category", "unit", "year"),
    *(f"{when}_{q}" for when in ("prior", "posterior") for q in ("q05", "q50", "q95")),
    *("tail", "cells", "hierarchical"),
]
_MOST_DRAWS = 200

# Each as SciPy's family, and its arguments.
_FAMILIES: dict[type, Callable[..., tuple[Any, ...]]] = {
    Normal: lambda mean, sd: (stats.norm, mean, sd),
    LogNormal: lambda median, log_sd: (stats.lognorm, log_sd, 0, median),
    LogitNormal: lambda median, logit_sd: (
        stats.johnsonsb,
        -special.logit(median) / logit_sd,
        1 / logit_sd,
    ),
    HalfNormal: lambda scale: (stats.halfnorm, 0, scale),
    Gamma: lambda shape, scale: (stats.gamma, shape, 0, scale),
    Beta: lambda a, b: (stats.beta, a, b),
    Uniform: lambda low, high: (stats.uniform, low, high - low),
}
# The first year of a walk or an autoregression is normal on the scale of its rate.
_FIRST_YEARS: dict[Support, Callable[..., tuple[Any, ...]]] = {
    REAL: lambda mean, sd: (stats.norm, mean, sd),
    POSITIVE: lambda mean, sd: (stats.lognorm, sd, 0, np.exp(mean)),
    PROPORTION: lambda mean, sd: (stats.johnsonsb, -mean / sd, 1 / sd),
}
_FIRST_YEARS[ABOVE_ZERO] = _FIRST_YEARS[POSITIVE]


def hierarchical(runtime: Runtime) -> list[str]:
    """The unknowns that are judged here, and whose priors depend on other unknowns."""
    return [
        label
        for label, unknown in _judged(runtime).items()
        if not all(
            isinstance(each, np.ndarray | float | int) for each in _arguments(unknown).values()
        )
    ]


def find_conflicts(runtime: Runtime, draws: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A row for each contradicted cell, the least likely first."""
    step = -(-len(next(iter(draws.values()))) // _MOST_DRAWS)
    draws = {label: values[::step].astype(float) for label, values in draws.items()}
    varying = _arguments_by_draw(runtime, draws)
    found = []
    for label, unknown in _judged(runtime).items():
        rows = _conflicts(unknown, varying.get(label) or _arguments(unknown), draws[label])
        if rows is not None:
            found.append(rows.assign(quantity=label, hierarchical=label in varying)[COLUMNS])
    if not found:
        return pd.DataFrame(columns=COLUMNS)
    return pd.concat(found).sort_values("tail", kind="stable", ignore_index=True)


def _conflicts(
    unknown: Unknown, arguments: dict[str, Any], values: np.ndarray
) -> pd.DataFrame | None:
    support, judged = unknown.prior.support, unknown.open.copy()
    if isinstance(unknown.prior, Path):
        family, *parameters = _FIRST_YEARS[support](**arguments)
        judged[1:] = False
    else:
        family, *parameters = _FAMILIES[type(_untruncated(unknown))](**arguments)
    count = judged.sum()
    with np.errstate(all="ignore"):
        low, high = (family.cdf(bound, *parameters) for bound in (support.low, support.high))
        below = np.median((family.cdf(values, *parameters) - low) / (high - low), axis=0)
        tail = np.minimum(below, 1 - below)
        cells = judged & (2 * tail < FALSE_ALARM)
        # Among many cells some lie that far out by chance. Are they too many, or is one too far?
        if stats.binom.sf(cells.sum() - 1, count, FALSE_ALARM) > FALSE_ALARM:
            cells &= 2 * tail * count < FALSE_ALARM
        if not cells.any():
            return None
        low, high, *parameters = (
            np.broadcast_to(each, values.shape)[:, cells] for each in (low, high, *parameters)
        )
        prior = {
            f"prior_q{100 * level:02.0f}": np.median(
                family.ppf(low + level * (high - low), *parameters), axis=0
            )
            for level in (0.05, 0.5, 0.95)
        }
    posterior = interval("posterior", values[:, cells])
    return cell_labels(unknown.grid, cells).assign(
        **prior, **posterior, tail=np.maximum(tail[cells], 0), cells=count
    )


def _judged(runtime: Runtime) -> dict[str, Unknown]:
    unknowns = runtime.contents.unknowns.items()
    return {
        label: each
        for label, each in unknowns
        if type(_untruncated(each)) in _FAMILIES
        or (isinstance(each.prior, Path) and each.prior.support in _FIRST_YEARS)
    }


def _untruncated(unknown: Unknown) -> Any:
    return unknown.prior.prior if isinstance(unknown.prior, Truncated) else unknown.prior


def _arguments(unknown: Unknown) -> dict[str, Any]:
    if isinstance(unknown.prior, Path):
        return {"mean": unknown.prior.first_mean, "sd": unknown.prior.first_sd}
    return attrs.asdict(_untruncated(unknown), recurse=False)


def _arguments_by_draw(runtime: Runtime, draws: Mapping[str, np.ndarray]) -> dict[str, Any]:
    if not (labels := hierarchical(runtime)):
        return {}

    def at(values: Mapping[str, Any]) -> dict[str, Any]:
        unknowns = runtime.fitting.run_at(values).handler.unknowns
        return {label: _arguments(unknowns[label]) for label in labels}

    found = draw_by_draw(at, dict(draws))
    return {
        label: {
            name: np.stack([np.broadcast_to(one, draws[label].shape[1:]) for one in each])
            for name, each in found[label].items()
        }
        for label in labels
    }
