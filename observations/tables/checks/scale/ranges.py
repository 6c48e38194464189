"""Numbers that are unlikely of any salmon, whatever else the tables hold."""

import math
from typing import NamedTuple

import numpy as np

from observations.tables import kinds
from observations.tables.checks.scale.slips import (
    DIGITS,
    EGGS,
    FISH,
    NO_EFFORT,
    SHARE,
    Numbers,
    about,
    are_whole,
)
from observations.tables.wgbast_catalogue import RECRUITMENT


class Usual(NamedTuple):
    lowest: float
    typical: float
    highest: float
    advice: str
    #: The powers of ten by which it is apt to be wrong.
    powers: tuple[int, ...] = (3, 6)


_PER_TONNE = "Give the fish of these units in a tonne, not in a kilogram."
_MOST = Usual(0.0101, 0.6, 1, SHARE, (2,))
RANGES = {
    ("units", "eggs_1sw"): Usual(15, 2000, 30_000, EGGS, (1, 2, 3, 6)),
    ("units", "eggs_2sw"): Usual(100, 6000, 30_000, EGGS, (1, 2, 3, 6)),
    ("biology", "fecundity"): Usual(300, 7000, 40_000, EGGS, (1, 2, 3, 6)),
    ("quotas", "fish_per_tonne"): Usual(0.6, 200, 2000, _PER_TONNE),
    ("quotas", "sharing_fraction"): _MOST,
    ("river_survival", "survival"): _MOST,
    ("homewater_priors", "declared"): _MOST,
    ("females", "proportion_female"): _MOST,
    # Grilse may be nearly all males, so only older fish are judged.
    ("biology", "proportion_female"): _MOST,
}
CONSTANTS = {
    "natural_mortality": Usual(0.002, 0.03, 1, "Give a rate per month, such as 0.03.", (1, 2, 3)),
    "egg_to_smolt_survival": Usual(0.0003, 0.007, 1, SHARE, (2, 3)),
    "egg_to_smolt_cv": Usual(0.0101, 0.4, 3, SHARE, (2,)),
}
_EFFORT = Usual(0.15, 20, 1000, "Give effort in the measure of the group's own files.")
#: The highest value of each series of WGBAST that no other table tells the scale of. Its priors of
#: catchability assume the group's measure of effort.
BEST_YEARS = {
    ("effort", "effort"): _EFFORT,
    ("coastal_effort", "effort"): _EFFORT,
    ("tag_releases", "tagged"): Usual(1, 5000, 300_000, FISH),
    ("reared_traps", "count"): Usual(1, 2000, 300_000, FISH),
    ("reared_traps", "catch"): Usual(100, 2000, 150_000, FISH),
}
_SURELY_PERCENT, _LIKELY_PERCENT, _TIMES_THE_OTHERS = 3, 2, 20


def check_ranges(numbers: Numbers) -> None:
    for (table, column), usual in RANGES.items():
        if numbers.has(table, column):
            frame = numbers.frames[table]
            if (table, column) == ("biology", "proportion_female"):
                frame = frame[frame["sea_age"] != "1SW"]
            for row, value in frame[column].items():
                _judge(numbers, table, column, [row], value, usual)
    if numbers.has("constants", "value"):
        for row, name, value in numbers.frames["constants"][["constant", "value"]].itertuples():
            if name in CONSTANTS:
                _judge(numbers, "constants", "value", [row], value, CONSTANTS[name])
    for (table, column), usual in _best_years(numbers).items():
        every = numbers.series(table, column)
        if not all(are_whole(series.values) for series in every):
            # One small fishery could be right, where a column of nothing else could not.
            rows = [row for series in every for row in series.rows.tolist()]
            best = max(series.values.max() for series in every)
            _judge(numbers, table, column, rows, best, usual._replace(highest=math.inf))


def check_best_years(numbers: Numbers) -> None:
    for (table, column), usual in _best_years(numbers).items():
        for series in numbers.series(table, column):
            if not math.isclose(best := series.values.max(), NO_EFFORT):
                rows, alone = series.rows.tolist(), usual._replace(lowest=min(usual.lowest / 10, 1))
                _judge(numbers, table, column, rows, best, alone)


def _best_years(numbers: Numbers) -> dict[tuple[str, str], Usual]:
    return BEST_YEARS if RECRUITMENT in numbers.frames else {}


def _judge(
    numbers: Numbers, table: str, column: str, rows: list[int], value: float, usual: Usual
) -> None:
    if not value > 0 or usual.lowest <= value <= usual.highest:
        return
    off = math.log10(value / usual.typical)
    power = min(usual.powers, key=lambda power: abs(abs(off) - power) - 0.3 * (power == 3))
    why = f"About {about(usual.typical)} is usual. {DIGITS if off > 0 else usual.advice}"
    numbers.slip(table, column, rows, power if off > 0 else -power, why)


def check_log_sds(numbers: Numbers) -> None:
    """Percentages above 5 are refused as they are read. Lower ones could be very wide errors."""
    for table, frame in numbers.frames.items():
        for column in (
            column for column in frame.select_dtypes("number") if column.startswith("log_sd")
        ):
            cells = numbers.tables[table].cells.get(column)
            kind = cells.column.kind if cells else kinds.LOG_SD
            # Bounds and sds in fish are amounts, and are no percentages.
            if not (frame[column] >= 0.8).any() or kind is kinds.AMOUNT or (cells and cells.power):
                continue
            rows = []
            for series in numbers.series(table, column):
                written = series.values
                if kind.convert is kinds.log_sd_of_cv:
                    written = np.sqrt(np.expm1(written**2))
                written = written.round(6)
                is_round = written * 2 % 1 == 0
                stands_out = written >= max(1, _TIMES_THE_OTHERS * np.median(written))
                wide = (written >= _LIKELY_PERCENT) & (is_round | (frame[column].min() >= 0.8))
                found = series.rows[wide | stands_out | (written >= _SURELY_PERCENT)]
                rows += [row for row in found if not (cells and "%" in cells.texts[row])]
            if rows:
                why = "So wide an error leaves an estimate almost no weight. For 5%, give 0.05."
                numbers.slip(table, column, rows, 2, why)
