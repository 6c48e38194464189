"""Changes in marine survival, from a river's smolts and returns (Tirronen et al. 2022)."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from scenarios.changepoints.analysis import survival_changes
    from scenarios.changepoints.result import SurvivalChanges

export_lazily(__name__)
