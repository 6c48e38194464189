"""Where a chain is, and what moves it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from lifecycle.numerics.dynamics import Point
from lifecycle.numerics.metric import Metric

#: What every move reports, under ArviZ's names.
STATS = ("diverging", "n_steps", "step_size", "acceptance_rate", "energy", "lp")


#: The point at a position, or None if its density or gradient is not finite.
Evaluate = Callable[[np.ndarray], Point | None]


class Tuning(NamedTuple):
    """The settings in use, and the points seen since the metric was last renewed."""

    step_size: float
    metric: Metric
    window: tuple[Point, ...] = ()
    #: How many times as long as usual a path must be, where the metric leaves long directions.
    reach: float = 1.0


class ChainState(NamedTuple):
    """All that a chain's future depends on, so it does not matter where a run is paused."""

    key: np.ndarray
    iteration: int
    point: Point
    tuning: Tuning
    #: Empty, unless one move hands its direction on to the next.
    direction: np.ndarray = np.empty(0)


class Moves(Protocol):
    """Safe to call from several threads at once."""

    stats: tuple[str, ...]
    #: The iterations at which all the chains stop and `meet`. The last one ends the warm-up.
    meetings: tuple[int, ...]
    target_acceptance: float

    def evaluate(self, position: np.ndarray) -> Point | None: ...

    def begin(self) -> Tuning: ...

    def advance(self, state: ChainState) -> tuple[ChainState, dict[str, float]]: ...

    def meet(self, states: Sequence[ChainState]) -> list[Tuning]: ...
