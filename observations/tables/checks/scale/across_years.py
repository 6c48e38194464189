"""A year, or a run of years, on another scale than the rest of its series."""

import math
from collections import Counter
from itertools import pairwise
from typing import Literal

import numpy as np

from observations.tables.checks.own import own_observations
from observations.tables.checks.scale.slips import (
    DIGITS,
    EGGS,
    FISH,
    NO_EFFORT,
    ONE_MEASURE,
    SHARE,
    Numbers,
    Series,
    about,
    are_whole,
)
from observations.tables.kinds import LOG_SD, SIGNED

#: A `smooth` series follows a stock. An `erratic` one may fall to a few fish, as a catch does when
#: a fishery closes. A `signed` one may pass near 0.
Manner = Literal["smooth", "erratic", "signed"]
_SMOOTH_FISH: tuple[Manner, str] = ("smooth", FISH)
_ERRATIC_FISH: tuple[Manner, str] = ("erratic", FISH)
# The sizes of WGBAST's samples and priors are left out: real ones change a thousandfold.
COLUMNS: dict[str, dict[str, tuple[Manner, str]]] = {
    "returns": {"median": _SMOOTH_FISH},
    "smolts": {"median": _SMOOTH_FISH},
    "homewater_catches": {"catch": _ERRATIC_FISH},
    "delayed_spawners": {"catch": _ERRATIC_FISH, "proportion": ("erratic", SHARE)},
    "further_catches": {"catch": _ERRATIC_FISH},
    "sea_catches": {"catch": _ERRATIC_FISH},
    "stocking": {"spawners": _ERRATIC_FISH},
    "releases": {"smolts": _ERRATIC_FISH},
    "counts": {"count": _ERRATIC_FISH, "efficiency": ("erratic", SHARE)},
    "age_compositions": {"count": _ERRATIC_FISH},
    "mark_recapture": {"marked": _ERRATIC_FISH, "unmarked": _ERRATIC_FISH},
    "indices": {"index": ("erratic", ONE_MEASURE)},
    "effort": {"effort": ("erratic", ONE_MEASURE)},
    "covariates": {"value": ("signed", ONE_MEASURE)},
    "biology": {"fecundity": ("smooth", EGGS), "proportion_female": ("erratic", SHARE)},
    "conservation_limits": {"eggs": ("erratic", EGGS)},
    "homewater_priors": dict.fromkeys(("harvest", "harvest_sd", "declared_sd"), ("erratic", SHARE)),
    "river_stocking": {"smolts": _ERRATIC_FISH, "parr_smolts": _ERRATIC_FISH},
    "catch_reports": {"catch": _ERRATIC_FISH},
    "coastal_effort": {"effort": ("erratic", ONE_MEASURE)},
    "offshore_wild_shares": {"proportion": ("erratic", SHARE), "sd": ("erratic", SHARE)},
    "tag_releases": {"tagged": _ERRATIC_FISH},
    "tag_recaptures": {"recaptured": _ERRATIC_FISH},
    "reared_traps": {"count": _ERRATIC_FISH, "catch": _ERRATIC_FISH, "share": ("erratic", SHARE)},
    "trap_trials": {"marked": _ERRATIC_FISH},
    "pfa": {"pfa": _SMOOTH_FISH, "lagged_spawners": ("smooth", ONE_MEASURE)},
    "rivers": dict.fromkeys(("smolts", "returns_1sw", "returns_2sw"), _SMOOTH_FISH),
}
# All in powers of ten. Real series step by up to 50 times, where their usual step is large too.
_LEAST_STEP, _SURE_STEP, _SURE_FALL = math.log10(30), math.log10(90), math.log10(300)
_LEAST_SPIKE, _SLACK = math.log10(7), math.log10(2)
_USUAL_STEPS = 4
_NEIGHBOURS, _FEWEST_FOR_A_STEP, _FEWEST_FOR_A_SPIKE = 5, 5, 10
_FEW_FISH = 20


def compare_years(numbers: Numbers) -> None:
    columns = COLUMNS | {
        name: _own_columns(numbers, name) for name in own_observations(numbers.tables)
    }
    for table in numbers.frames:
        for column, (manner, advice) in columns.get(table, {}).items():
            for series in numbers.series(table, column, signed=manner == "signed"):
                if column == "effort":
                    fished = ~np.isclose(series.values, NO_EFFORT)
                    series = series._replace(rows=series.rows[fished], values=series.values[fished])
                if len(series.values) > 1:
                    _judge(numbers, series, manner, advice)


