"""The median and log sd of a lognormal estimate, from the statistics that were published."""

import math
import re
from collections.abc import Mapping
from statistics import NormalDist, median

import attrs

from observations.tables import kinds
from observations.tables.findings import Findings, Place
from observations.tables.kinds import CellError
from observations.tables.reading.cells import Cells
from observations.tables.reading.layouts.plan import is_in_fish
from observations.tables.reading.words.bounds import Bound
from observations.tables.reading.words.vocabulary import MEAN, SD, Role, Vocabulary

_NAME_THEM = "Name them by their percentiles, as 2.5% and 97.5%, or as lower 95% and upper 95%."
_INTERVAL = re.compile(r"[(\[]?(\d.*?) ?(?:[-\u2013\u2014;]| to |, ) ?(\d.*?)[)\]]?")
# Below this CV, an sd that could be a log sd is more likely one.
_LEAST_CV, _MOST_LOG_SD = 0.02, 2
# Of the distances from the median to its two bounds, on the log scale.
_MOST_SKEW = 3


@attrs.frozen
class Choice:
    """The columns of a series that are read, and the percentile of its lower bound."""

    columns: dict[Role, int]
    tail: float | None = None


LOWER, UPPER = Bound("lower", None), Bound("upper", None)


def chosen(columns: Mapping[Role, int], header: list[str], at: Place, findings: Findings) -> Choice:
    """The most direct of the statistics given: a log sd or CV, then bounds, then an sd."""
    kept = {role: position for role, position in columns.items() if not is_in_fish(role)}
    if MEAN in columns and "median" not in kept:
        kept[MEAN] = columns[MEAN]
    if "log_sd" in kept or "cv" in kept:
        return Choice(kept)
    bounds = {role: position for role, position in columns.items() if isinstance(role, Bound)}
    if pairs := sorted(_pairs(bounds)):
        tail, lower, upper = pairs[0]
        return Choice(kept | {LOWER: lower, UPPER: upper}, tail)
    if SD in columns:
        return Choice(kept | {SD: columns[SD]})
    if bounds:
        cause = "these bounds are not the two ends of one central interval"
        if any(bound.percent is None for bound in bounds):
            cause = "no level is stated for these bounds, and 90% or 95% would give another error"
        where = attrs.evolve(at, column=" and ".join(header[k] for k in bounds.values()))
        findings.refuse(where, cause, _NAME_THEM)
    return Choice(kept)


def _pairs(bounds: Mapping[Bound, int]) -> list[tuple[float, int, int]]:
    pairs = []
    for (side, low), lower in bounds.items():
        if low is None:
            continue
        if side == "both" and low >= 50:
            pairs.append(((100 - low) / 2, lower, lower))
        for (other, high), upper in bounds.items():
            is_pair = (side, other) == ("lower", "upper")
            if high is None or not (is_pair or side == other == ""):
                continue
            if low < 50 and (math.isclose(low + high, 100) or (is_pair and low == high)):
                pairs.append((low, lower, upper))
            elif is_pair and low == high:
                pairs.append(((100 - low) / 2, lower, upper))
    return pairs


def end_of(interval: str, role: Role) -> str:
    """A cell that is no interval is left to be refused as no number, or to be empty."""
    found = _INTERVAL.fullmatch(interval)
    return found[1 if role == LOWER else 2] if found else interval


def with_log_sd(
    file: str, given: dict[Role, Cells], tail: float | None, words: Vocabulary, findings: Findings
) -> dict[str, Cells]:
    """One series' columns, by their names in the tidy table."""
    tidy = {cells.column.name: cells for role, cells in given.items() if not is_in_fish(role)}
    centre = given.get(MEAN) or (words.estimate and tidy.get(words.estimate.name))
    if not centre:
        return tidy
    errors = [given[role] for role in (SD, LOWER, UPPER) if role in given]
    if errors and _are_comparable(file, centre, errors, findings):
        tidy["log_sd"] = _log_sds(file, centre, errors, tail, findings)
    if MEAN in given:
        log_sds = tidy["log_sd"].values if "log_sd" in tidy else {}
        values = {
            row: float(mean) / math.exp(float(log_sd) ** 2 / 2) if log_sd == log_sd else mean
            for row, mean in centre.values.items()
            for log_sd in [log_sds.get(row, math.nan)]
        }
        tidy["median"] = attrs.evolve(centre, values=values)
    return tidy


def width_in_sds(tail: float) -> float:
    return -2 * NormalDist().inv_cdf(tail / 100)


def _are_comparable(file: str, centre: Cells, errors: list[Cells], findings: Findings) -> bool:
    first = errors[0]
    if unlike := [cells for cells in errors if cells.power != centre.power]:
        cause = f"this has another unit than column {centre.header}"
        findings.refuse(Place(file, column=unlike[0].header), cause, "State the same for both.")
        return False
    pairs = [(float(sd), float(centre.values.get(row, 0))) for row, sd in first.values.items()]
    pairs = [(sd, estimate) for sd, estimate in pairs if sd > 0 and estimate > 0]
    if len(errors) > 1 or not pairs or max(pairs)[0] > _MOST_LOG_SD * 10**first.power:
        return True
    if median(sd / estimate for sd, estimate in pairs) >= _LEAST_CV:
        return True
    cause = "these are too small for an sd in fish, and may be of the logarithm"
    findings.refuse(Place(file, column=first.header), cause, "Give log_sd or cv, under that name.")
    return False


def _log_sds(
    file: str,
    centre: Cells,
    errors: list[Cells],
    tail: float | None,
    findings: Findings,
) -> Cells:
    values: dict[int, float | str] = {}
    for row, estimate in centre.values.items():
        if not all(row in cells.values for cells in errors):
            continue
        numbers, place = [float(cells.values[row]) for cells in errors], errors[0].place(file, row)
        try:
            if not float(estimate) > 0 or all(map(math.isnan, numbers)):
                values[row] = math.nan
            elif tail is None:
                values[row] = kinds.log_sd_of_cv(numbers[0] / float(estimate))
            else:
                values[row] = _of_bounds(float(estimate), numbers, tail, place, findings)
            if float(values[row]) > kinds.LOG_SD.most:
                cause = f"this gives a log sd of {values.pop(row):.1f}"
                raise CellError(cause, "Check that it is in the unit of the estimate.")
        except CellError as error:
            findings.refuse(place, *error.args)
    column = attrs.evolve(errors[0].column, name="log_sd")
    return attrs.evolve(errors[0], column=column, values=values)


def _of_bounds(
    estimate: float, bounds: list[float], tail: float, place: Place, findings: Findings
) -> float:
    lower, upper = bounds
    if math.isnan(lower + upper):
        raise CellError("one of the two bounds is empty", "Give both.")
    if not lower <= estimate <= upper:
        cause = f"the estimate {estimate:g} is not between its bounds, {lower:g} and {upper:g}"
        raise CellError(cause, "Check the three numbers, and the order of their columns.")
    if lower == 0:
        cause = "a lognormal has no bound of 0, so the error was taken from the upper bound alone"
        findings.warn(place, cause)
        return 2 * math.log(upper / estimate) / width_in_sds(tail)
    below, above = math.log(estimate / lower), math.log(upper / estimate)
    if max(below, above) > _MOST_SKEW * min(below, above) + 0.1:
        cause = "the bounds lie unevenly about the estimate, which a lognormal's do not"
        findings.warn(place, cause, "Check them: only their ratio is used.")
    return (below + above) / width_in_sds(tail)
