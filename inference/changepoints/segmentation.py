"""The most likely segmentation (equation A2 of Tirronen et al. 2022), and those next to it."""

import heapq
import math

import attrs
import numpy as np

KEPT = 5


@attrs.frozen
class Segmentation:
    """One way to divide a series at its changes, as in `ChangePoints.best`.

    Attributes:
        segments: The first and last year of each.
        relative_score: The product of its smoothed run-length probabilities, as a share of the best
            product.

    Example:
        >>> from inference.changepoints import Segmentation
        >>> Segmentation(((1990, 2002), (2003, 2020)), relative_score=1.0).changes
        (2003,)
    """

    segments: tuple[tuple[int, int], ...]
    relative_score: float

    @property
    def changes(self) -> tuple[int, ...]:
        """The first year of each segment but the first."""
        return tuple(first for first, _ in self.segments[1:])


def most_likely(
    log_smoothed: np.ndarray,
    observed: np.ndarray,
    first_year: int,
    most_segments: int,
    shortest_segment: int,
) -> list[Segmentation]:
    """The best few, in order. Each segment has an observation, and the outer two any length."""
    steps = len(observed)
    # The best ways to cover the steps before each stop, as a log score and the segments.
    covers: dict[int, list[tuple[float, tuple[tuple[int, int], ...]]]] = {0: [(0.0, ())]}
    whole = []
    for _ in range(min(most_segments, steps)):
        longer: dict[int, list[tuple[float, tuple[tuple[int, int], ...]]]] = {}
        for first, ways in covers.items():
            scores = np.cumsum(np.diagonal(log_smoothed[first:]))
            for stop, score in enumerate(scores.tolist(), start=first + 1):
                long_enough = first == 0 or stop == steps or stop - first >= shortest_segment
                if long_enough and observed[first:stop].any():
                    segment = (first_year + first, first_year + stop - 1)
                    longer.setdefault(stop, []).extend(
                        (before + score, (*segments, segment)) for before, segments in ways
                    )
        covers = {stop: heapq.nlargest(KEPT, ways) for stop, ways in longer.items()}
        whole += covers.pop(steps, [])
    best = heapq.nlargest(KEPT, whole)
    return [Segmentation(segments, math.exp(score - best[0][0])) for score, segments in best]
