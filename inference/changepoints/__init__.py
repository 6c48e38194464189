"""Change points in a yearly series, for any model of the years between two changes."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from inference.changepoints.detection import ChangePoints, SegmentModel, detect_changes
    from inference.changepoints.segmentation import Segmentation

export_lazily(__name__)
