"""Synthetic input folders whose true values are known."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from scenarios.simulation.folder import SyntheticData
    from scenarios.simulation.run import simulate

export_lazily(__name__)
