"""How well a fit predicts each datum if that datum is left out: PSIS-LOO, through ArviZ."""

import warnings

import numpy as np
from scipy.special import logsumexp

from inference import Posterior
from inference.statistics.pointwise import log_likelihood_terms
from inference.storage.arviz_export import import_arviz
from lifecycle import ModelError
from scenarios.results.sensitivity.outcome import Scores

_DATA_AT_ONCE = 500


def leave_one_out(posterior: Posterior) -> tuple[Scores | None, list[str]]:
    """The scores, or a sentence on why there are none."""
    try:
        labels, by_draw = log_likelihood_terms(posterior.model, posterior)
        arviz = import_arviz()
    except (ModelError, ImportError, OSError) as error:
        return None, [f"There is no PSIS-LOO: {error}"]
    points, terms = labels.index.tolist(), by_draw.T
    if not points or not np.isfinite(terms).all():
        return None, ["There is no PSIS-LOO: it needs data, with a finite likelihood in all draws."]
    draws, ess = terms.shape[1], posterior.convergence["ess_bulk"]
    efficiency = min(ess.mean() / draws, 1.0) if len(ess) else 1.0
    elpd, pareto_k, fitted = [], [], 0.0
    for first in range(0, len(points), _DATA_AT_ONCE):
        some = terms[first : first + _DATA_AT_ONCE].copy()
        with warnings.catch_warnings(action="ignore"):
            weights, k = arviz.psislw(-some, efficiency)
        elpd += logsumexp(weights + some, axis=1).tolist()
        # A term that is the same in all draws is exact, though it has no tail to fit.
        pareto_k += np.where(np.ptp(some, axis=1) == 0, 0.0, k).tolist()
        fitted += float(logsumexp(some, axis=1, b=1 / draws).sum())
    scores = Scores(
        points=points,
        elpd=elpd,
        pareto_k=pareto_k,
        k_limit=float(min(1 - 1 / np.log10(draws), 0.7)),
        effective_parameters=fitted - sum(elpd),
    )
    return scores, []
