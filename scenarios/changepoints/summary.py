"""A river's changes in a few lines."""

from inference.changepoints import Segmentation
from lifecycle.errors import listed
from scenarios.changepoints.river import RiverChanges


def describe(river: RiverChanges) -> str:
    changes = river.changes
    lines = [f"{river.name}: {_changes(changes.best)}"]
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
    lines += [
        f"  Near tie: {_changes(other)} ({other.relative_score:.2f} of the best score)"
        for other in river.near_ties
    ]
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
