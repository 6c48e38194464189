"""A river's changes in a few lines."""

import numpy as np

from inference.changepoints import Segmentation
from lifecycle.errors import listed
from scenarios.changepoints.river import RiverChanges

NOTABLE = 0.25


def describe(river: RiverChanges) -> str:
    changes = river.changes
    # Many small chances can add up, even where the most likely segmentation has no change.
    any_change = 1 - changes.smoothed.iloc[-1, -1]
    lines = [f"{river.name}: {_changes(changes.best)}; P(any change) {any_change:.2f}"]
    for number, row in enumerate(river.segments.itertuples()):
        line = (
            f"  {row.first_year}-{row.last_year}  s1 {row.s1:.3f} "
            f"(90%: {row.s1_q05:.3f} to {row.s1_q95:.3f})  s2 {row.s2:.3f}  p {row.p:.3f}"
        )
        if number:
            line += (
                f"  P(change in {row.first_year}) {changes.change_probability[row.first_year]:.2f}"
            )
        lines.append(line)
        seen = river.cohorts[river.cohorts["year"].between(row.first_year, row.last_year)]
        misfit = np.log(seen["returns_1sw"] / (seen["smolts"] * row.s1 * row.p)).mean()
        if abs(misfit) > np.log(2):
            lines.append(
                f"    Poor fit: 1SW returns average {np.exp(misfit):.2g} times the fitted ones. "
                "The priors may not suit this river."
            )
    lines += [
        f"  Near tie: {_changes(other)} ({other.relative_score:.2f} of the best score)"
        for other in river.near_ties
    ]
    others = changes.change_probability.drop(list(changes.best.changes))
    if notable := [f"{year} ({chance:.2f})" for year, chance in others[others >= NOTABLE].items()]:
        lines.append(f"  P(change) is also high in {listed(notable)}")
    if changes.missing_years:
        lines.append(f"  No data for {listed(changes.missing_years)}")
    for year in changes.best.changes:
        before = max(seen for seen in river.cohorts["year"] if seen < year)
        after = min(seen for seen in river.cohorts["year"] if seen >= year)
        if after - before > 1:
            lines.append(
                f"  The data cannot tell a change in {year} from one in any year of "
                f"{before + 1}-{after}"
            )
    return "\n".join(lines)


def _changes(segmentation: Segmentation) -> str:
    years = segmentation.changes
    return f"change{'s' * (len(years) > 1)} in {listed(years)}" if years else "no change"
