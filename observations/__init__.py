"""Input tables, and the likelihoods that tie them to a model."""

from typing import TYPE_CHECKING

try:
    from lifecycle._lazy import export_lazily
except ImportError as error:
    error.add_note("A lifecycle.py or lifecycle folder of your own hides our package. Rename it.")
    raise

if TYPE_CHECKING:
    from observations.importers.salmoglob.importing import import_salmoglob
    from observations.importers.wgbast.importing import import_wgbast
    from observations.likelihoods.compositions import AgeComposition
    from observations.likelihoods.counter import Counter
    from observations.likelihoods.counts import Counts
    from observations.likelihoods.discrete import NegativeBinomial
    from observations.likelihoods.estimates import Abundance, Catches, Origins
    from observations.likelihoods.grouped_origins import GroupedOrigins
    from observations.likelihoods.indices import Index
    from observations.likelihoods.mark_recapture import MarkRecapture
    from observations.likelihoods.share import Share
    from observations.likelihoods.tags import TagRecaptures
    from observations.likelihoods.traps import TrapCounts
    from observations.model_data.baltic import BalticData
    from observations.model_data.eastern_scotland import EasternScotlandData
    from observations.model_data.north_atlantic import NorthAtlanticData
    from observations.model_data.repeat_spawners import RepeatSpawnersData
    from observations.model_data.rivers import RiversData
    from observations.model_data.wgbast.data import WgbastData
    from observations.model_data.wgnas import WgnasData
    from observations.monitoring import monitoring_observations
    from observations.reconstruction.lagging import lagged_spawners
    from observations.reconstruction.pfa import (
        reconstruct_north_america,
        reconstruct_northeast_atlantic,
    )
    from observations.selection import select
    from observations.tables.inputs import Inputs, read_inputs

export_lazily(__name__)
