"""Rates that groups of units have in common, or that scatter around a common mean."""

from collections.abc import Mapping
from typing import Any

import attrs
import jax.numpy as jnp
import numpy as np

from lifecycle.errors import ModelError, listed
from lifecycle.grid import Grid, are_groups
from lifecycle.numerics.arrays import take_units
from lifecycle.priors.distributions import ABOVE_ZERO, Distribution, Normal
from lifecycle.priors.rates import Process, is_known, rate, rate_labels
from lifecycle.priors.scope import Scope
from lifecycle.priors.supports import REAL, SHARES
from lifecycle.priors.variation import ByUnit, ByUnitAndYear, ByYear

_SPREADS = {"unit": ByUnit, "year": ByYear, "unit and year": ByUnitAndYear}


def _copied(groups: Any) -> Any:
    return dict(groups) if isinstance(groups, Mapping) else groups


@attrs.frozen
class ByGroup(Process):
    """One rate for each group of units.

    The results have `<rate>` by unit, and `<rate>_by_group` with the groups in the column `unit`.
    To use it in several parts, wrap the whole: `Shared("name", ByGroup(...))`.

    Args:
        rate: Any rate, which sees the groups as its units: a prior is one unknown for each group, a
            process is one series for each group, and a Table by unit lists the groups. A dictionary
            gives each group a rate of its own kind, which sees that group's units and is named
            `<rate>_<group>`.
        groups: The name of each unit's group.

    Example:
        >>> from lifecycle import Beta, ByGroup, ByUnit, RandomWalk
        >>> coasts = {"Tay": "east", "Dee": "east", "Awe": "west"}
        >>> survival = ByGroup(RandomWalk(0.2, first_mean=-2), coasts)
        >>> apart = ByGroup({"east": ByUnit(Beta(2, 15)), "west": 0.05}, coasts)
    """

    rate: Any = rate(REAL, label="{owner}_by_group", positional=True, by_name=True)
    groups: Mapping[str, str] = attrs.field(converter=_copied)  # type: ignore[misc]

    @groups.validator
    def _check_groups(self, _: Any, groups: Any) -> None:
        if not are_groups(groups):
            raise ModelError(
                f"ByGroup takes the name of each unit's group, as in {{'Tornio': 'north'}}, "
                f"not {groups!r}."
            )

    @property
    def reported(self) -> bool:  # type: ignore[override]
        return not isinstance(self.rate, Mapping)

    def resolve(self, scope: Scope) -> Any:
        if isinstance(self.rate, Mapping) and scope.support is not SHARES:
            return _each_its_own(scope, self.rate, self.groups)
        label = rate_labels(self, scope.label)["rate"]
        each = ByUnit(self.rate) if isinstance(self.rate, Distribution) else self.rate
        return _in_groups(attrs.evolve(scope, label=label), each, self.groups)


@attrs.frozen
class Hierarchical(Process):
    """Normal around a mean, on the logit of a proportion or the log of a positive rate.

    The unknowns, `<rate>_deviation`, are standard normal: a small `sd` makes no funnel. Where the
    data fix each value far more tightly than `sd`, `ByUnit(LogNormal(prior, prior))` mixes faster.
    In a forecast, units and groups keep their values and new years are drawn.

    Args:
        mean: Any rate on that scale, such as a walk or another hierarchy.
        sd: Any rate, on that scale too.
        by: What has its own value: "unit" (the default), "year", "unit and year", or groups of
            units, given as the name of each unit's group.

    Example:
        >>> from lifecycle import ByUnit, Hierarchical, LogNormal, Normal
        >>> survival = Hierarchical(mean=Normal(-2, 1), sd=LogNormal(0.3, 0.5))
        >>> good_and_bad_years = Hierarchical(ByUnit(Normal(-2, 1)), sd=0.3, by="year")
    """

    mean: Any = rate(REAL, positional=True)
    sd: Any = rate(ABOVE_ZERO, positional=True)
    by: str | Mapping[str, str] = attrs.field(default="unit", kw_only=True, converter=_copied)

    @by.validator
    def _check_by(self, _: Any, by: Any) -> None:
        if not (by in _SPREADS if isinstance(by, str) else are_groups(by)):
            raise ModelError(
                f"Hierarchical is by {listed(map(repr, _SPREADS))}, or by the name of each unit's "
                f"group, as in {{'Tornio': 'north'}}, not by {by!r}."
            )

    def resolve(self, scope: Scope) -> Any:
        link, fields = scope.link_for(self), scope.fields(self)
        inner, standard = scope.inner("deviation", REAL), Normal(0.0, 1.0)
        if isinstance(self.by, str):
            deviation = inner.value(_SPREADS[self.by](standard))
        else:
            deviation = _in_groups(inner, ByUnit(standard), self.by)
        return link.constrain(fields["mean"] + fields["sd"] * deviation)


def _in_groups(scope: Scope, each: Any, groups: Mapping[str, str]) -> Any:
    """Resolve a rate with the groups as its units, and give each unit its group's value."""
    units = _units_in(scope, groups)
    names = tuple(dict.fromkeys(groups[unit] for unit in units))
    grouped = attrs.evolve(scope, grid=Grid(scope.grid.years, names), open=None)
    value = grouped.value(each)
    if value.shape[-1] == 1 and len(names) > 1:
        return value
    columns = [names.index(groups[unit]) for unit in units]
    return value[..., columns] if is_known(value) else take_units(value, columns)


def _each_its_own(scope: Scope, rates: Mapping[str, Any], groups: Mapping[str, str]) -> Any:
    units, value = _units_in(scope, groups), None
    for name in dict.fromkeys(groups[unit] for unit in units):
        if name not in rates:
            raise ModelError(f"{scope.label!r} has no rate for the group {name!r}: give it one.")
        members = tuple(unit for unit in units if groups[unit] == name)
        inner = attrs.evolve(scope.inner(name, scope.support), grid=Grid(scope.grid.years, members))
        own = inner.value(rates[name])
        if own.shape[-1] > 1:
            columns = [members.index(unit) if unit in members else 0 for unit in units]
            own = own[..., columns] if is_known(own) else take_units(own, columns)
        if value is not None:
            where = np.where if is_known(own) and is_known(value) else jnp.where
            own = where(np.isin(units, members), own, value)
        value = own
    return value


def _units_in(scope: Scope, groups: Mapping[str, str]) -> tuple[str, ...]:
    units = scope.varying(by_year=False, by_unit=True).grid.units or ()
    if lacking := [unit for unit in units if unit not in groups]:
        raise ModelError(f"{scope.label!r} has no group for {listed(lacking)}: give each one.")
    return units
