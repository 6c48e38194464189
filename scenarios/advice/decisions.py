"""The decision table: what each option gives and risks, beside the unchanged forecast."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from lifecycle.errors import listed

COLUMNS = [
    *("management_unit", "limit", "last_year"),
    *("probability_last_year", "probability_every_year", "share_of_limit"),
    *("mean_catch", "median_catch", "catch_variation", "years_closed"),
    *("change_last_year", "change_every_year"),
    *("change_in_catch", "change_in_catch_q05", "change_in_catch_q95"),
    *("ratio", "ratio_q05", "ratio_q95"),
]
SKEWED = "The mean catch rests on a few draws"
_ENDS = (0.05, 0.95)
# A mean this many times its median gets a notice.
_MOST_SKEW = 3


class Standing(NamedTuple):
    """Some units against one limit. The arrays are by year and draw, and None where unknown."""

    name: str
    limit: str
    units: Sequence[str]
    last_year: int
    met: np.ndarray | None = None
    #: The eggs or the smolts, and each draw's limit.
    amount: np.ndarray | None = None
    wanted: Any = None


class Performance(NamedTuple):
    standings: list[Standing]
    #: By draw, year and unit, in all fisheries.
    catch: xr.DataArray

    def catch_of(self, units: Sequence[str]) -> np.ndarray:
        columns = np.isin(self.catch["unit"].values, units)
        return self.catch.transpose("unit", "year", "draw").values[columns].sum(axis=0)


def decision_rows(own: Performance, unchanged: Performance) -> Iterator[Mapping[str, Any]]:
    for one, other in zip(own.standings, unchanged.standings, strict=True):
        row: dict[str, Any] = {"management_unit": one.name, "limit": one.limit}
        row["last_year"] = one.last_year
        if one.met is not None and other.met is not None:
            for when, years in (("last_year", slice(-1, None)), ("every_year", slice(None))):
                chance, before = (each[years].all(axis=0).mean() for each in (one.met, other.met))
                row |= {f"probability_{when}": chance, f"change_{when}": chance - before}
        if one.amount is not None and other.amount is not None:
            ratios = _ratios(one.amount[-1], other.amount[-1])
            row |= dict(zip(COLUMNS[-3:], _quantiles(ratios, (0.5, *_ENDS)), strict=True))
            if one.wanted is not None:
                row["share_of_limit"] = _quantiles(_ratios(one.amount[-1], one.wanted), [0.5])[0]
        yield row | _of_catch(own.catch_of(one.units), unchanged.catch_of(one.units))


def skew_notices(unchanged: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Rates that wander, with no density dependence, let some draws grow without bound."""
    names = dict.fromkeys(
        row["management_unit"]
        for row in unchanged
        if row["mean_catch"] > _MOST_SKEW * row["median_catch"] > 0
    )
    if names:
        yield (
            f"{SKEWED} in which the stock grows very large: in {listed(names, 4)} it is over "
            f"{_MOST_SKEW} times the median. Read the median catch too, or forecast fewer years."
        )


def _of_catch(catch: np.ndarray, unchanged: np.ndarray) -> dict[str, float]:
    mean = catch.mean(axis=0)
    change = mean - unchanged.mean(axis=0)
    steps = np.abs(np.diff(catch, axis=0))
    variation = _ratios(steps.mean(axis=0), mean) if len(steps) else np.zeros(0)
    low, high = np.quantile(change, _ENDS)
    return {
        "mean_catch": mean.mean(),
        "median_catch": float(np.median(mean)),
        "catch_variation": variation.mean() if len(variation) else np.nan,
        "years_closed": (catch == 0).mean(),
        "change_in_catch": change.mean(),
        "change_in_catch_q05": low,
        "change_in_catch_q95": high,
    }


def _ratios(these: np.ndarray, those: Any) -> np.ndarray:
    """In the draws in which they have one."""
    these, those = np.broadcast_arrays(these, those)
    return these[those > 0] / those[those > 0]


def _quantiles(values: np.ndarray, at: Sequence[float]) -> np.ndarray:
    return np.quantile(values, at) if len(values) else np.full(len(at), np.nan)
