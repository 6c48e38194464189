"""The detector, with a conjugate segment model, against a list of every segmentation."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from inference.changepoints import detect_changes
from lifecycle import InputError, ModelError


class NormalLevel:
    """Noise of sd 1 around a level that is Normal(0, 3)."""

    def log_evidence(self, observations):
        return stats.multivariate_normal(cov=np.eye(len(observations)) + 9).logpdf(observations)


def every_segmentation(series, years, hazard):
    """The run lengths of each, and its log joint density."""
    evidence = {}
    for first, last in itertools.combinations_with_replacement(years, 2):
        seen = [series[year] for year in range(first, last + 1) if year in series]
        evidence[first, last] = NormalLevel().log_evidence(seen) if seen else 0
    for changes in itertools.product([False, True], repeat=len(years) - 1):
        firsts = [years[0], *itertools.compress(years[1:], changes)]
        segments = tuple(zip(firsts, [*(year - 1 for year in firsts[1:]), years[-1]], strict=True))
        lengths = [length for first, last in segments for length in range(last - first + 1)]
        prior = sum(np.log(hazard if change else 1 - hazard) for change in changes)
        yield segments, lengths, prior + sum(evidence[segment] for segment in segments)


def enumerated(series, years, hazard):
    segments, lengths, joint = zip(*every_segmentation(series, years, hazard), strict=True)
    posterior = np.zeros((len(years), len(years)))
    for path, weight in zip(lengths, np.exp(joint - logsumexp(joint)), strict=True):
        posterior[range(len(years)), path] += weight
    return posterior, dict(zip(segments, lengths, strict=True)), logsumexp(joint)


YEARS = list(range(2001, 2011))
VALUES = [0.3, 4.1, 3.2, -2.0, -1.1, -2.5, 1.0, 5.2, 0.4, 1.9]


@pytest.mark.parametrize("missing", [(), (2002,), (2004, 2005, 2006, 2009)])
@pytest.mark.parametrize(("hazard", "most", "shortest"), [(0.2, 5, 3), (0.6, 2, 1), (0.9, 10, 1)])
def test_results_equal_an_enumeration(missing, hazard, most, shortest):
    series = {year: value for year, value in zip(YEARS, VALUES, strict=True) if year not in missing}
    found = detect_changes(
        series, NormalLevel(), hazard=hazard, most_segments=most, shortest_segment=shortest
    )

    for count, year in enumerate(YEARS, start=1):
        so_far, _, _ = enumerated(series, YEARS[:count], hazard)
        np.testing.assert_allclose(found.filtered.loc[year][:count], so_far[-1], rtol=1e-9)
    smoothed, paths, log_evidence = enumerated(series, YEARS, hazard)
    np.testing.assert_allclose(found.smoothed, smoothed, rtol=1e-9)
    assert found.change_probability.to_dict() == pytest.approx(
        dict(zip(YEARS[1:], smoothed[1:, 0], strict=True))
    )
    assert found.log_evidence == pytest.approx(log_evidence)
    assert found.missing_years == missing

    scores = {
        segments: smoothed[range(len(YEARS)), path].prod()
        for segments, path in paths.items()
        if len(segments) <= most
        and all(last - first + 1 >= shortest for first, last in segments[1:-1])
        and all(series.keys() & range(first, last + 1) for first, last in segments)
    }
    ranked = sorted(scores.values(), reverse=True)[:5]
    offered = [found.best, *found.runners_up]
    np.testing.assert_allclose([scores[one.segments] for one in offered], ranked, rtol=1e-9)
    np.testing.assert_allclose([one.relative_score * ranked[0] for one in offered], ranked)


def test_a_planted_change_is_dated_by_the_first_year_of_the_new_segment():
    values = np.random.default_rng(1).normal(np.repeat([-3, 3], 12))
    found = detect_changes(dict(enumerate(values, start=1990)), NormalLevel(), hazard=0.05)
    assert found.best.segments == ((1990, 2001), (2002, 2013))
    assert found.best.changes == (2002,)
    assert found.change_probability[2002] > 0.95


def test_limits_hold_even_where_every_year_is_a_change():
    series = {2000 + step: 40 * (-1) ** step for step in range(16)}
    segments = detect_changes(series, NormalLevel()).best.segments
    assert len(segments) == 5
    assert all(last - first >= 2 for first, last in segments[1:-1])


def test_one_year_is_one_segment():
    found = detect_changes({2000: 1.0}, NormalLevel())
    assert (found.best.segments, found.runners_up) == (((2000, 2000),), ())
    assert found.change_probability.empty


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        ({1: 0.0}, {"hazard": 5}, "give 0.2"),
        ({1: 0.0}, {"hazard": float("nan")}, "hazard"),
        ({1: 0.0}, {"most_segments": 0}, "most_segments"),
        ({}, {}, "one or more"),
        ({1.5: 0.0}, {}, "whole years"),
        ({2000: 0.0, 20001: 0.0}, {}, "2000 to 20001"),
    ],
)
def test_bad_arguments_are_refused(series, options, message):
    with pytest.raises(InputError, match=message):
        detect_changes(series, NormalLevel(), **options)


def test_a_faulty_model_is_refused():
    with pytest.raises(ModelError, match="not a segment model"):
        detect_changes({2000: 1.0}, object())
    with pytest.raises(ModelError, match="nan for the years 2000 to 2001"):
        detect_changes({2000: 1.0, 2001: np.nan}, SimpleNamespace(log_evidence=sum))
