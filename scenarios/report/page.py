"""Putting the sections of the report in order, and writing the page."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import jinja2

from scenarios.advice import Forecast
from scenarios.advice.results import alone
from scenarios.figures.catalogue import result_figures
from scenarios.figures.style import Exhibit
from scenarios.report import ReportWarning, refits
from scenarios.report.ahead import Ahead
from scenarios.report.answer import Answer
from scenarios.report.blocks import Block, Bullets, Failure, Text, guarded, picture
from scenarios.report.convergence import convergence
from scenarios.report.fit import FitToData
from scenarios.report.management import Management
from scenarios.report.run import what_was_run
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.assessment.summary import cautions, convergence_facts, description
from scenarios.runs.files import write_text

_RESULTS = {
    "abundance": ("Abundance", "The model has no stage to show."),
    "rates": ("Survival and maturation", "The model has no such rate to show."),
    "limits": ("Eggs against the limits", "This needs eggs and conservation limits."),
    "risk": ("Risk", "This needs eggs and conservation limits."),
    "harvest": ("Harvest rates", "The model has no harvest rate to show."),
}


class Section(NamedTuple):
    anchor: str
    title: str
    blocks: list[Block]


def write_report(
    assessment: AssessmentResult,
    forecast: Forecast,
    probability: float,
    path: Path,
    ahead: Ahead,
    remarks: Sequence[str] = (),
) -> None:
    """`remarks` go at the top. They, and each part that could not be made, are also warnings."""
    posterior = assessment.posterior
    answer, fit = Answer(assessment, alone(forecast), probability), ahead.fit
    management = Management(assessment, forecast, probability)
    exhibits = cache(lambda: list(result_figures(assessment, forecast, probability=probability)))
    contents: dict[str, tuple[str, Callable[[], Iterable[Block]]]] = {
        "status": ("Status of the stocks", answer.status),
        "options": ("Catch options", answer.catch_options),
        "management": ("Management options", partial(_management, management, exhibits)),
        "assumptions": ("What the forecast assumes", answer.assumptions),
        "trust": ("Can the fit be trusted?", partial(_trust, assessment, fit)),
        **{
            key: (title, partial(_results, ahead, exhibits, key))
            for key, (title, _) in _RESULTS.items()
        },
        "model": ("The model", lambda: [ahead.picture(ahead.graph)]),
        "fit": ("Fit to the data", fit.blocks),
        "convergence": ("Convergence", partial(convergence, posterior)),
        "retrospective": ("Retrospective", partial(refits.retrospective, assessment, path.parent)),
        "sensitivity": ("Sensitivity", partial(refits.sensitivity, assessment, path.parent)),
        "run": ("What was run", partial(what_was_run, assessment, forecast, probability)),
    }
    if not forecast.options:
        del contents["management"]
    if forecast.smolt_basis:
        eggs = "Eggs and smolts against their targets"
        title = eggs if len(forecast.risk()) else "Smolts against their targets"
        contents["limits"] = title, contents["limits"][1]
    last = ("trust", "fit")  # These wait for the checks.
    sections = [Section(anchor, title, []) for anchor, (title, _) in contents.items()]
    for anchor, title, blocks in sorted(sections, key=lambda section: section.anchor in last):
        blocks += guarded(f"The section '{title}'", contents[anchor][1])
    failures = [
        (each, block) for each in sections for block in each.blocks if isinstance(block, Failure)
    ]
    outcome = "has converged" if posterior.converged else "has not converged"
    headline = [*answer.headline(), *management.headline(), f"The fit {outcome}. {fit.headline()}"]
    if assessment.model.notes:
        headline.append("Read these results with the notes on this model, in the box below.")
    page = _template().render(
        description=description(assessment.inputs, posterior),
        marks=cautions(posterior),
        remarks=remarks,
        headline=headline,
        opening=list(answer.opening()),
        notes=assessment.model.notes,
        incomplete={section.anchor: section.title for section, _ in failures},
        sections=sections,
    )
    write_text(page, path)
    for text in [*remarks, *(block.text for _, block in failures)]:
        warnings.warn(f"{path.name}: {text}", ReportWarning, stacklevel=3)


def _trust(assessment: AssessmentResult, fit: FitToData) -> Iterator[Block]:
    posterior = assessment.posterior
    yield Text("Convergence", "heading")
    if not posterior.converged:
        yield Text("The fit has not converged. Do not base advice on it.", "caution")
    elif posterior.provenance.draft:
        yield Text("The fit meets the targets, but it is a draft.", "caution")
    else:
        yield Text("The fit has converged. That speaks for the sampler, and not for the model.")
    yield Bullets(convergence_facts(posterior))
    yield Text("Fit to the data", "heading")
    yield fit.findings()
    yield from fit.conflicts()


def _results(ahead: Ahead, exhibits: Callable[[], list[Exhibit]], section: str) -> list[Block]:
    pictures: list[Block] = [ahead.picture(e) for e in exhibits() if e.section == section]
    return pictures or [Text(_RESULTS[section][1])]


def _management(management: Management, exhibits: Callable[[], list[Exhibit]]) -> Iterator[Block]:
    yield from management.blocks()
    yield from (picture(each) for each in exhibits() if each.section == "management")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    files = resources.files("scenarios.report")
    style = files.joinpath("report.css").read_text(encoding="utf-8")
    text = files.joinpath("report.html.jinja").read_text(encoding="utf-8")
    return environment.from_string(text, {"style": style})
