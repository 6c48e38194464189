"""Tagged cohorts: fish that share the fate of a unit's own, and add to none of its numbers."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from lifecycle.errors import ModelError
from lifecycle.graph.parts import Part, check_name
from lifecycle.grid import as_names
from lifecycle.priors.rates import Rate, rate
from lifecycle.priors.supports import POSITIVE, PROPORTION


def _as_parts(parts: Part | Iterable[Part]) -> tuple[Part, ...]:
    return (parts,) if isinstance(parts, Part) else tuple(parts)


@attrs.frozen
class Tagging:
    """Tagged cohorts, which share the fate of a unit's fish and add to none of its numbers.

    At each part a tagged fish has the same chances as that unit's fish, until they spawn, reach a
    part with a random output, join another unit or leave the model. A forecast has none. The rates
    here have the cohorts as their units, and so do the stages and losses on the way. A fit does not
    store those, but works them out when they are asked for.

    Those chances may depend on density. A cohort strays as its unit does, and its numbers are
    summed over the units that its fish reach: list the `Straying` in `skipping` if they all home.

    Args:
        name: It begins the names of those stages and losses, as in `tags_offshore_catch`.
        at: The name of the part just before which the fish are released.
        shadows: Each cohort's name, and the unit that it follows.
        released: The fish that are tagged each year. Any rate.
        retention: The share that keeps its tag at release. Default 1.
        yearly_retention: The share that keeps it each time that the year turns. It cannot vary by
            year. Default 1.
        skipping: The names of parts that tagged fish pass untouched. By default none.
        replacing: Parts that stand, for tagged fish alone, in place of those with their names.
            Their rates are named `<name>_<part>_<rate>`. By default none.

    Example:
        >>> from lifecycle import Beta, Table, Tagging
        >>> tags = Tagging(
        ...     "tags",
        ...     at="smolts",
        ...     shadows={"Tornio tags": "Tornio"},
        ...     released=Table.by_year({2003: 5000, 2004: 8000}, absent=0),
        ...     retention=Beta(20, 2),
        ... )
    """

    name: str = attrs.field(validator=check_name)
    at: str = attrs.field(kw_only=True, validator=check_name)
    shadows: Mapping[str, str] = attrs.field(kw_only=True, converter=dict)
    released: Rate = rate(POSITIVE)
    retention: Rate = rate(PROPORTION, 1.0)
    yearly_retention: Rate = rate(PROPORTION, 1.0)
    skipping: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=as_names)
    replacing: tuple[Part, ...] = attrs.field(default=(), kw_only=True, converter=_as_parts)

    @shadows.validator
    def _check_shadows(self, _: Any, shadows: Mapping[str, str]) -> None:
        if not shadows or not all(isinstance(n, str) for n in (*shadows, *shadows.values())):
            raise ModelError(
                f"The shadows of {self.name!r} are the unit that each tagged cohort follows, as in "
                f"{{'Tornio tags': 'Tornio'}}, not {shadows!r}."
            )

    @replacing.validator
    def _check_replacing(self, _: Any, parts: tuple[Any, ...]) -> None:
        if not all(isinstance(part, Part) for part in parts):
            raise ModelError(f"The replacing of {self.name!r} is a list of parts, not {parts!r}.")
