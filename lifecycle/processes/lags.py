"""Rates that look back: to the year before, or from a forecast to the fitted years."""

from typing import Any, ClassVar

import attrs
import jax.numpy as jnp
import numpy as np
import pandas as pd

from lifecycle.errors import ModelError
from lifecycle.grid import Grid
from lifecycle.priors.rates import Process, is_known, rate
from lifecycle.priors.scope import Scope
from lifecycle.priors.supports import REAL, Support
from lifecycle.processes.formulas import check_is_rate
from lifecycle.processes.walks import PathPrior
from lifecycle.table import Table

_HELD = ("last", "mean")


@attrs.frozen
class Ahead(Process):
    """One rate in the fitted years, and another in a forecast.

    `with_rate` on the rate's own name replaces the whole, so wrap the new rate again.

    Args:
        rate: Any rate, for the fitted years.
        then: "last" or "mean", to hold each draw at its last fitted year or at its mean over all of
            them. With "last", a Table goes on to its own last year first. Or any rate, named
            `<rate>_ahead`. A walk or an AR1 goes on from the last fitted year, and one that is
            `common` from the units' mean on its scale.
        scale: `PROPORTION` for a walk on the logit, or `POSITIVE` on the log. By default that of
            the rate, so state it inside a `Formula` or `Levels`.
        within: The lowest and highest value in the years ahead. By default there is no cap.

    Example:
        >>> from lifecycle import AR1, Ahead, Beta, ByYear
        >>> held = Ahead(ByYear(Beta(2, 15)), "last")
        >>> recovering = Ahead(ByYear(Beta(2, 15)), AR1(-2, 0.5, 0.9), within=(0.01, 0.3))
    """

    rate: Any = rate(REAL, positional=True, label="{owner}")
    then: Any = attrs.field()  # type: ignore[misc]
    scale: Support | None = attrs.field(default=None, kw_only=True)
    within: tuple[float, float] | None = attrs.field(default=None, kw_only=True)

    @then.validator
    def _check_then(self, _: Any, then: Any) -> None:
        if isinstance(then, str) and then not in _HELD:
            raise ModelError(f"Ahead goes on with 'last', 'mean' or a rate, not {then!r}.")
        if not isinstance(then, str):
            check_is_rate(then, "The rate that Ahead goes on with")

    @within.validator
    def _check_within(self, _: Any, within: Any) -> None:
        if within is not None and not (np.shape(within) == (2,) and within[0] <= within[1]):
            raise ModelError(f"`within` of Ahead is a lowest and a highest value, not {within!r}.")

    @property
    def reported(self) -> bool:  # type: ignore[override]
        return getattr(self.rate, "reported", True)

    def resolve(self, scope: Scope) -> Any:
        own = attrs.evolve(scope, support=self.scale or scope.support)
        years = own.years
        if not scope.handler.is_forecast:
            return scope.remember("ahead", own.resolve(self.rate))
        past, past_years = scope.recall("ahead")
        later = attrs.evolve(own, grid=Grid(range(past_years.stop, years.stop), scope.grid.units))
        value = self._later(later, past, past_years)
        if self.within is not None:
            value = (np if is_known(value) else jnp).clip(value, *self.within)
        return _joined(past, past_years, value, years)

    def _later(self, scope: Scope, past: Any, past_years: range) -> Any:
        if isinstance(self.then, str):
            if self.then == "mean":
                return past.mean(axis=0, keepdims=True)
            is_table = isinstance(self.rate, Table) and self.rate.years is not None
            return _held(self.rate, past, scope.grid) if is_table else past[-1:]
        scope = scope.inner("ahead", scope.support)
        if isinstance(self.then, PathPrior):
            last = scope.support.free(past[-1:])
            width = 1 if getattr(self.then, "common", False) else scope.grid.shape[-1]
            last = last.mean(axis=1, keepdims=True) if width == 1 else last + jnp.zeros(width)
            scope.handler.go_on_from(scope.label, scope.support.constrain(last), past_years[-1])
        return scope.value(self.then)


@attrs.frozen
class Lagged(Process):
    """The rate of the year before. The first year of the model takes its own.

    A forecast begins with the last fitted year. For a covariate, use the `lags` of
    `WithCovariates`.

    Args:
        rate: Any rate. It is named `<rate>_unlagged`, unless it is `Shared`.

    Example:
        >>> from lifecycle import Beta, ByYear, Lagged, Shared
        >>> survival = Lagged(Shared("conditions", ByYear(Beta(2, 15))))
    """

    rate: Any = rate(REAL, positional=True, label="{owner}_unlagged")
    reported: ClassVar[bool] = False

    def resolve(self, scope: Scope) -> Any:
        years = scope.years
        value = scope.inner("unlagged", scope.support).value(self.rate)
        if scope.handler.is_forecast:
            past, past_years = scope.recall("lagged")
            later = value[max(past_years.stop - years.start, 0) :] if len(value) > 1 else value
            value = _joined(past, past_years, later, range(years.start - 1, years.stop))
            return value[:-1]
        scope.remember("lagged", value)
        return (np if is_known(value) else jnp).concatenate([value[:1], value[:-1]])


def _held(table: Table, past: np.ndarray, grid: Grid) -> np.ndarray:
    listed = attrs.evolve(table, absent=np.nan).on(grid.years, grid.units)
    return pd.DataFrame(np.vstack([past[-1:], listed])).ffill().to_numpy()[1:]


def _joined(past: Any, past_years: range, later: Any, years: range) -> Any:
    """Over `years`, which may begin among the fitted ones."""
    overlap = past_years.stop - years.start
    if overlap <= 0:
        return later
    numbers = np if is_known(past) and is_known(later) else jnp
    width = max(past.shape[-1], later.shape[-1])
    return numbers.concatenate(
        [
            numbers.broadcast_to(past[-overlap:], (overlap, width)),
            numbers.broadcast_to(later, (len(years) - overlap, width)),
        ]
    )
