"""The model's graph in display names. `Model.draw` has the identifiers that a modeller types."""

from matplotlib.figure import Figure

from lifecycle.drawing import draw
from lifecycle.drawing.diagram import Wording
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.display import Names
from scenarios.results.display.wording import word_by_word


def graph_figure(assessment: AssessmentResult) -> Figure:
    model, names = assessment.model, Names.of(assessment)

    def part(name: str) -> str:
        """An output is no quantity of the model, so it must not take up a display name."""
        return names.phrase(name) if name in model.parts else word_by_word(name)

    return draw(model._network, model.observations, None, Wording(part, names.unit))
