"""Which variant predicts best, and how far that can be trusted."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lifecycle.errors import listed
from scenarios.results.sensitivity.outcome import Scores, Variant

LOO, EVIDENCE = "PSIS-LOO", "evidence"
COLUMNS = [
    *("variant", "rank", "by", "difference", "difference_se"),
    *("elpd_loo", "elpd_loo_se", "p_loo", "data", "high_k", "worst_k"),
    *("log_evidence", "log_evidence_error", "note", "status"),
]
# Below this difference in elpd its standard error is itself unreliable.
_SMALL_ELPD = 4.0
_SMALL_LOG_EVIDENCE = 1.0


def rank(outcomes: Mapping[str, Variant]) -> tuple[pd.DataFrame, list[str]]:
    """A row for each variant, best first, and the verdict in sentences."""
    rows = {name: _row(name, outcome) for name, outcome in outcomes.items()}
    fitted = {name: outcome for name, outcome in outcomes.items() if outcome.data is not None}
    first = next(iter(fitted), "")
    alike = {name: each for name, each in fitted.items() if _same_data(each, fitted[first])}
    by = EVIDENCE if all(each.log_evidence is not None for each in alike.values()) else LOO
    ranked = {name: each for name, each in alike.items() if by == EVIDENCE or each.scores}
    verdict = []
    if len(ranked) > 1:
        score = "log_evidence" if by == EVIDENCE else "elpd_loo"
        order = sorted(ranked, key=lambda name: -rows[name][score])
        for place, name in enumerate(order, start=1):
            gap, error = _difference(ranked[name], ranked[order[0]], by)
            rows[name] |= {"rank": place, "by": by, "difference": gap, "difference_se": error}
        verdict = _verdict([rows[name] for name in order], ranked, by)
    elif outcomes and not fitted:
        verdict = ["Simulated variants are not ranked: that needs a fit."]
    else:
        verdict = ["There is no ranking: it needs two scored fits to the same data."]
    if others := [name for name in fitted if name not in alike]:
        for name in others:
            rows[name]["note"] = f"Not ranked: it was fitted to other data than {first!r}."
        verdict.append(
            f"Not ranked: {listed(map(repr, others))}. The data differ from those of {first!r}, "
            "and scores on different data cannot be compared."
        )
    table = pd.DataFrame(rows.values(), columns=COLUMNS)
    table = table.astype(dict.fromkeys(["rank", "data", "high_k"], "Int64"))
    return table.sort_values("rank", kind="stable", ignore_index=True), verdict


def _same_data(one: Variant, other: Variant) -> bool:
    if one.scores and other.scores and set(one.scores.points) != set(other.scores.points):
        return False
    return one.data == other.data


def _row(name: str, outcome: Variant) -> dict[str, Any]:
    row: dict[str, Any] = {"variant": name, "note": "", "status": outcome.status}
    if outcome.log_evidence is not None:
        row |= {"log_evidence": outcome.log_evidence}
        row |= {"log_evidence_error": outcome.log_evidence_error}
    if scores := outcome.scores:
        k = np.array(scores.pareto_k)
        row |= {"elpd_loo": sum(scores.elpd), "elpd_loo_se": _error_of_sum(np.array(scores.elpd))}
        row |= {"p_loo": scores.effective_parameters, "data": len(k), "worst_k": k.max()}
        row["high_k"] = high = int((~(k <= scores.k_limit)).sum())
        if high:
            row["note"] = (
                f"Pareto k is above {scores.k_limit:.2g} for {high:,} of {len(k):,} data, and "
                f"highest for {scores.points[k.argmax()]}."
            )
    return row


def _difference(outcome: Variant, best: Variant, by: str) -> tuple[float, float]:
    if outcome is best:
        return 0.0, 0.0
    if by == EVIDENCE:
        errors = np.array([outcome.log_evidence_error, best.log_evidence_error], float)
        return outcome.log_evidence - best.log_evidence, float(np.hypot(*errors))  # type: ignore[operator]
    gaps = (_by_point(outcome.scores) - _by_point(best.scores)).to_numpy()
    return float(gaps.sum()), _error_of_sum(gaps)


def _by_point(scores: Scores | None) -> pd.Series:
    assert scores is not None
    return pd.Series(scores.elpd, scores.points)


def _error_of_sum(terms: np.ndarray) -> float:
    return float(np.sqrt(len(terms) * terms.var()))


def _verdict(rows: list[dict[str, Any]], ranked: Mapping[str, Variant], by: str) -> list[str]:
    best, *others = rows
    small = _SMALL_LOG_EVIDENCE if by == EVIDENCE else _SMALL_ELPD
    close = [
        repr(row["variant"])
        for row in others
        if -row["difference"] < max(small, 2 * row["difference_se"])
    ]
    lead = (
        f"but cannot be told apart from {listed(close)} (within {small:g}, or two standard errors)"
        if close
        else "and leads every other by more than two standard errors"
    )
    sentences = [f"{best['variant']!r} scores best by {by}, {lead}."]
    if any(not each.converged or "draft" in each.status for each in ranked.values()):
        sentences.append("Do not rely on this: some fits are drafts or have not converged.")
    if by == EVIDENCE:
        sentences.append("The evidence depends on the priors: widening one lowers it.")
    elif most := max(row["high_k"] for row in rows):
        sentences.append(
            f"PSIS-LOO is unreliable here. Up to {most:,} of the {best['data']:,} data have a high "
            "Pareto k: the fit leans on each of them so much that it cannot say what would be "
            "predicted without it. That is usual where every year has a rate of its own. The "
            "scores are then too hopeful and their errors too small, so the order is only a hint."
        )
    return sentences
