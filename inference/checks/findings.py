"""What the checks found, in plain sentences."""

from collections.abc import Collection, Iterator
from typing import Any

import pandas as pd
from scipy import stats

from inference.checks.residuals import CONSISTENT, EXTREME_P

LARGE_RESIDUAL = 3.0
LARGE_SHIFT = 3.0
_NAMED = 5


def of_series(series: pd.DataFrame) -> Iterator[str]:
    if series.empty:
        yield "The model has no data, so there is no fit to check."
        return
    tested, untested = series[series["can_fail"]], series[~series["can_fail"]]
    failed = tested[tested["verdict"] != CONSISTENT]
    limits = f"{EXTREME_P:g} to {1 - EXTREME_P:g}"
    if len(failed):
        worst = failed.sort_values("p_value", key=lambda p: -(p - 0.5).abs(), kind="stable")
        named = [
            f"{_place(row.observation, row)} (p = {row.p_value:.3f}, {row.verdict})"
            for row in worst.itertuples()
        ]
        yield (
            f"Series with a p-value outside {limits}: {len(failed)} of the {len(tested)} whose "
            f"check can fail. Chance alone puts up to 1 in 10 there. Worst: {_some(named)}."
        )
    elif len(tested):
        yield f"Every series whose check can fail ({len(tested)}) has a p-value from {limits}."
    for verdict, rows in untested.groupby("verdict", sort=False):
        counts = rows["observation"].value_counts(sort=False)
        named = [f"{name} ({count})" for name, count in counts.items()]
        yield (
            f"No evidence of fit comes from {len(rows)} of the {len(series)} series, whose check "
            f"{verdict}. They are in {_some(named)}."
        )


def of_residuals(residuals: pd.DataFrame) -> Iterator[str]:
    for kind, rows in residuals.groupby("kind", sort=False):
        large = rows[rows["residual"].abs() > LARGE_RESIDUAL]
        if large.empty:
            continue
        named = [
            f"{_place(row.name, row)} ({row.residual:+.1f})"
            for row in large.sort_values("residual", key=abs, ascending=False).itertuples()
        ]
        expected = 2 * stats.norm.sf(LARGE_RESIDUAL) * len(rows)
        yield (
            f"Residuals of the {kind} beyond ±{LARGE_RESIDUAL:g}: {len(large):,} of {len(rows):,}, "
            f"where chance gives up to {expected:.1f}. Largest: {_some(named)}."
        )
        if kind == "data":
            *_, row = large.sort_values("unscaled", key=abs).itertuples()
            yield (
                f"Of those, the fit stays furthest from {_place(row.name, row)}: "
                f"{row.unscaled:+.1f} sds of its error."
            )


def of_conflicts(conflicts: pd.DataFrame) -> Iterator[str]:
    if len(worst := conflicts.drop_duplicates("quantity")):
        named = [_place(row.quantity, row) for row in worst.itertuples()]
        yield f"Priors that the data contradict ({len(worst)}): {_some(named)}."


def of_priors(
    unknowns: pd.DataFrame, hierarchical: Collection[str], overflow: float
) -> Iterator[str]:
    # Those shifts may be their hyperparameters', and `of_conflicts` has judged them exactly.
    moved = unknowns[~unknowns["quantity"].isin(hierarchical)]
    moved = moved[moved["shift"].abs() > LARGE_SHIFT]
    if len(moved):
        worst = moved.sort_values("shift", key=abs, ascending=False).drop_duplicates("quantity")
        named = [f"{_place(row.quantity, row)} ({row.shift:+.1f})" for row in worst.itertuples()]
        yield (
            f"The data moved {len(moved):,} of {len(unknowns):,} unknowns by more than "
            f"{LARGE_SHIFT:g} prior sds, so look at those priors: {_some(named)}."
        )
    if overflow:
        yield (
            f"The priors are so vague that {100 * overflow:.3g}% of their draws overflow "
            "somewhere. Prior intervals leave those values out, so they are too narrow, and are "
            "missing where most draws overflow."
        )


def _place(name: object, row: Any) -> str:
    parts = (("[{}]", row.category), (" for {}", row.unit), (" in {}", getattr(row, "year", None)))
    return str(name) + "".join(form.format(label) for form, label in parts if pd.notna(label))


def _some(names: list[str]) -> str:
    more = f"; and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return "; ".join(names[:_NAMED]) + more
