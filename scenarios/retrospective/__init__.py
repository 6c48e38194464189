"""Refits without the last years: how estimates were revised, and how well forecasts held."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from scenarios.retrospective.result import Retrospective
    from scenarios.retrospective.run import run_retrospective

export_lazily(__name__)
