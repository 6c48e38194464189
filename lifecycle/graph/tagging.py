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
    """Fish that are tagged and `released` each year, just before the part `at`.

    `shadows` gives each cohort's name and the unit that it follows; the rates here have the
    cohorts as their units. At each part a tagged fish has the same chances as that unit's fish,
    until they spawn or leave the model. Stages and losses on the way have the cohorts as their
    units too, and are named after the tagging, as in `tags_offshore_catch`.

    A share `retention` keeps its tag at release, and `yearly_retention` each time that the year
    turns. Tagged fish pass the parts in `skipping` untouched. Those in `replacing` stand, for
    tagged fish alone, in place of the parts with their names.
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
