"""From a yearly series and a segment model to the posterior of its changes."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any, Protocol

import attrs
import numpy as np
import pandas as pd

from inference.changepoints.run_lengths import log_filtered, log_smoothed
from inference.changepoints.segmentation import Segmentation, most_likely
from lifecycle.errors import InputError, ModelError

# The work grows with the square of the span, so a mistyped year could otherwise take hours.
LONGEST_SPAN = 1000


class SegmentModel(Protocol):
    """The years between two changes, which share parameters drawn afresh from their prior.

    Any object with `log_evidence` is one. Give it to `detect_changes`.

    Example:
        >>> import numpy as np
        >>> from scipy.stats import multivariate_normal
        >>> class Level:  # Each segment's level is N(0, 3), and each year's error N(0, 1).
        ...     def log_evidence(self, values):
        ...         return multivariate_normal.logpdf(values, cov=9 + np.eye(len(values)))
        >>> round(float(Level().log_evidence([0.0])), 2)
        -2.07
    """

    def log_evidence(self, observations: Sequence[Any]) -> float:
        """The log density of one or more observations in order, parameters integrated out.

        They are those of one possible segment, without its missing years.
        """


@attrs.frozen(eq=False)
class ChangePoints:
    """The posterior of the changes in a series, from `detect_changes`.

    Attributes:
        filtered: The probability of each run length, or years since a change (columns), in each
            year (rows), given the data so far.
        smoothed: The same, given all the data.
        best: The most likely `Segmentation`.
        runners_up: Up to four that come next, in order.
        missing_years: Those within the series that have no observation.
        log_evidence: The log density of the whole series, for comparing hazards or models.

    Example:
        >>> import numpy as np
        >>> from scipy.stats import multivariate_normal
        >>> from inference import detect_changes
        >>> class Level:
        ...     def log_evidence(self, values):
        ...         return multivariate_normal.logpdf(values, cov=9 + np.eye(len(values)))
        >>> found = detect_changes({2001: 4.1, 2002: 3.8, 2003: -2.2, 2004: -1.9}, Level())
        >>> found.best.changes, int(found.change_probability.idxmax())
        ((2003,), 2003)
    """

    filtered: pd.DataFrame
    smoothed: pd.DataFrame
    best: Segmentation
    runners_up: tuple[Segmentation, ...]
    missing_years: tuple[int, ...]
    log_evidence: float

    @property
    def change_probability(self) -> pd.Series:
        """That a new segment starts, for each year after the first, given all the data."""
        return self.smoothed[0].iloc[1:].rename("probability")


def detect_changes(
    series: Mapping[int, Any],
    model: SegmentModel,
    *,
    hazard: float = 0.2,
    most_segments: int = 5,
    shortest_segment: int = 3,
) -> ChangePoints:
    """Find the changes in observations by year. A year that is left out may still hold a change.

    `hazard` is the prior probability of a change in any year. The two limits bind the most likely
    segmentation alone, and its first and last segments may be shorter.
    """
    series = _by_year(series)
    _check(series, model, hazard, most_segments=most_segments, shortest_segment=shortest_segment)
    years = pd.RangeIndex(min(series), max(series) + 1, name="year")
    observed = years.isin(list(series))
    filtered, log_evidence = log_filtered(_evidence(series, model, observed), hazard)
    smoothed = log_smoothed(filtered)
    best, *rest = most_likely(smoothed, observed, years.start, most_segments, shortest_segment)
    lengths = pd.RangeIndex(len(years), name="run_length")
    return ChangePoints(
        filtered=pd.DataFrame(np.exp(filtered), years, lengths),
        smoothed=pd.DataFrame(np.exp(smoothed), years, lengths),
        best=best,
        runners_up=tuple(rest),
        missing_years=tuple(years[~observed].tolist()),
        log_evidence=log_evidence,
    )


def _by_year(series: Any) -> dict[int, Any]:
    if hasattr(series, "to_series"):
        series = series.to_series()
    if isinstance(series, pd.Series) and isinstance(
        series.index, pd.DatetimeIndex | pd.PeriodIndex
    ):
        series = series.set_axis(series.index.year)
    return dict(series)


def _evidence(series: Mapping[int, Any], model: SegmentModel, observed: np.ndarray) -> np.ndarray:
    """By first and last step. Missing years add nothing, so each run of data is scored once."""
    years = sorted(series)
    values = [series[year] for year in years]
    of_slice = np.zeros((len(years) + 1, len(years) + 1))
    for start, stop in zip(*np.triu_indices(len(years) + 1, k=1), strict=True):
        of_slice[start, stop] = found = model.log_evidence(values[start:stop])
        if not math.isfinite(found):
            raise ModelError(
                f"{type(model).__name__} gives a log evidence of {found} for the years "
                f"{years[start]} to {years[stop - 1]}. It must be finite. Check those "
                "observations, and leave missing years out of the series."
            )
    seen = np.cumsum(observed)
    return of_slice[np.ix_(seen - observed, seen)]


def _check(series: Mapping[int, Any], model: object, hazard: float, **limits: int) -> None:
    if not callable(getattr(model, "log_evidence", None)):
        raise ModelError(
            f"{model!r} is not a segment model. Give an object with a method "
            "log_evidence(observations)."
        )
    if not (isinstance(hazard, Real) and 0 < hazard < 1):
        raise InputError(
            f"The hazard is the probability of a change in a year, above 0 and below 1, not "
            f"{hazard!r}. For a change every 5 years on average, give 0.2."
        )
    for name, limit in limits.items():
        if not (isinstance(limit, Integral) and limit >= 1):
            raise InputError(f"{name} must be a whole number, 1 or more, not {limit!r}.")
    if not series or not all(isinstance(year, Integral) for year in series):
        raise InputError("Give the series as {year: observation}, with one or more whole years.")
    if max(series) - min(series) >= LONGEST_SPAN:
        raise InputError(
            f"The series runs from {min(series)} to {max(series)}, which is over {LONGEST_SPAN} "
            "years. Check the years, or analyse it in parts."
        )
