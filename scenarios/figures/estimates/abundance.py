"""The numbers at each stage of the life cycle."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from lifecycle import InputError
from scenarios.figures.estimates import series
from scenarios.figures.estimates.observed import observed_in
from scenarios.figures.estimates.trends import axis_label, complex_colours, finished, unit_panels
from scenarios.figures.style import BLUE, band, legend, panels
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.display import Names

MOST_STAGES = 6
SEA_AGE_STAGES = ("returns", "spawners")


def abundance_figure(assessment: AssessmentResult, stage: str = "returns") -> Figure:
    """The number at a stage, with a panel for each unit, beside any data on that number.

    `stage` is any stage of the model, or a total: "returns" adds up `returns_1sw` and
    `returns_2sw` draw by draw, and so do "spawners", "eggs" and "pfa" for their kinds.
    """
    kinds = series.chosen(stage, series.stage_sums(assessment.model), "stage")
    draws = series.summed(assessment, kinds) if len(kinds) > 1 else assessment.posterior[kinds[0]]
    y_label = axis_label(Names.of(assessment), stage)
    return unit_panels(assessment, series.by_unit(draws), stage, y_label, kinds)


def abundance_by_complex_figure(
    assessment: AssessmentResult, stages: str | Sequence[str] | None = None
) -> Figure:
    """The numbers in each complex, added up over its units draw by draw.

    `stages` are as for `abundance_figure`. By default they are the model's first six main stages.
    """
    if stages is None:
        stages = series.main_stages(assessment.model)[:MOST_STAGES]
    stages = [stages] if isinstance(stages, str) else list(stages)
    if not stages:
        raise InputError("There is no stage to draw. Name at least one Stage of the model.")
    sums, totals = series.stage_sums(assessment.model), {}
    names, observed = Names.of(assessment), observed_in(assessment)
    for stage in stages:
        draws = series.summed(assessment, series.chosen(stage, sums, "stage"))
        for name, units in series.complexes(assessment, draws["unit"].values.tolist()).items():
            rows = series.by_year(draws.sel(unit=units).sum("unit", skipna=False))
            totals[f"{names.quantity(stage)}: {name}"] = name, rows, sums[stage], units
    colours, status = complex_colours(assessment), assessment.posterior.status
    measures = dict.fromkeys(map(names.measure, stages))
    y_label = "Number of " + " or ".join(measures) if all(measures) else "Number"
    known = colours.keys() & set(assessment.inputs["units"]["complex"])
    across = len(known) if 1 < len(known) <= 4 else None
    # Units of no complex go last, so that each complex keeps to its column.
    order = sorted(totals, key=lambda label: totals[label][0] not in known)
    figure, axes = panels(order, "Abundance by complex", status, y_label, across=across)
    for label, (name, rows, kinds, units) in totals.items():
        band(axes[label], rows["year"], rows, colours.get(name, BLUE))
        observed.draw(axes[label], kinds, units)
    return finished(figure)


def share_1sw_figure(assessment: AssessmentResult) -> Figure:
    """The share of one-sea-winter fish in the returns and in the spawners of each complex."""
    if not (stages := stages_with_sea_ages(assessment)):
        raise InputError(
            "The share of 1SW fish needs the stage 'returns_1sw' or 'spawners_1sw' beside "
            "other sea ages. Draw this model's stages with abundance_figure."
        )
    shares, names = {}, Names.of(assessment)
    for stage, kinds in stages.items():
        every = series.summed(assessment, kinds)
        young = series.summed(assessment, [f"{stage}_1sw"]).reindex_like(every, fill_value=0)
        if total := assessment.model.totals.get(stage):
            # Only the years and units that the total has.
            every = every.sel(year=assessment.posterior[stage]["year"].values)
            kept = every["unit"].isin(assessment.posterior[total.name]["unit"].values)
            every = every.isel(unit=kept) if kept.any() else every
        for name, units in series.complexes(assessment, every["unit"].values.tolist()).items():
            part, whole = (a.sel(unit=units).sum("unit", skipna=False) for a in (young, every))
            shares[f"{names.quantity(stage)}: {name}"] = name, series.by_year(part / whole)
    colours, status = complex_colours(assessment), assessment.posterior.status
    title, across = "One-sea-winter fish by complex", max(2, min(len(colours), 4))
    figure, axes = panels(list(shares), title, status, "1SW fish (share)", across=across)
    for label, (name, rows) in shares.items():
        band(axes[label], rows["year"], rows, colours.get(name, BLUE))
        axes[label].set_ylim(0, 1)
    legend(figure)
    return figure


def stages_with_sea_ages(assessment: AssessmentResult) -> dict[str, list[str]]:
    sums = series.stage_sums(assessment.model)
    kinds = {stage: sums.get(stage, []) for stage in SEA_AGE_STAGES}
    for stage, total in assessment.model.totals.items():
        if stage in kinds and all(name in sums for name in total.of):
            kinds[stage] = list(total.of)
    return {stage: ages for stage, ages in kinds.items() if f"{stage}_1sw" in ages and ages[1:]}
