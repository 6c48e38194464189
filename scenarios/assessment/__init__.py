"""The main job: from input tables to a fit, catch advice and a folder of results."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from scenarios.assessment.fitting import assess
    from scenarios.assessment.loading import load_assessment
    from scenarios.assessment.result import Assessment

export_lazily(__name__)
