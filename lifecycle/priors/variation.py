"""How a prior is spread over units and years, and rates that several parts have in common."""

from typing import Any, ClassVar

import attrs
import numpy as np

from lifecycle.errors import ModelError
from lifecycle.grid import Grid
from lifecycle.numerics.arrays import take_units
from lifecycle.priors.distributions import Distribution
from lifecycle.priors.rates import Process, is_known
from lifecycle.priors.scope import Pinned, Scope, Unknown
from lifecycle.priors.supports import REAL, Support
from lifecycle.table import as_table


@attrs.frozen
class _Independent(Process):
    prior: Distribution = attrs.field()
    by_year: ClassVar[bool]
    by_unit: ClassVar[bool]

    @prior.validator
    def _is_a_prior(self, _: Any, prior: Any) -> None:
        if not isinstance(prior, Distribution):
            raise ModelError(
                f"{type(self).__name__} takes a prior such as Beta(1, 2), not {prior!r}. "
                "For known values, use a Table."
            )

    def resolve(self, scope: Scope) -> Unknown:
        return self.prior.over(scope.varying(by_year=self.by_year, by_unit=self.by_unit))


@attrs.frozen
class ByUnit(_Independent):
    """One unknown for each unit, the same in all years.

    Args:
        prior: That of each. Its arguments may be Tables by unit, or priors to make a hierarchy.

    Example:
        >>> from lifecycle import ByUnit, LogNormal
        >>> capacity = ByUnit(LogNormal(median=LogNormal(20_000, 1), log_sd=0.5))
    """

    by_year, by_unit = False, True


@attrs.frozen
class ByYear(_Independent):
    """One unknown for each year, the same for all units.

    Args:
        prior: That of each. Its arguments may be Tables by year, or priors to make a hierarchy.

    Example:
        >>> from lifecycle import Beta, ByYear
        >>> harvest = ByYear(Beta(1, 2))
    """

    by_year, by_unit = True, False


@attrs.frozen
class ByUnitAndYear(_Independent):
    """One unknown for each unit in each year.

    Args:
        prior: That of each. Its arguments may be any Tables, or priors to make a hierarchy.

    Example:
        >>> from lifecycle import Beta, ByUnitAndYear
        >>> harvest = ByUnitAndYear(Beta(1, 2))
    """

    by_year, by_unit = True, True


@attrs.frozen
class Shared(Process):
    """One rate, under its own name, for all the parts that use it.

    Args:
        name: That of the rate in the results and in `with_rate`.
        rate: Any rate. It must be the same wherever the name is used.
        stored: False leaves a rate that follows from others out of a fit's results. Default True.

    Example:
        >>> from lifecycle import Beta, Shared
        >>> from stages import Survival
        >>> in_river = Shared("river_survival", Beta(18, 2))
        >>> parts = [Survival(f"river_{age}", survival=in_river) for age in ("1sw", "2sw")]
    """

    name: str
    rate: Any = attrs.field(converter=as_table)
    stored: bool = attrs.field(default=True, kw_only=True)
    reported: ClassVar[bool] = False

    def resolve(self, scope: Scope) -> Any:
        value = self._once(scope, self.rate, scope.handler.whole.units)
        if isinstance(value, Pinned):
            return Pinned(
                value.unknown, lambda all: self._in_units(scope, self._in_years(scope, all))
            )
        return self._in_units(scope, self._in_years(scope, value))

    def _once(self, scope: Scope, each: Any, units: tuple[str, ...] | None) -> Any:
        """The value in all years of the model, which its first user works out."""
        handler = scope.handler
        if self.name not in handler.shared:
            grid = Grid(handler.whole.years, units)
            whole = Scope(handler, self.name, grid, scope.support, spread=scope.spread)
            resolved = whole.resolve(each)
            if handler.defers(resolved):
                value: Any = Pinned(resolved)
            else:
                whole.report(value := whole.realise(resolved))
            if not (self.stored or isinstance(resolved, Unknown)):
                handler.unstored.add(self.name)
            bounds: Support | None = scope.support
            if isinstance(resolved, Unknown):
                bounds = resolved.prior.support
            elif is_known(value):
                bounds = Support(value.min(), value.max())
            elif bounds == REAL and not getattr(each, "reported", True):
                bounds = None  # A formula's range is its author's to keep.
            if not isinstance(value, Pinned):
                value = whole.changed(value)
            handler.shared[self.name] = (self, value, bounds)
        elif self.name in handler.rates:
            handler.uses.append(self.name)
        first, value, bounds = handler.shared[self.name]
        if first is not self and first != self:
            raise ModelError(
                f"The name {self.name!r} is repeated: it is shared as {first.rate} and as "
                f"{self.rate}. Make them equal, or give one another name."
            )
        if bounds is not None and not scope.admits(bounds):
            raise ModelError(
                f"{scope.label!r} must be {scope.support}, but the shared rate {self.name!r} "
                "reaches beyond that. Give it values or a prior that suit all its parts."
            )
        return value

    def _in_years(self, scope: Scope, value: Any) -> Any:
        years = scope.varying(by_year=value.shape[0] > 1, by_unit=False).grid.years
        if years is None or (whole := scope.handler.whole.years) is None:
            return value
        if years.stop > whole.stop:
            raise ModelError(
                f"The shared rate {self.name!r} ends in {whole[-1]}, but {scope.label!r} runs "
                "ahead of that. Give that part a rate of its own."
            )
        return value[years.start - whole.start : years.stop - whole.start]

    def _in_units(self, scope: Scope, value: Any) -> Any:
        units = scope.varying(by_year=False, by_unit=value.shape[-1] > 1).grid.units
        if units is None or (whole := scope.handler.whole.units) is None:
            return value
        if groups := [unit for unit in units if unit not in whole]:
            raise ModelError(
                f"The shared rate {self.name!r} varies by unit, so it has no value for the "
                f"group {groups[0]}. Share the whole: Shared(name, ByGroup(...))."
            )
        at = [whole.index(unit) for unit in units]
        return value[..., at] if isinstance(value, np.ndarray) else take_units(value, at)
