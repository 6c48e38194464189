"""A named array of rates, from which parts and observations pick their own."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from lifecycle.errors import ModelError, listed, require_known
from lifecycle.grid import as_names
from lifecycle.numerics.arrays import pick_units
from lifecycle.priors.distributions import Distribution
from lifecycle.priors.rates import Process, rate
from lifecycle.priors.scope import Scope
from lifecycle.priors.supports import REAL
from lifecycle.priors.variation import ByUnit, Shared


def _as_levels(levels: Iterable[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(as_names(levels)))
    if not names or not all(isinstance(name, str) for name in names):
        raise ModelError(f"The levels of Levels are one or more names, not {names!r}.")
    return names


@attrs.frozen
class Levels(Shared):
    """One rate for each of some levels, such as origins or ages, for all the parts that use it.

    Use it through `at`. The results have the levels in the column `unit`.

    Args:
        name: That of the whole array in the results.
        rate: Any rate, which sees the levels as its units: a prior is one unknown for each level,
            and a Table by unit lists the levels.
        levels: Their names.
        stored: As for `Shared`. Default True.

    Example:
        >>> from lifecycle import Beta, Levels
        >>> by_origin = Levels("survival_by_origin", Beta(2, 15), ["wild", "reared"])
        >>> survival = by_origin.at({"Tay": "wild", "Dee": "wild", "Awe": "reared"})
    """

    levels: tuple[str, ...] = attrs.field(converter=_as_levels)

    def at(self, level: str | Mapping[Any, Any]) -> Process:
        """The rate at one level, or at each unit's own, as in `{"Tornio": "wild"}`.

        For an observation by category, give a dictionary with one of those for each category.
        """
        for name in _leaves(level):
            require_known(name, self.levels, f"{self.name!r} has no level")
        return _Pick(self, level)

    def resolve(self, scope: Scope) -> Any:
        raise ModelError(
            f"{scope.label!r} must pick among the levels of {self.name!r}: use .at(level), or "
            ".at({unit: level})."
        )

    def every_level(self, scope: Scope) -> Any:
        each = ByUnit(self.rate) if isinstance(self.rate, Distribution) else self.rate
        return self._in_years(scope, scope.realise(self._once(scope, each, self.levels)))


@attrs.frozen
class _Pick(Process):
    source: Any = rate(REAL, positional=True, label="{owner}")
    chosen: str | Mapping[Any, Any] = attrs.field()  # type: ignore[misc]
    reported: ClassVar[bool] = False

    def resolve(self, scope: Scope) -> Any:
        value = self.source.every_level(scope)
        columns = np.array(self._columns(self.chosen, scope))
        if value.shape[-1] == 1:
            return value
        if columns.ndim > 1:
            return pick_units(value, columns.ravel().tolist()).reshape(len(value), *columns.shape)
        return pick_units(value, columns.tolist()[: 1 if len(set(columns)) == 1 else None])

    def _columns(self, chosen: Any, scope: Scope) -> list[Any]:
        if isinstance(chosen, str):
            return [self.source.levels.index(chosen)]
        if any(isinstance(inner, Mapping) for inner in chosen.values()):
            keys = scope.categories if set(scope.categories) == set(chosen) else chosen
            return np.broadcast_arrays(*(self._columns(chosen[key], scope) for key in keys))  # type: ignore[return-value]
        units = scope.varying(by_year=False, by_unit=True).grid.units or ()
        if lacking := [unit for unit in units if unit not in chosen]:
            raise ModelError(
                f"{scope.label!r} has no level of {self.source.name!r} for {listed(lacking)}: "
                "give each one."
            )
        return [self.source.levels.index(chosen[unit]) for unit in units]


def _leaves(chosen: Any) -> list[Any]:
    if not isinstance(chosen, Mapping):
        return [chosen]
    return [leaf for inner in chosen.values() for leaf in _leaves(inner)]
