"""The figures of an assessment's results, with their captions, in the order of a report."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

from inference.statistics.correlations import joint_walks
from lifecycle import POSITIVE
from scenarios.advice import Forecast
from scenarios.advice.options import DEFAULT_PROBABILITY, check_probability
from scenarios.figures.advice import decisions, risk, smolts
from scenarios.figures.advice.limits import eggs_and_limits_figure
from scenarios.figures.estimates import abundance, catches, counts, rates, series
from scenarios.figures.estimates.correlations import correlations_figure
from scenarios.figures.estimates.observed import PARTIAL, SUM, observed_in
from scenarios.figures.style import Exhibit
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.display import Names

_BANDS = "Lines are medians and bands are 90% intervals"
_UNREACHED = 'A unit is "not affected" if the quota cannot change its eggs within the forecast.'
_DOTS = " Dots are the data, and their bars may run off the top."
_MARKS = {
    SUM: " Where the data are by sea age, a dot is their sum, in years that have them all.",
    PARTIAL: " Triangles are counts, which miss some fish and so should lie below the line.",
}
_DATED = {"post_smolt_survival": " The year is that in which the smolts leave."}


def result_figures(
    assessment: AssessmentResult, forecast: Forecast, *, probability: float = DEFAULT_PROBABILITY
) -> Iterator[Exhibit]:
    """Every figure of results that applies to this model. None is drawn until it is asked for."""
    check_probability(probability)
    if forecast.options:
        yield from _decisions(forecast, probability)
    yield from _abundance(assessment)
    yield from _rates(assessment)
    if forecast.smolt_basis:
        yield from _smolts(assessment, forecast, probability)
    if not forecast.risk().empty:
        yield _limits(assessment, forecast)
        yield from _risk(assessment, forecast, probability)
    yield from _harvest(assessment)


def estimate_figures(assessment: AssessmentResult) -> list[Exhibit]:
    """Those of `result_figures` that need no forecast."""
    return [*_abundance(assessment), *_rates(assessment), *_harvest(assessment)]


def _harvest(assessment: AssessmentResult) -> Iterator[Exhibit]:
    if catches.reported_totals(assessment):
        caption = f"{_BANDS}. Dots are the reports, raised for the share that goes unreported."
        draw = partial(catches.catches_figure, assessment)
        yield Exhibit("harvest", catches.TITLE, caption, draw)
    if rates.needs_the_graph(assessment):
        caption = (
            "The fish caught, or hooked where some are released, as a share of those that reach "
            f"each gear, added up over the units. {_BANDS}. Ages with one rate show as the "
            "youngest of them, and origins have panels of their own where they differ by over 0.01."
        )
    elif rates.fishing_rates(assessment):
        caption = (
            f"How hard each fishery takes the fish that reach it. {_BANDS}; where units have "
            "rates of their own, grey lines are their medians and blue is their unweighted mean."
        )
    else:
        return
    yield Exhibit("harvest", "Harvest rates", caption, partial(rates.harvest_figure, assessment))


def _decisions(forecast: Forecast, probability: float) -> Iterator[Exhibit]:
    table = forecast.decisions()
    lowest = " Every quota is at its lowest." if forecast.quotas else ""
    captions = {
        "probability_last_year": "An option on or above the dashed line reaches the objective of "
        f"{100 * probability:g}%. One that lies above another and to its right is better in both.",
        "share_of_limit": "This shows how near each option comes, where probabilities are all "
        "close to 0 or 100%. On the dashed line, the probability is a half.",
        "ratio": "There are no limits, so each draw is held against its own unchanged forecast.",
    }
    for against in list(captions)[:2] if table["limit"].any() else ["ratio"]:
        if table[against].notna().any():
            draw = partial(
                decisions.catch_and_risk_figure, forecast, against=against, probability=probability
            )
            caption = f"Each number is an option. {captions[against]}{lowest}"
            yield Exhibit("management", decisions.TITLES[against], caption, draw)


def _abundance(assessment: AssessmentResult) -> Iterator[Exhibit]:
    model, names, observed = assessment.model, Names.of(assessment), observed_in(assessment)
    stages, sums = series.main_stages(model), series.stage_sums(model)
    shown = stages[: abundance.MOST_STAGES]
    if shown and len(series.complexes(assessment, model.units)) < len(model.units):
        caption = f"The units of each complex are added up in each draw. {_BANDS}."
        draw = partial(abundance.abundance_by_complex_figure, assessment)
        yield Exhibit("abundance", "Abundance by complex", caption, draw)
    if abundance.stages_with_sea_ages(assessment):
        caption = f"The share of each complex's fish that spent one winter at sea. {_BANDS}."
        draw = partial(abundance.share_1sw_figure, assessment)
        yield Exhibit("abundance", "One-sea-winter fish by complex", caption, draw)
    if counts.counted_series(assessment):
        caption = (
            f"{_BANDS}, and dots are the counts as they were made. A counter or trap sees only "
            "some of the fish, so its dots should lie below them."
        )
        draw = partial(counts.counts_figure, assessment)
        yield Exhibit("abundance", "Returns and spawners against counts", caption, draw)
    for stage in shown:
        caption = f"{_BANDS}, and each panel has its own scale."
        kinds = list(model.totals[stage].of) if stage in model.totals else sums[stage]
        if len(kinds) > 1:
            *first, last = map(names.phrase, kinds)
            caption = f"The sum of {', '.join(first)} and {last}. {caption}"
        labels = {each.label for unit in model.units for each in observed.of(sums[stage], [unit])}
        caption += _DOTS * bool(labels - {PARTIAL})
        caption += "".join(text for label, text in _MARKS.items() if label in labels)
        if stage == shown[-1] and stages != shown:
            others = ", ".join(map(names.phrase, stages[len(shown) :]))
            caption += f" The model's other stages ({others}) are not drawn."
        draw = partial(abundance.abundance_figure, assessment, stage)
        yield Exhibit("abundance", f"{names.quantity(stage)} by unit", caption, draw)


def _smolts(
    assessment: AssessmentResult, forecast: Forecast, probability: float
) -> Iterator[Exhibit]:
    lowest = " The forecast has every quota at its lowest." if forecast.quotas else ""
    caption = (
        f"{_BANDS}, for the targets too. The dotted line is the median R0 that each year's own "
        f"rates would give, where it is within the panel.{lowest}"
    )
    draw = partial(smolts.smolts_and_targets_figure, assessment, forecast)
    yield Exhibit("limits", "Smolts against their targets", caption, draw)
    caption = (
        "Each draw's smolts are held against its own targets. A year on or above the dashed line "
        f"reaches the objective of {100 * probability:g}%.{lowest}"
    )
    draw = partial(smolts.smolt_risk_figure, assessment, forecast, probability=probability)
    yield Exhibit("risk", "Smolts above their targets", caption, draw)


def _rates(assessment: AssessmentResult) -> Iterator[Exhibit]:
    names = Names.of(assessment)
    direct, inner = series.yearly_rates(assessment), series.inner_rates(assessment)
    for rate in sorted(inner.keys() - direct.keys(), key=lambda r: (r not in _DATED, r)):
        caption = f"{_BANDS}, and each panel has its own scale.{_DATED.get(rate, '')}"
        draw = partial(rates.rate_figure, assessment, rate)
        yield Exhibit("rates", names.quantity(rate), caption, draw)
    for rate in series.yearly_rates(assessment, fishing=False):
        if f"{rate}_listed" in assessment.model.unknowns and direct[rate] == POSITIVE:
            continue  # Numbers of fish that are given for a few years, and show in their stage.
        title, units = names.quantity(rate), assessment.posterior[rate].sizes.get("unit", 0)
        caption = f"{_BANDS}, and each panel has its own scale.{_DATED.get(rate, '')}"
        draw = partial(rates.rate_figure, assessment, rate)
        yield Exhibit("rates", f"{title} by unit" if units else title, caption, draw)
        if units > 1:
            caption = (
                "Grey lines are the units' medians. The thick line is their unweighted mean, "
                "taken on the logit scale for a proportion and the log scale for a positive rate, "
                "with its 90% interval."
            )
            draw = partial(rates.common_trends_figure, assessment, rate)
            yield Exhibit("rates", f"{title}: common trends", caption, draw)
    for rate in joint_walks(assessment.posterior):
        caption = (
            "Red pairs of units tend to rise and fall in the same years, and blue pairs in "
            "opposite years. A dot marks a correlation whose 90% interval excludes zero."
        )
        title = f"{names.quantity(rate)}: correlation between units"
        yield Exhibit("rates", title, caption, partial(correlations_figure, assessment, rate))


def _limits(assessment: AssessmentResult, forecast: Forecast) -> Exhibit:
    caption = (
        f"A management unit meets its limit when the eggs of its {forecast.count} reach the dashed "
        f"line. {_BANDS}; the forecast, in orange,"
        f"{' has every quota at its lowest, and' if forecast.quotas else ''} may run off the top."
    )
    draw = partial(eggs_and_limits_figure, assessment, forecast)
    return Exhibit("limits", "Eggs against conservation limits", caption, draw)


def _risk(
    assessment: AssessmentResult, forecast: Forecast, probability: float
) -> Iterator[Exhibit]:
    varied = [quota for quota, tonnes in forecast.quotas.items() if len(tonnes) > 1]
    objective = f"the objective of {100 * probability:g}%"
    together = '"All of" a complex means that all its management units meet their limits at once.'
    given, names = (assessment, forecast), Names.of(assessment)
    if not varied:
        caption = f"A year on or above the dashed line reaches {objective}. {together}"
        draw = partial(risk.risk_by_year_figure, *given, probability=probability)
        yield Exhibit("risk", "Risk by year", caption, draw)
    for quota in varied:
        caption = (
            f"Each line is a forecast year, and a quota on or above the dashed line reaches "
            f"{objective}{', with other quotas at their lowest' if varied[1:] else ''}. {together}"
            f" {_UNREACHED}"
        )
        draw = partial(risk.risk_figure, *given, quota, probability=probability)
        yield Exhibit("risk", risk.risk_title(names, quota), caption, draw)
    for quota, other in combinations(varied, 2):
        caption = (
            f"Each cell is a pair of quotas, and is lighter where the limit is more likely to be "
            f"met in {forecast.years[-1]}. A dot marks a pair that reaches {objective}."
            f" {_UNREACHED}"
        )
        draw = partial(risk.joint_risk_figure, *given, quota, other, probability=probability)
        yield Exhibit("risk", risk.risk_title(names, quota, other), caption, draw)
