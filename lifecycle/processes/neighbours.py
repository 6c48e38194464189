"""A harvest that follows its neighbouring years wherever the data do not give it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy import stats

from lifecycle.errors import ModelError
from lifecycle.priors.distributions import Distribution, Shape
from lifecycle.priors.rates import Process, rate
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.priors.supports import REAL, Support
from lifecycle.processes.hierarchy import ByGroup

# Each year further from a gap counts a third as much, so that a change of rules is soon followed.
_FADING = 1 / 3
# The change from year to year that is assumed until a series shows its own, and its worth in years.
_USUAL_CHANGE, _ITS_WEIGHT = 0.5, 2


class Coverage(NamedTuple):
    """What the data hold on a fishery, by year and unit."""

    units: tuple[str, ...]
    #: There is a catch, the unit's own or a total.
    caught: np.ndarray
    #: The unit's own catch is known, or its share of the total.
    apportioned: np.ndarray
    #: The fish are observed on their way in or out.
    seen: np.ndarray
    open: np.ndarray

    def informed(self, by_unit: bool) -> np.ndarray:
        """The cells whose harvest follows from data, for a rate by unit or one for all units."""
        own = self if by_unit else self.pooled(dict.fromkeys(self.units, ""))
        return (own.apportioned if len(own.units) > 1 else own.caught) & own.seen & own.open

    def pooled(self, groups: Mapping[str, str]) -> "Coverage":
        of_units = [groups.get(unit, unit) for unit in self.units]
        names = tuple(dict.fromkeys(of_units))
        members = np.equal.outer(of_units, names)
        return Coverage(names, *(cells @ members for cells in self[1:]))


@attrs.frozen
class FromNeighbours(Process):
    """A fishery's yearly harvest, which in a gap of the data follows the neighbouring years.

    A gap is a year without the catch, or without data on the fish. It is normal on the logit scale,
    around a mean of the other years in which each year further away counts a third as much. Those
    years keep the prior, and so does a unit that has nothing but gaps. A year without a catch is
    closed if the nearest catch on each side is 0. A rate by unit in a mixed-stock fishery needs
    that year's origins too. In a forecast the fishery holds its recent rate, where it would
    otherwise draw from the prior.

    A gap's variance is the mean square of the changes between years with data, with two changes
    of 0.5 added so that a short series is not too sure. At d years from the nearest, 1 - 1/d of
    the variance among those years is added.

    Args:
        rate: A prior for each year, in `ByYear` or `ByUnitAndYear`, or such a rate `ByGroup`.

    Example:
        >>> from fisheries import HomewaterFishery
        >>> from lifecycle import Beta, ByUnitAndYear, FromNeighbours
        >>> rods = HomewaterFishery("rods", harvest=FromNeighbours(ByUnitAndYear(Beta(1, 2))))
    """

    rate: Any = rate(REAL, positional=True, label="{owner}")
    #: The engine fills this in.
    _coverage: Coverage | None = attrs.field(default=None, kw_only=True, repr=False, eq=False)

    @property
    def in_version_1(self) -> Any:
        """See `lifecycle.variants.versions`."""
        return self.rate

    def resolve(self, scope: Scope) -> Any:
        if self._coverage is None:
            raise ModelError(
                f"{scope.label!r} cannot be FromNeighbours, which is for the whole harvest of a "
                "fishery. For another rate, use a RandomWalk or an AR1."
            )
        if isinstance(self.rate, ByGroup) and not isinstance(self.rate.rate, Mapping):
            each = FromNeighbours(self.rate.rate, coverage=self._coverage.pooled(self.rate.groups))
            return attrs.evolve(self.rate, rate=each).resolve(scope)
        own = scope.resolve(self.rate)
        if not (isinstance(own, Unknown) and own.prior.independent and own.grid.years):
            raise ModelError(
                f"FromNeighbours takes a prior for each year, such as ByUnitAndYear(Beta(1, 2)), "
                f"but {scope.label!r} has {self.rate!r}. Change that, or use it alone."
            )
        informed = self._coverage.informed(by_unit=own.grid.units is not None)
        gaps = own.open & ~informed & informed.any(axis=0)
        if not gaps.any():
            return own
        return attrs.evolve(own, prior=_GapsFilled(own.prior.among(~gaps), informed, gaps))


@attrs.frozen(eq=False)
class _GapsFilled(Distribution):
    """On the unbounded scale, a gap is normal around a weighted mean of the informed years."""

    prior: Any
    informed: np.ndarray
    gaps: np.ndarray

    @property
    def support(self) -> Support:
        return self.prior.support

    def typical(self) -> Any:
        return self.prior.typical()

    def free_log_density(self, free: Array) -> Array:
        in_gaps = stats.norm.logpdf(free, *self._centre_and_sd(free))
        return jnp.where(self.gaps, in_gaps, self.prior.free_log_density(free))

    def log_density(self, value: Any) -> Array:
        free = self.support.free(value)
        return self.free_log_density(free) - self.support.log_jacobian(free)

    def draw(self, key: Array, shape: Shape) -> Array:
        return self.complete(key, jnp.full(shape, jnp.nan), None)

    def complete(self, key: Array, given: Array, previous: Array | None) -> Array:
        values = self.prior.complete(key, given, previous)
        centre, sd = self._centre_and_sd(self.support.free(values))
        drawn = centre + sd * jax.random.normal(jax.random.fold_in(key, 1), given.shape)
        return jnp.where(self.gaps & jnp.isnan(given), self.support.constrain(drawn), values)

    def _centre_and_sd(self, free: Array) -> tuple[Array, Array]:
        """Next to an informed year, the variance is that of the changes between such years.

        Far from any, the variance among them is added.
        """
        informed, years = self.informed, np.arange(len(self.informed))
        known, count = jnp.where(informed, free, 0.0), np.maximum(informed.sum(axis=0), 1)
        apart = np.abs(years[:, None] - years)
        fading = _FADING**apart
        centre = fading @ known / np.where(informed.any(axis=0), fading @ informed, 1.0)

        earlier = jnp.take_along_axis(known, _previous(informed), axis=0)
        changes = jnp.where(informed, known - earlier, 0.0)
        yearly = _ITS_WEIGHT * _USUAL_CHANGE**2 + (changes**2).sum(axis=0)
        deviations = jnp.where(informed, known - known.sum(axis=0) / count, 0.0)
        nearest = np.where(informed, apart[..., None], len(years)).min(axis=1).clip(1)
        among = (1 - 1 / nearest) * (deviations**2).sum(axis=0) / count
        return centre, jnp.sqrt(yearly / (_ITS_WEIGHT + count - 1) + among)


def _previous(marked: np.ndarray) -> np.ndarray:
    """For each cell, the row of the last marked one above it, or else its own."""
    rows = np.arange(len(marked))[:, None]
    last = np.maximum.accumulate(np.where(marked, rows, -1), axis=0)
    above = np.vstack([np.full_like(last[:1], -1), last[:-1]])
    return np.where(above < 0, rows, above)
