"""Routes: the order in which fish meet parts."""

from numbers import Integral
from typing import Any, Self

import attrs
from attrs.converters import optional

from lifecycle.errors import ModelError
from lifecycle.graph.parts import Part
from lifecycle.grid import as_names
from lifecycle.priors.rates import Process, Rate
from lifecycle.priors.variation import Shared

NATURAL_MORTALITY = "natural_mortality"


@attrs.frozen
class Leg:
    months: Rate


@attrs.frozen
class Wait:
    years: int
    start: Rate | None


def on_all_legs(mortality: Any) -> Any:
    """One rate for all the legs, so that a prior on it is one unknown."""
    if isinstance(mortality, Shared) or not isinstance(mortality, Process):
        return mortality
    return Shared(NATURAL_MORTALITY, mortality)


@attrs.frozen
class Route:
    """A chain of parts. Each method gives a longer route, and leaves this one as it is.

    A part is given as itself, or by name if another route has it. Routes that meet at a part merge,
    except at a fishery, whose fish go on along the route that they came by. Every cycle needs a lag
    and a start.

    Args:
        origin: The first part.
        output: The output by which fish leave it, needed if it has several.
        units: Those that take the route. By default all.
        mortality: The instantaneous rate per month on the legs that `swim` adds, needed if there
            are any. A prior is one unknown for all legs, `natural_mortality`.
        steps: What follows the origin. Leave it to the methods to fill.

    Example:
        >>> from fisheries import MixedStockFishery
        >>> from lifecycle import End, LogNormal, Route, Stage
        >>> route = (
        ...     Route(Stage("pfa"), mortality=0.03)
        ...     .swim(months=7)
        ...     .through(MixedStockFishery("west_greenland"))
        ...     .next_year(start=LogNormal(5000, 1))
        ...     .to(End("returns_2sw"))
        ... )
    """

    origin: Part | str
    output: str | None = None
    units: tuple[str, ...] | None = attrs.field(
        default=None, kw_only=True, converter=optional(as_names)
    )
    mortality: Rate | None = attrs.field(default=None, kw_only=True)
    steps: tuple[Part | str | Leg | Wait, ...] = attrs.field(default=(), kw_only=True)

    def through(self, *parts: Part | str) -> Self:
        for part in parts:
            if not isinstance(part, Part | str):
                raise ModelError(f"A route goes through parts or their names, not {part!r}.")
        return self._then(*parts)

    def to(self, part: Part | str) -> Self:
        """The same as `through`, for the last part."""
        return self.through(part)

    def swim(self, months: Rate) -> Self:
        """A leg with natural mortality. It does not move the year on: `next_year` does."""
        if self.mortality is None:
            raise ModelError("A route that swims needs a monthly rate: Route(..., mortality=0.03).")
        return self._then(Leg(months))

    def next_year(self, start: Rate | None = None, *, years: int = 1) -> Self:
        """Carry the fish into a later year.

        `start` is the number that were on their way when the model's first year began. Without
        it, the parts before this step are run for earlier years too.
        """
        if not isinstance(years, Integral) or years < 1:
            raise ModelError(f"next_year takes a whole number of years from 1, not {years!r}.")
        return self._then(Wait(int(years), start))

    def starting(self, start: Rate) -> Self:
        """The number that passed this point in each year before the model's first."""
        return self._then(Wait(0, start))

    @property
    def natural_mortality(self) -> Any:
        return on_all_legs(self.mortality)

    def _then(self, *steps: Part | str | Leg | Wait) -> Self:
        return attrs.evolve(self, steps=(*self.steps, *steps))
