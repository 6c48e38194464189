"""Homewater and mixed-stock fisheries."""

from typing import TYPE_CHECKING

try:
    from lifecycle._lazy import export_lazily
except ImportError as error:
    error.add_note("A lifecycle.py or lifecycle folder of your own hides our package. Rename it.")
    raise

if TYPE_CHECKING:
    from fisheries.baranov import BaranovFishery
    from fisheries.effort import EffortFishery
    from fisheries.overall import OverallBeta
    from fisheries.proportional import HomewaterFishery, MixedStockFishery
    from fisheries.release import CatchAndRelease

export_lazily(__name__)
