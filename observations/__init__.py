"""Input tables, and the likelihoods that tie them to a model."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from observations.compositions import AgeComposition
    from observations.counter import Counter
    from observations.counts import Counts
    from observations.discrete import NegativeBinomial
    from observations.grouped_origins import GroupedOrigins
    from observations.indices import Index
    from observations.likelihoods import Abundance, Catches, Origins
    from observations.mark_recapture import MarkRecapture
    from observations.monitoring import monitoring_observations
    from observations.reconstruction.lagging import lagged_spawners
    from observations.reconstruction.pfa import (
        reconstruct_north_america,
        reconstruct_northeast_atlantic,
    )
    from observations.salmoglob.importing import import_salmoglob
    from observations.selection import select
    from observations.share import Share
    from observations.tables.inputs import Inputs, read_inputs
    from observations.tags import TagRecaptures
    from observations.traps import TrapCounts
    from observations.wgbast.importing import import_wgbast

export_lazily(__name__)
