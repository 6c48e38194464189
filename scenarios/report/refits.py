"""The retrospective and the comparisons of variants that are saved beside an assessment."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from scenarios.figures.refits.retro import retro_exhibits
from scenarios.figures.refits.sensitivity import main_figures
from scenarios.figures.style import Exhibit
from scenarios.report.blocks import Block, Text, guarded, picture
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.display import Names
from scenarios.results.plain_text import reworded
from scenarios.results.retrospective.result import RetrospectiveResult
from scenarios.results.sensitivity.outcome import data_fingerprint
from scenarios.results.sensitivity.result import STORE, SensitivityResult

_SENSITIVITY_FIGURES = {
    "estimates": ("Estimates in each variant", "How far each unit's medians move."),
    "advice": ("Risk and advice in each variant", "Shaded by the change from the baseline."),
    "ranking": ("The variants' scores", "Their differences, and whether those name a best one."),
}


def retrospective(assessment: AssessmentResult, folder: Path) -> Iterator[Block]:
    if (found := RetrospectiveResult.find(folder, assessment.inputs)) is None:
        yield Text(
            "No retrospective of these inputs is saved with this assessment. To add one, run "
            "'lifecycle retro' into its folder, and then 'lifecycle report'."
        )
        return
    if found.model != assessment.posterior.provenance.model:
        other = f"the {found.model} model" if found.model else "a model of your own"
        yield Text(f"This retrospective is of {other}, and this fit is not.", "caution")
    if not found.converged:
        yield Text(f"The status of this retrospective is: {found.status}.", "caution")
    yield Text(reworded(found.summary(), Names.of(assessment).in_text), "verbatim")
    yield from map(picture, retro_exhibits(found).values())


def sensitivity(assessment: AssessmentResult, folder: Path) -> Iterator[Block]:
    if not (homes := STORE.folders_in(folder)):
        yield Text(
            "No comparison of variants is saved with this assessment. To add one, run "
            "'lifecycle sensitivity' into its folder, and then 'lifecycle report'."
        )
    for home in homes:
        name = "The comparison" + ("" if home == folder else f" in {home.name}")
        yield from guarded(name, partial(_comparison, assessment, home, name))


def _comparison(assessment: AssessmentResult, home: Path, name: str) -> Iterator[Block]:
    found = SensitivityResult.load(home)
    if data_fingerprint(assessment.model) not in {each.data for each in found._outcomes.values()}:
        yield Text(f"{name} is left out: none of its variants was fitted to these data.")
        return
    yield Text(name, "heading")
    yield Text("Its baseline and its forecast options are its own, and may not be this report's.")
    yield Text(reworded(found.summary(), Names.of(assessment).in_text), "verbatim")
    for kind, figure in main_figures(found):
        title, caption = _SENSITIVITY_FIGURES[kind]
        yield picture(Exhibit("sensitivity", title, caption, lambda drawn=figure: drawn))  # type: ignore[misc]
