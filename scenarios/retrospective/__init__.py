"""Refits without the last years: how estimates were revised, and how well forecasts held."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from scenarios.retrospective.peeling import run_retrospective
    from scenarios.retrospective.result import Retrospective

export_lazily(__name__)
