"""Returns and spawners beside the counts that were made of them."""

from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from lifecycle import InputError
from scenarios.figures.estimates import series
from scenarios.figures.estimates.observed import counts_fish
from scenarios.figures.estimates.trends import finished
from scenarios.figures.style import BLUE, GREEN, band, panels
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.display import Names

_ADULTS = {"returns", "spawners"}


class Counted(NamedTuple):
    title: str
    unit: str
    #: The stages or totals that add up to the fish that are counted.
    quantities: list[str]
    counts: pd.Series


def counts_figure(assessment: AssessmentResult) -> Figure:
    """A panel for each count of adults, with the fish that it is of and that river's spawners."""
    if not (found := counted_series(assessment)):
        raise InputError("The model has no counts of returns or spawners to draw.")
    sums, status = series.stage_sums(assessment.model), assessment.posterior.status
    spawners = series.summed(assessment, sums["spawners"]) if "spawners" in sums else None
    title = "Returns and spawners against counts"
    titles = [each.title for each in found]
    figure, axes = panels(titles, title, status, "Number of fish", across=min(len(found), 3))
    for each in found:
        panel = axes[each.title]
        rows = series.by_year(series.summed(assessment, each.quantities).sel(unit=each.unit))
        if set(each.quantities) != set(sums.get("spawners", ())):
            band(panel, rows["year"], rows, BLUE, "The fish in the title")
        if spawners is not None and each.unit in spawners["unit"]:
            rows = series.by_year(spawners.sel(unit=each.unit))
            band(panel, rows["year"], rows, GREEN, "All spawners")
        panel.plot(each.counts.index, each.counts, "k.", markersize=4, label="Count")
    return finished(figure)


def counted_series(assessment: AssessmentResult) -> list[Counted]:
    found, posterior, shown = [], assessment.posterior, Names.of(assessment)
    for each in assessment.model.observations:
        if not counts_fish(each) or each.observed is None:
            continue
        names, table = list(each.quantities), each.observed
        if not all(name in posterior and _ADULTS & set(name.split("_")) for name in names):
            continue
        own = list(dict.fromkeys(u for name in names for u in posterior[name]["unit"].values))
        for unit in table.units or (own if len(own) == 1 else ()):
            members = [
                u for u, group in (each.unit_groups or {unit: unit}).items() if group == unit
            ]
            if members != [unit] or unit not in own:
                continue
            counts = pd.Series(table.on(table.years, [unit]).ravel(), table.years).dropna()
            if len(counts):
                of = shown.phrase(names[0]) if len(names) == 1 else "sum of ages"
                river = shown.unit(str(unit))
                title = f"{river}: {of.removeprefix(f'{river} ')} ({shown.phrase(each.name)})"
                found.append(Counted(title, unit, names, counts))
    return found
