"""Exact sums over all segmentations (Adams and MacKay 2007), filtered and then smoothed.

Every function takes `evidence[first, last]`: the log evidence of the steps from first to last as
one segment. A run length is the number of steps since its segment's first, so 0 marks a change.
"""

import numpy as np
from scipy.special import logsumexp


def log_filtered(evidence: np.ndarray, hazard: float) -> tuple[np.ndarray, float]:
    """By step and run length, given the data so far; and the log evidence of the whole series."""
    steps = len(evidence)
    result = np.full((steps, steps), -np.inf)
    opening = np.zeros(steps + 1)  # The data before a step, and a change at it.
    for step in range(steps):
        lengths = np.arange(step + 1)
        firsts = step - lengths
        joint = opening[firsts] + evidence[firsts, step] + lengths * np.log1p(-hazard)
        so_far = logsumexp(joint)
        result[step, lengths] = joint - so_far
        opening[step + 1] = so_far + np.log(hazard)
    return result, float(so_far)


def log_smoothed(filtered: np.ndarray) -> np.ndarray:
    """The same given all the data: a run goes on, or it ends and later data say nothing of it."""
    result = filtered.copy()
    for step in reversed(range(len(filtered) - 1)):
        goes_on = np.append(result[step + 1, 1:], -np.inf)
        result[step] = np.logaddexp(goes_on, result[step + 1, 0] + filtered[step])
    return result
