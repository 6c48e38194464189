"""The grid of catch options, and the other choices of a forecast."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence, Sized
from numbers import Integral, Real
from typing import Any, Literal, TypeAlias

from lifecycle.errors import InputError, listed, suggest
from observations import Inputs
from scenarios.advice import decisions
from scenarios.advice.summaries import QUANTILES

Quotas: TypeAlias = Mapping[str, float | Sequence[float]]
#: The tonnes to try for each quota, ascending. Every combination is one option.
QuotaGrid: TypeAlias = dict[str, tuple[float, ...]]
#: What the fisheries that go on as in recent years hold. None leaves that to the model.
Hold: TypeAlias = Literal["rate", "catch"] | None

DEFAULT_TONNES = (0, 50, 100, 150, 200, 250)
DEFAULT_PROBABILITY = 0.75
DEFAULT_YEARS, WGBAST_YEARS = 5, 10
MOST_YEARS = 100
MOST_OPTION_YEARS = 10_000
MOST_TONNES = 1e12
_COLUMNS = {
    "status",
    *("management_unit", "quantity", "fishery", "unit", "year"),
    *("probability", "mean", "limit", *QUANTILES),
    *("is_forecast", "probability_r_lim", "probability_r_msy"),
}
_WITH_OPTIONS = ("option", *decisions.COLUMNS)


def quota_grid(inputs: Inputs, quotas: Quotas | None, years: int, managed: int = 0) -> QuotaGrid:
    """`managed` is the number of management options, which cross with the quotas."""
    names = quota_names(inputs, _WITH_OPTIONS if managed else ())
    if quotas is not None and not isinstance(quotas, Mapping):
        raise InputError(f"Give quotas by name, as in {{'faroes': [0, 50]}}, not {quotas!r}.")
    for name in quotas or ():
        if not names:
            raise InputError(
                f"The quota {name!r} cannot be set: the inputs have no quotas table. "
                "Add quotas.csv, or leave the quota out."
            )
        if name not in names:
            raise InputError(f"There is no quota {name!r}. {suggest(str(name), names)}")
    asked = {n: _as_sequence(quotas.get(n, 0)) if quotas else DEFAULT_TONNES for n in names}
    # Before any value is looked at, so that a vast grid is refused at once.
    options = math.prod(map(len, asked.values()))
    if managed and options * (managed + 1) * years > MOST_OPTION_YEARS >= options * years:
        raise InputError(
            f"{managed:,} management options and the unchanged forecast, with {options:,} catch "
            f"options each, are too many: a forecast of {years} years takes at most "
            f"{MOST_OPTION_YEARS // years:,} in all. Give fewer options, quotas or years."
        )
    if options * years > MOST_OPTION_YEARS:
        raise InputError(
            f"These quotas make {options:,} catch options, and a forecast of {years} years takes "
            f"at most {MOST_OPTION_YEARS // years:,}. Give fewer values, or fewer years."
        )
    return {name: checked_tonnes(name, values) for name, values in asked.items()}


def quota_names(inputs: Inputs, taken: Collection[str] = ()) -> list[str]:
    """Those with the fewest fisheries first, since the order of the file's rows is not kept."""
    rows = inputs["quotas"]["quota"]
    for row, name in rows[rows.isin({*_COLUMNS, *taken})].items():
        raise InputError(
            f"{inputs.where('quotas', row)}: the results have a column {name!r} of their own. "
            "Give the quota another name."
        )
    fisheries = Counter(rows)
    return sorted(fisheries, key=lambda name: (fisheries[name], name))


def years_for(inputs: Inputs, years: int | None) -> int:
    """As asked, or else the default for these inputs."""
    if years is None:
        return WGBAST_YEARS if "recruitment" in inputs else DEFAULT_YEARS
    check_years(years)
    return years


def check_years(years: Any) -> None:
    if not _is(years, Integral) or not 1 <= years <= MOST_YEARS:
        raise InputError(
            f"A forecast covers a whole number of years from 1 to {MOST_YEARS}, not {years!r}."
        )


def check_probability(probability: Any) -> None:
    if not _is(probability, Real) or not 0 < probability <= 1:
        raise InputError(
            f"The probability must be above 0 and at most 1, not {probability!r}. "
            "Write 75% as 0.75."
        )


def _as_sequence(values: Any) -> Any:
    many = isinstance(values, Sized) and not isinstance(values, str | bytes | Mapping)
    return values if many and getattr(values, "ndim", None) != 0 else (values,)


def checked_tonnes(name: str, values: Any) -> tuple[float, ...]:
    if not len(values):
        raise InputError(f"The quota {name!r} has no values. Give at least one, in tonnes.")
    for value in values:
        if not _is(value, Real) or not 0 <= value <= MOST_TONNES:
            raise InputError(
                f"The quota {name!r} has the value {value!r}. "
                f"Give tonnes as a number from 0 to {MOST_TONNES:g}."
            )
    tonnes = sorted(map(float, values))
    if repeated := [f"{value:g}" for value, times in Counter(tonnes).items() if times > 1]:
        raise InputError(f"The quota {name!r} repeats {listed(repeated)} t. Give each value once.")
    return tuple(map(int, tonnes) if all(t.is_integer() for t in tonnes) else tonnes)


def _is(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
