"""Fish that go on in another river than their own."""

from itertools import permutations
from numbers import Real
from typing import Any

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle import POSITIVE, PROPORTION, ModelError, Rate, Transition, rate
from lifecycle.graph.movement import Setting, UnitMatrix
from lifecycle.priors.distributions import ABOVE_ZERO
from lifecycle.priors.scope import Scope


@attrs.frozen
class _NotGiven(Setting):
    def resolve(self, scope: Scope) -> np.ndarray:
        return np.ones((1, 1))


@attrs.frozen
class Straying(Transition):
    """Some of each unit's fish go on as fish of other units. None is lost or made.

    Say where they go with `destinations`, or with `distances` and a `scale`. Either matrix is a
    data frame with a row for each origin and a column for each destination, or a dictionary of such
    rows. It lists exactly the units that pass the part, which are matched by name.

    Put it before any stage whose counts include strays, with one part for each sea age. Without
    data on the origin of fish, the proportion trades off against each river's survival, and its
    prior matters.

    Units that reach it from different parts must first meet in one `Stage`. No stray leaves the
    model or comes from outside it: for that, add a `Survival` or a `Stocking`. To take some units
    out, remove the whole part and insert a smaller one. A table of options can change the rates,
    but not a matrix. Note that `pandas.DataFrame(dictionary)` would make the origins columns.

    Args:
        name: The strays are reported as `<name>_left` and `<name>_arrived`. Default "straying".
        proportion: The share of a unit's fish that leave it. Any rate. Give 1 for destinations that
            have the homing fish on their diagonal.
        destinations: The shares of each unit's strays, so each row sums to 1. A cell that a
            dictionary leaves out is 0. A unit that keeps all its fish has the row `{itself: 1}`.
        distances: One for each pair of units. A pair that is given one way only is as far the other
            way. They decide where strays go, and not how many leave.
        scale: Another unit draws strays in proportion to exp(-distance / `scale`). It is a rate of
            the origin, in the distances' units.
        size: With `distances`, a rate of the destination that multiplies its weight. Default 1.

    Example:
        >>> from lifecycle import Beta, LogNormal
        >>> from stages import Straying
        >>> km = {"Tay": {"Dee": 110, "Spey": 250}, "Dee": {"Spey": 140}}
        >>> strays = Straying(proportion=Beta(2, 38), distances=km, scale=LogNormal(50, 0.5))
    """

    name: str = "straying"
    proportion: Rate = rate(PROPORTION)
    destinations: Any = rate(PROPORTION, _NotGiven(), by_name=True)
    distances: Any = rate(POSITIVE, _NotGiven(), by_name=True)
    scale: Rate = rate(ABOVE_ZERO, _NotGiven())
    size: Rate = rate(ABOVE_ZERO, _NotGiven())
    tallies = ("left", "arrived")
    moves_fish = True

    def __attrs_post_init__(self) -> None:
        options = ("destinations", "distances", "scale", "size")
        given = [field for field in options if not isinstance(getattr(self, field), _NotGiven)]
        if given == ["destinations"]:
            object.__setattr__(self, "destinations", self._checked_destinations())
        elif given[:2] == ["distances", "scale"]:
            object.__setattr__(self, "distances", self._checked_distances())
        else:
            raise ModelError(
                f"{self.name!r} must say where its strays go, but has "
                f"{' and '.join(given) or 'only a proportion'}. Give either destinations alone, "
                "or distances and a scale, with or without a size."
            )

    def flow(
        self,
        fish: Array,
        proportion: Array,
        destinations: Array,
        distances: Array,
        scale: Array,
        size: Array,
    ) -> dict[str, Array]:
        elsewhere = ~np.eye(len(fish), dtype=bool)
        if isinstance(self.distances, UnitMatrix):
            # As logs, since a short scale would round every weight to 0.
            pull = jnp.log(size)[:, None] - distances / scale
            destinations = jax.nn.softmax(jnp.where(elsewhere, pull, -jnp.inf), axis=0)
        strays = jnp.where(elsewhere, destinations, 0.0) * (fish * proportion)
        leaving = proportion * (1 - jnp.diagonal(destinations))
        arrived = strays.sum(axis=1)
        return {"out": fish * (1 - leaving) + arrived, "left": fish * leaving, "arrived": arrived}

    def _checked_destinations(self) -> UnitMatrix:
        what = f"The destinations of {self.name!r}"
        rows = dict(UnitMatrix.read(self.destinations, what).rows)
        is_whole = isinstance(self.proportion, Real) and self.proportion == 1
        for origin, row in rows.items():
            if abs((total := sum(row.values())) - 1) > 1e-6:
                raise ModelError(
                    f"{what} from {origin} sum to {total:.7g}, not 1. A row has the shares of one "
                    "unit's strays: correct it, or transpose a table whose columns are the "
                    f"origins. If none strays from {origin}, give it {{{origin!r}: 1}}."
                )
            if 0 < row.get(origin, 0) < total and not is_whole:
                raise ModelError(
                    f"{what} send {row[origin]:g} of the strays of {origin} back to {origin}, so "
                    "fewer than the proportion would stray. Share each row among the other "
                    "units, or set proportion=1 if the matrix includes the fish that home."
                )
            # A row that was rescaled before stays as it is, so that a copy equals its original.
            if abs(total - 1) > 1e-14:
                rows[origin] = {to: share / total for to, share in row.items()}
        return UnitMatrix(rows)

    def _checked_distances(self) -> UnitMatrix:
        what = f"The distances of {self.name!r}"
        given = UnitMatrix.read(self.distances, what)
        if len(given.units) < 2:
            raise ModelError(f"{what} list one unit, so strays have nowhere to go. Add another.")
        rows = {unit: dict(given.rows.get(unit, {})) for unit in given.units}
        for origin, to in permutations(rows, 2):
            if to not in rows[origin] and origin not in rows[to]:
                raise ModelError(
                    f"{what} have none between {origin} and {to}. Give one for each pair of "
                    "units, and check the spelling of these two."
                )
            if to not in rows[origin]:
                rows[origin][to] = rows[to][origin]
        return UnitMatrix(rows)
