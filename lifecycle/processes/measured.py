"""A covariate that follows a process of its own, which fills its gaps and goes on after it."""

from typing import Any

import attrs
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.errors import ModelError
from lifecycle.grid import Grid
from lifecycle.priors.distributions import Normal
from lifecycle.priors.rates import Process, is_known, rate, rate_fields
from lifecycle.priors.scope import Scope
from lifecycle.priors.supports import POSITIVE, REAL
from lifecycle.processes.autoregression import AR1
from lifecycle.processes.smoothing import Steps, smoothed
from lifecycle.processes.walks import RandomWalk
from lifecycle.table import Table, as_table

#: The purpose under which a pass remembers the whole series, with its years.
SERIES = "measured"
# A RandomWalk is always by unit.
_ONE_SERIES = ("all",)


@attrs.frozen
class Measured(Process):
    """A covariate that follows a process of its own, and of which there are measurements.

    A year without one is an unknown, and a forecast draws the years to come. The values up to the
    model's last year are data on the unknowns of the process. Later ones, such as a warming
    scenario, bear only on a forecast. A simulation keeps the values, and draws the rest given them.
    They are not in `log_likelihoods` or the checks of a fit.

    For one series in several rates, use `Shared("name", Measured(...))`. Its table must then list
    the earliest year that a lag needs, with NaN if that is not known.

    The unknowns are the standard normal `<rate>_<covariate>_deviation`. If the process has unknowns
    too, the values are part of the evidence, so `sensitivity` does not rank by that and `selftest
    --calibrate` is refused. A row of options can set the series, by its name in the results and in
    its own years, so a lagged rate answers later. The years after the row's last are as without it.

    Args:
        values: A Table by year. It is one series without units, and otherwise one for each unit.
        process: An `AR1` or a `RandomWalk`, on the series' own scale. A walk's `first_mean` and
            `first_sd` are of the series' first year.
        error_sd: That of the values' normal error: a number, a Table or a prior. The default, 0,
            makes them exact.

    Example:
        >>> from lifecycle import AR1, Measured, Normal, Table, Uniform, WithCovariates
        >>> patchy = Table.by_year({2000: -0.4, 2001: 0.1, 2003: -0.2})
        >>> series = Measured(patchy, AR1(0, 0.5, Uniform(-1, 1)), error_sd=0.1)
        >>> survival = WithCovariates(0.1, {"temperature": series}, Normal(0, 0.5))
    """

    values: Table = attrs.field(converter=as_table)
    process: Any = rate(REAL, positional=True, label="{owner}")
    error_sd: Any = rate(POSITIVE, 0.0)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.values, Table) or self.values.years is None:
            raise ModelError(f"The values of Measured are a Table by year, not {self.values!r}.")
        if not isinstance(self.process, AR1 | RandomWalk):
            raise ModelError(
                f"The process of Measured is an AR1 or a RandomWalk, not {self.process!r}. For "
                "independent years, give an AR1 a correlation of 0."
            )
        if isinstance(self.process, AR1) and (
            self.process.pinned_by
            or self.process.informed_until
            or (self.process.common and self.values.units is not None)
        ):
            raise ModelError(
                "The AR1 of Measured takes no pinned_by or informed_until, and is common only if "
                "the values have no units. Leave that option out."
            )

    def resolve(self, scope: Scope) -> Array:
        if scope.support != REAL:
            raise ModelError(
                f"{scope.label!r} must be {scope.support}, but a Measured series can be any "
                "number. Make it a covariate in WithCovariates, or a term of a Formula."
            )
        own = scope.varying(by_year=True, by_unit=self.values.units is not None)
        own, wanted = attrs.evolve(own, open=None), own.years
        series, years = self._continued(own) if scope.handler.is_forecast else self._fitted(own)
        _over(own, years).remember(SERIES, series)
        value = series[wanted.start - years.start : wanted.stop - years.start]
        if scope.handler.is_forecast:
            scope.handler.record(own.label, value, own.grid)
        else:
            scope.handler.record(own.label, series, _over(own, years).grid)
        return value

    def _fitted(self, scope: Scope) -> tuple[Array, range]:
        first = min((scope.years.start, *(self.values.years or ())))
        years = range(first, max(scope.years.stop, scope.handler.last_year + 1))
        scope = _over(scope, years)
        measured = self.values.on(years, scope.grid.units)
        for column in np.flatnonzero(np.isnan(measured).all(axis=0))[:1]:
            of = Grid(None, scope.grid.units).describe([column])
            raise ModelError(
                f"The covariate {scope.label!r} has no value{of} up to {years[-1]}. Give it some: "
                "its process fills gaps, but does not make up a whole series."
            )
        # Later years are read too, so that a fault in them is refused before the fit, not after.
        self._measurements(_over(scope, self._to_the_end(years)))
        series, log_likelihood = self._given_values(scope, years, None)
        rates = (self.error_sd, *(getattr(self.process, f) for f in rate_fields(self.process)))
        if any(isinstance(each, Process) for each in rates):
            scope.handler.measured[scope.label] = log_likelihood
        return series, years

    def _continued(self, scope: Scope) -> tuple[Array, range]:
        past, fitted = scope.recall(SERIES)
        if not (later := range(fitted.stop, scope.years.stop)):
            return past, fitted
        series, _ = self._given_values(_over(scope, later), self._to_the_end(later), past[-1:])
        return jnp.concatenate([past, series]), range(fitted.start, later.stop)

    def _to_the_end(self, years: range) -> range:
        return range(years.start, max((years[-1], *(self.values.years or ()))) + 1)

    def _given_values(self, scope: Scope, read: range, last: Array | None) -> tuple[Array, Array]:
        """The series in the scope's years, given the values of the years `read`, and their density.

        Its unknowns are standard normal, so that a small error or sd makes no funnel.
        """
        measured, error_sd = self._measurements(_over(scope, read))
        if error_sd is None:
            fixed = scope.varying(by_year=False, by_unit=scope.grid.units is not None)
            error_sd = fixed.inner("error_sd", POSITIVE).value(self.error_sd)
        is_exact = ~np.isnan(measured) & (error_sd == 0 if is_known(error_sd) else False)
        found = smoothed(self._steps(scope, measured.shape, last), measured, error_sd)
        deviations: Any = np.zeros(scope.grid.shape)
        if (is_open := ~is_exact[: len(scope.years)]).any():
            inner = attrs.evolve(scope.inner("deviation", REAL), open=is_open)
            deviations = inner.realise(inner.unknown(Normal(0.0, 1.0)))
        return found.series(deviations), found.log_likelihood

    def _measurements(self, scope: Scope) -> tuple[np.ndarray, np.ndarray | None]:
        """The values, and their errors if a table gives those."""
        grid = scope.grid
        scope.handler.note_rows(self.values, grid)
        measured = self.values.on(grid.years, grid.units)
        for cell in np.argwhere(np.isinf(measured))[:1]:
            raise ModelError(
                f"The covariate {scope.label!r} is not finite{grid.describe(cell)}. Write NaN for "
                "a value that is not known."
            )
        if not isinstance(table := self.error_sd, Table):
            return measured, None
        inner = scope.inner("error_sd", POSITIVE)
        cells = inner.varying(by_year=True, by_unit=table.units is not None).grid
        scope.handler.note_rows(table, cells)
        error_sd = np.where(np.isnan(measured), 0.0, table.on(cells.years, cells.units))
        return measured, inner.checked(error_sd)

    def _steps(self, scope: Scope, shape: tuple[int, ...], last: Array | None) -> Steps:
        by_unit = attrs.evolve(scope, grid=Grid(scope.years, scope.grid.units or _ONE_SERIES))
        path = self.process.resolve(by_unit).prior
        level = path.expected(0.0)
        mean, sd = path.first_mean, path.first_sd
        if last is not None:
            mean, sd = path.expected(last), path.step_sd
        is_first = np.zeros(shape, bool) | (np.arange(shape[0]) == 0)[:, None]
        return Steps(
            jnp.where(is_first, mean, level),
            jnp.where(is_first, 0.0, path.expected(1.0) - level),
            jnp.where(is_first, sd, path.step_sd) ** 2,
        )


def _over(scope: Scope, years: range) -> Scope:
    return attrs.evolve(scope, grid=Grid(years, scope.grid.units))
