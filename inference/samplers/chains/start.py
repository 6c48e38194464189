"""Where a chain starts, and what to say when it cannot."""

import jax
import numpy as np

from inference.samplers.chains.state import Evaluate, Point
from inference.samplers.interface import name_coordinates
from lifecycle import SamplingError, Target

_JITTERS = (0.05, 0.05, 0.02, 0.01, 1e-3, 1e-4, 1e-6, 0.0)
_PRIOR_TRIES = 20


def starting_point(target: Target, evaluate: Evaluate, random: np.random.Generator) -> Point:
    """A possible point near the target's start, with as much jitter as it allows."""
    start = np.asarray(target.start, dtype=float)
    for jitter in _JITTERS:
        point = evaluate(start + jitter * random.standard_normal(target.size))
        if point is not None:
            return point
    raise SamplingError(
        f"No chain can start: {_explain(target, start, evaluate)}. Look for data that the model "
        "cannot produce, or a prior that rules out the starting values."
    )


def _explain(target: Target, start: np.ndarray, evaluate: Evaluate) -> str:
    if (broken := np.flatnonzero(~np.isfinite(start))).size:
        return f"the starting value is not finite for {name_coordinates(target, broken)}"
    log_prior, log_likelihood = map(float, jax.jit(target.log_terms)(start))
    terms = (
        f"at the starting values the log prior is {log_prior:.6g} and the log likelihood is "
        f"{log_likelihood:.6g}"
    )
    if (broken := np.flatnonzero(~np.isfinite(jax.jit(target.gradient)(start)))).size:
        return f"{terms}, and the gradient is not finite for {name_coordinates(target, broken)}"
    draw_prior = jax.jit(target.draw_prior)
    for attempt in range(_PRIOR_TRIES):
        elsewhere = np.asarray(draw_prior(jax.random.key(attempt)), dtype=float)
        if evaluate(elsewhere) is not None:
            culprit = _find_culprit(start, elsewhere, evaluate)
            return f"{terms}, and one cause is the value of {target.describe(culprit)}"
    return f"{terms}, and {_PRIOR_TRIES} draws from the prior were impossible too"


def _find_culprit(impossible: np.ndarray, possible: np.ndarray, evaluate: Evaluate) -> int:
    """A coordinate that tips the balance, as one point's values replace the other's in order."""
    too_few, enough = 0, len(possible)
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if evaluate(np.concatenate([possible[:middle], impossible[middle:]])) is None:
            too_few = middle
        else:
            enough = middle
    return too_few
