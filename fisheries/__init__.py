"""Homewater and mixed-stock fisheries."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from fisheries.baranov import BaranovFishery
    from fisheries.effort import EffortFishery
    from fisheries.proportional import HomewaterFishery, MixedStockFishery
    from fisheries.release import CatchAndRelease

export_lazily(__name__)
