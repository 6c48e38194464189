"""How a prior is spread over units and years, and rates that several parts have in common."""

from typing import Any, ClassVar

import attrs
import numpy as np

from lifecycle.arrays import take_units
from lifecycle.distributions import Distribution
from lifecycle.errors import ModelError
from lifecycle.rates import Process, is_known
from lifecycle.scope import Scope, Unknown
from lifecycle.supports import Support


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
    """One unknown for each unit, the same in all years."""

    by_year, by_unit = False, True


@attrs.frozen
class ByYear(_Independent):
    """One unknown for each year, the same for all units."""

    by_year, by_unit = True, False


@attrs.frozen
class ByUnitAndYear(_Independent):
    """One unknown for each unit in each year."""

    by_year, by_unit = True, True


@attrs.frozen
class Shared(Process):
    """One rate, under its own name, for all the parts that use it."""

    name: str
    rate: Any

    def resolve(self, scope: Scope) -> Any:
        reading = scope.reading
        if self.name not in reading.shared:
            whole = Scope(reading, self.name, reading.whole, scope.support)
            resolved = whole.resolve(self.rate)
            value = whole.realise(resolved)
            whole.report(value)
            bounds = resolved.prior.support if isinstance(resolved, Unknown) else scope.support
            if is_known(value):
                bounds = Support(value.min(), value.max())
            reading.shared[self.name] = (self.rate, value, bounds)
        rate, value, bounds = reading.shared[self.name]
        if rate != self.rate:
            raise ModelError(
                f"The name {self.name!r} is repeated: it is shared as {rate} and as {self.rate}. "
                "Make them equal, or give one another name."
            )
        if not scope.admits(bounds):
            raise ModelError(
                f"{scope.label!r} must be {scope.support}, but the shared rate {self.name!r} "
                "reaches beyond that. Give it values or a prior that suit all its parts."
            )
        by_year, by_unit = value.shape[0] > 1, value.shape[-1] > 1
        grid = scope.varying(by_year=by_year, by_unit=by_unit).grid
        if grid.years is not None and reading.whole.years is not None:
            first = grid.years.start - reading.whole.years.start
            value = value[first : first + len(grid.years)]
        if grid.units is not None and reading.whole.units is not None:
            if groups := [unit for unit in grid.units if unit not in reading.whole.units]:
                raise ModelError(
                    f"The shared rate {self.name!r} varies by unit, so it has no value for the "
                    f"group {groups[0]}. Share the whole: Shared(name, ByGroup(...))."
                )
            at = [reading.whole.units.index(unit) for unit in grid.units]
            value = value[..., at] if isinstance(value, np.ndarray) else take_units(value, at)
        return value