def _own_columns(numbers: Numbers, table: str) -> dict[str, tuple[Manner, str]]:
    schema = numbers.tables[table].schema
    return {
        column.name: ("signed" if column.kind is SIGNED else "erratic", ONE_MEASURE)
        for column in schema.columns
        if "year" in schema.key and column.name not in schema.key and column.kind is not LOG_SD
    }


def _judge(numbers: Numbers, series: Series, manner: Manner, advice: str) -> None:
    values = series.values
    if manner == "signed":
        values = np.maximum(values, np.median(values))
    if values.max() < 10**_LEAST_SPIKE * values.min():
        return
    powers = _powers(values, manner)
    if manner == "smooth" and not powers.any():
        powers = _spikes(values)
    right = np.flatnonzero(powers == 0)
    for power in sorted(set(powers.tolist()) - {0}):
        wrong = np.flatnonzero(powers == power)
        nearest = right[np.argsort(np.abs(right - wrong[0]), kind="stable")[:_NEIGHBOURS]]
        # A fraction of a fish may stand for none, beside years with a few.
        if advice == FISH and np.median(values[nearest]) < 1 < values[wrong].max() < 100:
            continue
        of = ", ".join(str(key) for key in series.keys.values() if key != "")
        why = f"The nearest other years{f' of {of}' if of else ''} have about "
        why += f"{about(np.median(values[nearest]))}"
        why += ", unless it is they that are wrong." if 3 * len(wrong) > len(values) else "."
        advice_here = advice if power < -1 or advice == ONE_MEASURE else DIGITS
        numbers.slip(series.table, series.column, series.rows[wrong], power, f"{why} {advice_here}")


def _powers(values: np.ndarray, manner: Manner) -> np.ndarray:
    """The power of ten by which each value is off the scale that most of them have."""
    logs = np.log10(values)
    least = _SURE_FALL
    if len(logs) >= _FEWEST_FOR_A_STEP:
        bounds = (_SURE_STEP, _SURE_FALL) if manner == "erratic" else (_LEAST_STEP, _SURE_STEP)
        least = np.clip(1 + _USUAL_STEPS * _usual_step(logs), *bounds)
    cuts = np.flatnonzero(np.abs(np.diff(logs)) >= 1) + 1
    pieces = [np.arange(*ends) for ends in pairwise([0, *cuts, len(logs)])]
    longest = max(range(len(pieces)), key=lambda at: len(pieces[at]))
    offsets = np.zeros(len(logs))
    # Outwards from the longest piece, so that a trend is followed and only a step counts.
    for way, later in ((1, pieces[longest + 1 :]), (-1, pieces[:longest][::-1])):
        passed = pieces[longest][::way].tolist()
        for piece in later:
            near, own = passed[-_NEIGHBOURS:], piece[::way][:3]
            step = np.median(logs[own]) - np.median((logs - offsets)[near])
            lower = values[own] if step < 0 else values[near]
            may_close = manner == "erratic" and are_whole(lower)
            # A steep trend gets as far in a few years, but not in one.
            at_once = logs[own[0]] - (logs - offsets)[near[-1]]
            if min(abs(step), abs(at_once) + _SLACK) >= (_SURE_FALL if may_close else least):
                offsets[piece] = step
            passed += piece[::way].tolist()
    powers = _likely(offsets)
    tally = Counter(powers.tolist())
    # Of two halves, the smaller is the likelier to be wrong.
    most = max(tally, key=lambda power: (tally[power], power))
    return np.where(powers == most, 0, _likely(offsets - np.median(offsets[powers == most])))


def _spikes(values: np.ndarray) -> np.ndarray:
    """In a long and steady series, one year with a digit too many or too few."""
    logs, powers = np.log10(values), np.zeros(len(values), int)
    if len(logs) < _FEWEST_FOR_A_SPIKE or np.median(values) < _FEW_FISH:
        return powers
    least = max(_LEAST_SPIKE, 0.5 + _USUAL_STEPS * _usual_step(logs))
    for at in {logs.argmin(), logs.argmax()}:
        others = np.delete(logs, at)
        near = np.median(others[max(at - 2, 0) : at + 2])
        if abs(logs[at] - near) >= least and np.abs(logs[at] - others).min() >= 0.5:
            powers[at] = round(logs[at] - near)
    return powers


def _usual_step(logs: np.ndarray) -> float:
    return float(np.median(np.abs(np.diff(logs))))


def _likely(offsets: np.ndarray) -> np.ndarray:
    """A hundred, a thousand, a million or a thousand million, whichever is nearest."""
    return (
        np.sign(offsets).astype(int)
        * np.array([0, 2, 3, 6, 9])[np.digitize(np.abs(offsets), [1, 2.3, 4.5, 7.5])]
    )
