"""Separate searches from dispersed points, so that chains start in every mode that matters.

Chains that start together agree whether or not there is another mode, and R-hat then sees nothing.

The points come in opposite pairs, with 1.4 times each prior's sd. Values by year lie around the
model's own start, with an sd of at most 57 / sqrt(unknowns). Each search runs Adam and then L-BFGS.
The limits below tell modes apart and drop negligible ones, but the highest peak always stays. With
one mode, each chain starts from a search of its own. With several, the first takes the largest, and
the others those behind the deepest valleys.
"""

from collections.abc import Iterator
from itertools import cycle, islice
from typing import NamedTuple

import attrs
import jax
import numpy as np

from inference.storage.checkpoint import Arrays, Checkpoint
from lifecycle.numerics.cores import side_by_side
from lifecycle.numerics.optimisers import Objective, adam, lbfgs, widths
from lifecycle.target import Target

SEARCHES = 16

_ADAM_STEPS, _LBFGS_STEPS = 60, 200
_MOST_HALVINGS = 10
# In log density. Chains cross a shallower valley with ease.
_LEAST_VALLEY = 2.0
_ALONG_THE_LINE = np.arange(1, 16) / 16
# A mode with less than this share of the largest's mass would only trap a chain.
_NEGLIGIBLE = 1e-3
_WIDEST = 10.0
# A chain starts up to this far below the peak, which keeps it apart where the posterior is flat.
_MOST_BELOW = 10.0


class Starts(NamedTuple):
    """A position for each chain, and how many modes they are in and were found."""

    positions: np.ndarray
    modes_used: int = 1
    modes_found: int = 1

    def notes(self) -> tuple[str, ...]:
        if self.modes_found <= self.modes_used:
            return ()
        return (
            f"The searches for a start found what may be {self.modes_found} modes, and sampling "
            f"began in {self.modes_used} of them.",
        )


@attrs.frozen(eq=False)
class _End:
    position: np.ndarray
    height: float
    #: Where the search first came near the height of the target's start. A funnel may lie beyond.
    entry: np.ndarray


def find_starts(
    target: Target,
    objective: Objective,
    count: int,
    searches: int,
    seed: int,
    checkpoint: Checkpoint,
) -> Starts:
    """`objective` gives minus the log density and its gradient, or infinity where there is none."""
    start = np.asarray(target.start, float)
    if target.other_starts or not searches or not np.isfinite(objective(start)[0]):
        return Starts(np.array(list(islice(cycle((start, *target.other_starts)), count))))

    def search() -> Arrays:
        # The chains' own streams are spawned from the seed, and so differ from this one.
        points = _dispersed(target, searches, np.random.default_rng(seed))
        with np.errstate(all="ignore"):
            return _Searches(target, objective).starts(points, count)._asdict()

    found = checkpoint.once("searches", search)
    return Starts(found["positions"], int(found["modes_used"]), int(found["modes_found"]))


def _dispersed(target: Target, count: int, random: np.random.Generator) -> Iterator[np.ndarray]:
    if target.search_area is not None:
        return islice(target.search_area.points(random), count)
    draw = jax.jit(lambda seed: target.draw_prior(jax.random.key(seed)))
    return (np.asarray(draw(seed), float) for seed in random.integers(2**63, size=count))


class _Searches:
    def __init__(self, target: Target, objective: Objective) -> None:
        self._objective, self._start = objective, np.asarray(target.start, float)
        # Draws lie about half the number of unknowns below a peak.
        self._level, self._depth = self._height(self._start), target.size / 2
        area, everywhere = target.search_area, np.full(target.size, np.inf)
        self._bounds = (-everywhere, everywhere) if area is None else area.bounds

    def starts(self, points: Iterator[np.ndarray], count: int) -> Starts:
        climbs = [(self._start, 0), *((self._possible(point), _ADAM_STEPS) for point in points)]
        own, *_ = ends = side_by_side(lambda climb: self._climb(*climb), climbs)
        best, *others = self._weighty(self._modes(ends))
        if not others and own in best:
            floor = self._level - self._depth
            near = [end.entry for end in ends if end in best and end.height >= floor]
            return Starts(np.array(list(islice(cycle(near), count))))
        # With too few chains for all, those that are hardest to reach tell the most.
        others.sort(key=lambda mode: -self._valley(best[0], mode[0]))
        peaks = [mode[0].position for mode in (best, *others)]
        positions = np.array(list(islice(cycle(peaks), count)))
        return Starts(positions, min(count, len(peaks)), len(peaks))

    def _height(self, position: np.ndarray) -> float:
        return -self._objective(position)[0]

    def _possible(self, point: np.ndarray) -> np.ndarray:
        """The point, or else the first that the data allow on the way back to the start."""
        point = np.clip(point, *self._bounds)
        for _ in range(_MOST_HALVINGS):
            if np.isfinite(self._height(point)):
                return point
            point = (point + self._start) / 2
        return self._start

    @np.errstate(all="ignore")
    def _climb(self, point: np.ndarray, adam_steps: int) -> _End:
        entries: list[np.ndarray] = []

        def watched(position: np.ndarray) -> tuple[float, np.ndarray]:
            value, slope = self._objective(position)
            if not entries and -value >= self._level - min(self._depth, _MOST_BELOW):
                entries.append(position.copy())
            return value, slope

        watched(point)
        end = adam(watched, point, self._bounds, adam_steps)
        end = lbfgs(watched, end, self._bounds, _LBFGS_STEPS)
        return _End(end, self._height(end), entries[0] if entries else end)

    def _modes(self, ends: list[_End]) -> list[list[_End]]:
        """The ends that no valley parts, each list with its highest first."""
        modes: list[list[_End]] = []
        for end in sorted((e for e in ends if np.isfinite(e.height)), key=lambda e: -e.height):
            joined = (mode for mode in modes if self._valley(mode[0], end) < _LEAST_VALLEY)
            if (mode := next(joined, None)) is None:
                modes.append([end])
            else:
                mode.append(end)
        return modes

    def _valley(self, one: _End, other: _End) -> float:
        """How far the straight line between them sinks below the lower."""
        line = (one.position + share * (other.position - one.position) for share in _ALONG_THE_LINE)
        return min(one.height, other.height) - min(map(self._height, line))

    def _weighty(self, modes: list[list[_End]]) -> list[list[_End]]:
        """Those that are not negligible, largest first, by height and width as if normal."""
        if len(modes) == 1:
            return modes
        masses = np.array(
            [
                peak.height + np.log(widths(self._objective, peak.position, _WIDEST)).sum()
                for peak, *_ in modes
            ]
        )
        kept = masses >= masses.max() + np.log(_NEGLIGIBLE)
        # The widths are rough, so they alone never rule out the highest peak.
        return [modes[at] for at in np.argsort(-masses, kind="stable") if kept[at] or at == 0]
