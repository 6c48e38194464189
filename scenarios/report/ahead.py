"""The parts of a report that need no forecast, which are made while the forecast compiles."""

from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Self

from scenarios.figures.catalogue import estimate_figures
from scenarios.figures.graph import graph_figure
from scenarios.figures.style import Exhibit
from scenarios.report.blocks import Failure, Picture, picture
from scenarios.report.fit import FitToData
from scenarios.results.assessment.result import AssessmentResult


class Ahead:
    def __init__(self, assessment: AssessmentResult) -> None:
        self.fit = FitToData(assessment.posterior)
        caption = "The stages, the parts that lead from one to the next, and what is observed."
        self.graph = Exhibit(
            "model", "The model's graph", caption, partial(graph_figure, assessment)
        )
        self._pool = ThreadPoolExecutor(1, "figures")
        self._pictures: dict[tuple[str, ...], list[Future[Picture | Failure]]] = {}
        # The report meets any fault again, and tells of it in its section.
        with suppress(Exception):
            for exhibit in (*estimate_figures(assessment), self.graph):
                drawn = self._pool.submit(picture, exhibit)
                self._pictures.setdefault(exhibit[:3], []).append(drawn)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def picture(self, exhibit: Exhibit) -> Picture | Failure:
        begun = self._pictures.get(exhibit[:3])
        return begun.pop(0).result() if begun else picture(exhibit)
