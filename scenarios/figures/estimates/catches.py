"""The catches that a model adds up, beside their reports."""

from matplotlib.figure import Figure

from observations import Catches
from scenarios.figures.estimates import series
from scenarios.figures.estimates.observed import observed_in
from scenarios.figures.estimates.trends import finished
from scenarios.figures.style import band, panels, with_measure
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.display import Names

TITLE = "Catches against their reports"


def catches_figure(assessment: AssessmentResult) -> Figure:
    totals, names, observed = (
        reported_totals(assessment),
        Names.of(assessment),
        observed_in(assessment),
    )
    measure, *others = set(map(names.measure, totals))
    y_label, status = with_measure("Catch", "" if others else measure), assessment.posterior.status
    figure, axes = panels(totals, TITLE, status, y_label, shown=names.quantity)
    for total, panel in axes.items():
        draws = assessment.posterior[total]
        rows = series.by_year(draws.sum("unit", skipna=False))
        band(panel, rows["year"], rows)
        observed.draw(panel, [total], draws["unit"].values.tolist())
    return finished(figure)


def reported_totals(assessment: AssessmentResult) -> list[str]:
    """A fit keeps its totals. Other catches would take seconds to work out again."""
    model, observed = assessment.model, observed_in(assessment)
    reported = {each.of for each in model.observations if isinstance(each, Catches)}
    return [
        name
        for name in model.totals
        if name in reported
        and observed.of([name], assessment.posterior[name]["unit"].values.tolist())
    ]
