"""Life stages and the transitions between them."""

from typing import TYPE_CHECKING

try:
    from lifecycle._lazy import export_lazily
except ImportError as error:
    error.add_note("A lifecycle.py or lifecycle folder of your own hides our package. Rename it.")
    raise

if TYPE_CHECKING:
    from stages.freshwater import EggToSmolt, SmoltAges, Spawning
    from stages.growth import elasticities
    from stages.kelts import Kelts
    from stages.marine import Maturation, PostSmoltSurvival, Survival
    from stages.noise import DemographicNoise
    from stages.recruitment import BevertonHolt, Ricker, reference_points
    from stages.sea_ages import sea_age_routes
    from stages.spawners import DelayedSpawning, Stocking
    from stages.straying import Straying
    from stages.targets import smolt_targets

export_lazily(__name__)
