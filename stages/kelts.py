"""Repeat spawners: the fish that survive spawning, and come back to spawn again."""

from collections.abc import Iterable
from types import MappingProxyType

import attrs
from jax import Array

from lifecycle import PROPORTION, Part, Rate, Route, Stage, Transition, rate
from stages.marine import Survival


@attrs.frozen
class Kelts(Transition):
    """All the fish go on `spawning`, and some are alive a year later to spawn again.

    Put it between spawners and their eggs, once for each age that should have kelts. Lead repeat
    spawners to a stage of returns, or a forecast that counts the eggs of returns is refused.

    Several share one survival if it is `Shared`. At a survival of 0, the log-posterior is that of
    the model without them.

    Args:
        name: Default "kelts".
        survival: The share that live from spawning to the next year. Any rate.
        alternate: The share of the survivors that stay at sea for one more year. The others are
            `consecutive` spawners, which return at once. Any rate. Default 0.

    Example:
        >>> from lifecycle import Beta
        >>> from stages import Kelts
        >>> kelts = Kelts(survival=Beta(2, 8), alternate=0.4)
        >>> back = kelts.routes(to="returns_2sw")
        >>> def with_kelts(model):
        ...     return model.insert(kelts, after="spawners_2sw", leave_by="spawning", routes=back)
    """

    name: str = "kelts"
    survival: Rate = rate(PROPORTION)
    alternate: Rate = rate(PROPORTION, 0.0)
    outputs = ("spawning", "consecutive", "alternate")
    losses = ("dead",)
    delays = MappingProxyType({"consecutive": 1, "alternate": 1})
    # Each fish is counted twice: as it spawns, and by what becomes of it afterwards.
    conserves = False

    def flow(self, fish: Array, survival: Array, alternate: Array) -> dict[str, Array]:
        survivors = fish * survival
        return {
            "spawning": fish,
            "consecutive": survivors * (1 - alternate),
            "alternate": survivors * alternate,
            "dead": fish * (1 - survival),
        }

    def routes(
        self,
        to: Part | str,
        *,
        extra_year_survival: Rate = 1.0,
        start: Rate = 0.0,
        start_at_sea: Rate = 0.0,
        group: str | None = None,
        units: Iterable[str] | None = None,
    ) -> list[Route]:
        """The routes by which the survivors return `to` a part, one or two years after spawning.

        Args:
            to: The part that repeat spawners join, or its name.
            extra_year_survival: That of alternate spawners, over their extra year. In that year
                they are counted as `<group>_at_sea`.
            start: The repeat spawners that return in the first year.
            start_at_sea: This part's alternate spawners that spend the first year at sea.
            group: The part's name by default. Kelts of one group share the extra year, so give
                them the same `to`, `extra_year_survival` and `start`.
            units: Those that take the routes, if not all.
        """
        group = self.name if group is None else group
        taken_by = units if units is None or isinstance(units, str) else tuple(units)
        at_sea = Stage(f"{group}_at_sea")
        return [
            Route(self, "consecutive", units=taken_by).starting(0.0).to(to),
            Route(self, "alternate", units=taken_by).starting(start_at_sea).to(at_sea),
            Route(at_sea, units=taken_by)
            .through(Survival(f"{group}_extra_year", survival=extra_year_survival))
            .next_year(start=start)
            .to(to),
        ]
