"""Life stages and the transitions between them."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from stages.freshwater import EggToSmolt, SmoltAges, Spawning
    from stages.marine import Maturation, PostSmoltSurvival, Survival
    from stages.spawners import DelayedSpawning, Stocking

export_lazily(__name__)
