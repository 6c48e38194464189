"""Putting the sections of the report in order, and writing the page."""

import base64
import hashlib
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import jinja2

from scenarios.figures.catalogue import result_figures
from scenarios.figures.style import Exhibit
from scenarios.report import ReportWarning, refits
from scenarios.report.ahead import Ahead
from scenarios.report.blocks import Block, Bullets, Failure, Picture, Text, guarded, picture
from scenarios.report.catch_options import catch_options
from scenarios.report.convergence import convergence
from scenarios.report.explorer import explorer
from scenarios.report.management import Management
from scenarios.report.run import what_was_run
from scenarios.report.smolts import smolt_targets
from scenarios.report.status import status
from scenarios.results.assessment.assumed import assumed
from scenarios.results.assessment.brief import Brief, Statement
from scenarios.results.assessment.summary import cautions, description
from scenarios.runs.files import write_text

_RESULTS = {
    "abundance": ("Abundance", "The model has no stage to show."),
    "rates": ("Survival and maturation", "The model has no such rate to show."),
    "limits": ("Eggs against the limits", "This needs eggs and conservation limits."),
    "risk": ("Risk", "This needs eggs and conservation limits."),
    "harvest": ("Harvest rates", "The model has no harvest rate to show."),
}
#: These come first, and all others are folded.
_OPEN = ("status", "explorer", "trust")
_WAITING_FOR_CHECKS = ("trust", "fit")

_Contents = dict[str, tuple[str, Callable[[], Iterable[Block]]]]


class Section(NamedTuple):
    anchor: str
    title: str
    blocks: list[Block]


def write_report(brief: Brief, path: Path, ahead: Ahead, remarks: Sequence[str] = ()) -> None:
    """`remarks` go at the top. They, and each part that could not be made, are also warnings."""
    assessment, contents = brief.assessment, _contents(brief, path.parent, ahead)
    sections = {anchor: Section(anchor, title, []) for anchor, (title, _) in contents.items()}
    for anchor in sorted(sections, key=_WAITING_FOR_CHECKS.__contains__):
        title, make = contents[anchor]
        sections[anchor].blocks.extend(guarded(f"The section '{title}'", make))
    statements: list[tuple[Statement, Section]] = []
    try:
        statements += zip(brief.statements, _more(brief, sections), strict=True)
        statements.append((ahead.fit.statement(brief), sections["trust"]))
    except Exception as error:
        sections["status"].blocks.append(Failure.of("The answers could not be given", error))
    blocks = [(each, block) for each in sections.values() for block in each.blocks]
    failures = [(each, block) for each, block in blocks if isinstance(block, Failure)]
    pictures = [block for _, block in blocks if isinstance(block, Picture)]
    page = _template().render(
        description=description(assessment.inputs, assessment.posterior),
        marks=cautions(assessment.posterior),
        remarks=remarks,
        statements=statements,
        has_notes=not {*brief.forecast.notices} <= {*assessment.model.notes},
        has_set_up=bool(assessment.model.notes),
        incomplete={section.anchor: section.title for section, _ in failures},
        sections=[sections[anchor] for anchor in _OPEN],
        folded=[each for anchor, each in sections.items() if anchor not in _OPEN],
        numbers={each.anchor: number for number, each in enumerate(pictures, start=1)},
    )
    write_text(page, path)
    for text in [*remarks, *(block.text for _, block in failures)]:
        warnings.warn(f"{path.name}: {text}", ReportWarning, stacklevel=3)


def _more(brief: Brief, sections: dict[str, Section]) -> list[Section]:
    """For each of the brief's statements, the section that says more."""
    of_catch = sections.get(
        "management", sections["options" if brief.forecast.quotas else "status"]
    )
    return [sections["status"], sections["explorer"], of_catch, sections["assumptions"]]


def _contents(brief: Brief, folder: Path, ahead: Ahead) -> _Contents:
    assessment, forecast, probability = brief.assessment, brief.managed, brief.probability
    exhibits = cache(lambda: list(result_figures(assessment, forecast, probability=probability)))
    contents: _Contents = {
        "status": ("Status of the stocks", partial(status, brief)),
        "explorer": ("Explore the forecast", partial(explorer, brief)),
        "trust": ("Checks of the fit", partial(ahead.fit.table, brief)),
        "options": ("Catch options", partial(catch_options, brief)),
        "management": ("Management options", partial(_management, brief, exhibits)),
        "assumptions": ("What the forecast assumes", partial(_assumptions, brief)),
        "targets": ("Smolt targets", partial(smolt_targets, brief)),
        **{
            key: (title, partial(_results, ahead, exhibits, key))
            for key, (title, _) in _RESULTS.items()
        },
        "model": ("The model", lambda: [ahead.picture(ahead.graph)]),
        "fit": ("Fit to the data", partial(ahead.fit.blocks, brief.names)),
        "convergence": ("Convergence", partial(convergence, assessment.posterior, brief.names)),
        "retrospective": ("Retrospective", partial(refits.retrospective, assessment, folder)),
        "sensitivity": ("Sensitivity", partial(refits.sensitivity, assessment, folder)),
        "run": ("What was run", partial(what_was_run, assessment, forecast, probability)),
    }
    if not forecast.options:
        del contents["management"]
    if forecast.smolt_basis:
        eggs = "Eggs and smolts against their targets"
        title = eggs if len(forecast.risk()) else "Smolts against their targets"
        contents["limits"] = title, contents["limits"][1]
    else:
        del contents["targets"]
    return contents


def _assumptions(brief: Brief) -> Iterator[Block]:
    yield Bullets(assumed(brief.forecast, brief.names))


def _results(ahead: Ahead, exhibits: Callable[[], list[Exhibit]], section: str) -> list[Block]:
    pictures: list[Block] = [ahead.picture(e) for e in exhibits() if e.section == section]
    return pictures or [Text(_RESULTS[section][1])]


def _management(brief: Brief, exhibits: Callable[[], list[Exhibit]]) -> Iterator[Block]:
    yield from Management(brief).blocks()
    yield from (picture(each) for each in exhibits() if each.section == "management")


def _template() -> jinja2.Template:
    def read(name: str) -> str:
        return resources.files("scenarios.report").joinpath(name).read_text(encoding="utf-8")

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    script = read("folds.js") + read("explorer.js")
    # The page's policy lets this script run, and no other.
    digest = base64.b64encode(hashlib.sha256(script.encode("utf-8")).digest()).decode("ascii")
    given = {"style": read("report.css"), "script": script, "digest": digest}
    return environment.from_string(read("report.html.jinja"), given)
