"""Rates that known series, such as temperature, push up and down."""

from collections.abc import Mapping
from contextlib import nullcontext
from numbers import Integral
from typing import Any

import attrs
import jax
import jax.numpy as jnp
import numpy as np

from lifecycle.errors import ModelError, listed
from lifecycle.grid import Grid
from lifecycle.priors.rates import Process, is_known, rate
from lifecycle.priors.scope import Scope
from lifecycle.priors.supports import REAL
from lifecycle.priors.variation import Shared
from lifecycle.processes.measured import SERIES, Measured
from lifecycle.table import RECENT_YEARS, Table


@attrs.frozen
class WithCovariates(Process):
    """A base rate, plus coefficients times covariates on its logit or log scale.

    A forecast takes a table as known, and it may reach into those years. After its last year, a
    forecast holds a covariate at the mean of its last five years. A gap before then is refused. To
    estimate gaps and to have an uncertain future, give a `Measured` series.

    With an `AR1` as the base, what the covariates leave unexplained is autocorrelated. A covariate
    such as `ByYear(Normal(table, 0.2))` is drawn from that prior in a forecast, around the table's
    recent mean where it has no row. Wrap it in `Ahead` for another spread there.

    Args:
        base: Any rate, on its own scale: what this one is where all covariates are 0, so centre
            them. It is reported as `<rate>_base`.
        covariates: Tables by name, each by year, unit or both. One that is uncertain may be any
            other rate, and is reported as `<rate>_<covariate>`. Their years are those of the part:
            post-smolt survival is dated by smolt year.
        coefficients: A rate for each name, or one that each takes for itself. `ByUnit(prior)` gives
            each unit its own. They are reported as `<rate>_<covariate>_coefficient`.
        lags: By name, how many years before the rate's own a covariate is taken. Its table stays in
            calendar years, and must reach back that far. A negative lag looks ahead. Default 0.

    Example:
        >>> from lifecycle import Beta, Normal, Table, WithCovariates
        >>> anomaly = Table.by_year({2000: -0.4, 2001: 0.1, 2002: 0.6, 2003: -0.2})
        >>> survival = WithCovariates(
        ...     Beta(2, 15), {"temperature": anomaly}, Normal(0, 0.5), lags={"temperature": 1}
        ... )
    """

    base: Any = rate(REAL, positional=True)
    covariates: Mapping[str, Any] = attrs.field()  # type: ignore[misc]
    coefficients: Any = attrs.field()  # type: ignore[misc]
    lags: Mapping[str, int] = attrs.field(factory=dict, kw_only=True)

    def __attrs_post_init__(self) -> None:
        tables = self.covariates.values() if isinstance(self.covariates, Mapping) else ()
        if not tables or not all(isinstance(table, Table | Process) for table in tables):
            raise ModelError(
                "The covariates of WithCovariates are Tables by name, or priors, "
                "as in {'temperature': Table.by_year({...})}."
            )
        if isinstance(self.coefficients, Mapping) and {*self.coefficients} != {*self.covariates}:
            raise ModelError(
                f"WithCovariates has coefficients for {listed(self.coefficients)}, but the "
                f"covariates {listed(self.covariates)}. Give one coefficient for each covariate."
            )
        if not isinstance(self.lags, Mapping) or not all(
            name in self.covariates and isinstance(lag, Integral) for name, lag in self.lags.items()
        ):
            raise ModelError(
                f"The lags of WithCovariates are whole years by the name of a covariate "
                f"({listed(self.covariates)}), as in {{'temperature': 2}}, not {self.lags!r}."
            )

    @property
    def coefficient_by_name(self) -> Mapping[str, Any]:
        given = self.coefficients
        return given if isinstance(given, Mapping) else dict.fromkeys(self.covariates, given)

    def resolve(self, scope: Scope) -> Any:
        link = scope.link_for(self)
        base, effect = scope.inner("base", link).value(self.base), np.zeros((1, 1))
        for name, table in self.covariates.items():
            coefficient = self.coefficient_by_name[name]
            slope = scope.inner(f"{name}_coefficient", REAL).value(coefficient)
            if lag := int(self.lags.get(name, 0)):
                effect = effect + slope * _lagged(scope, name, table, lag)
            else:
                effect = effect + slope * _covariate(scope, name, table)
        # What depends on no unknown stays plain data, and so is not reported as an estimate.
        known = is_known(base) and is_known(effect)
        with jax.ensure_compile_time_eval() if known else nullcontext():
            value = link.constrain(link.free(base) + effect)
        return np.asarray(value) if known else value


def _covariate(scope: Scope, name: str, series: Any) -> Any:
    if isinstance(series, Table):
        return _from_table(scope, name, series)
    return scope.inner(name, REAL).value(series)


def _lagged(scope: Scope, name: str, series: Any, lag: int) -> Any:
    """The covariate keeps its own calendar, so that a model cut at a year knows all up to it."""
    years = range(scope.years.start - lag, scope.years.stop - lag)
    where = f"The covariate {name!r} of {scope.label!r}"
    if isinstance(series, Shared) and isinstance(series.rate, Measured):
        return _from_shared(scope.inner(name, REAL), series, years, where)
    if _shares(series):
        raise ModelError(
            f"{where} cannot have a lag, since a shared rate has only the model's years. Give "
            "it a Table, a rate of its own, or Shared(name, Measured(...))."
        )
    value = _covariate(attrs.evolve(scope, grid=Grid(years, scope.grid.units)), name, series)
    if len(value) < len(years):
        raise ModelError(f"{where} is the same in all years. Leave out its lag.")
    return value


def _shares(value: Any) -> bool:
    """Whether a rate holds a shared one that may vary by year."""
    if isinstance(value, Shared | Measured):
        return isinstance(value, Shared)
    if attrs.has(type(value)):
        value = attrs.asdict(value, recurse=False)
    return isinstance(value, Mapping) and any(map(_shares, value.values()))


def _from_shared(scope: Scope, shared: Shared, years: range, where: str) -> Any:
    handler = scope.handler
    latest = attrs.evolve(scope, grid=handler.whole).resolve(shared)
    series, has = handler.memories[SERIES, shared.name]
    if years.start < has.start:
        raise ModelError(
            f"{where} needs {years.start}, but the shared series {shared.name!r} begins in "
            f"{has.start}. Give its table that year, with NaN if the value is not known."
        )
    if years.stop > has.stop:
        raise ModelError(
            f"{where} needs {years[-1]}, but the shared series {shared.name!r} ends with the "
            f"model, in {has[-1]}. Give this rate a Measured series of its own."
        )
    # An option may have changed the years ahead, which the remembered series does not show.
    earlier = series[: len(series) - len(latest)]
    series = jnp.concatenate([jnp.broadcast_to(earlier, (len(earlier), latest.shape[1])), latest])
    value = shared._in_units(scope, series[years.start - has.start : years.stop - has.start])
    return attrs.evolve(scope, grid=Grid(years, scope.grid.units)).changed(value)


def _from_table(scope: Scope, name: str, table: Table) -> np.ndarray:
    grid = scope.varying(by_year=table.years is not None, by_unit=table.units is not None).grid
    needed = grid.shape[0]
    if grid.years is not None:
        # Later years are read too, so that a gap in them is refused before the fit, not after.
        stop = max(grid.years.stop, max(table.years or (), default=0) + 1)
        grid = Grid(range(grid.years.start, stop), grid.units)
    scope.handler.note_rows(table, grid)
    values = table.on(grid.years, grid.units)
    excused = np.zeros(values.shape, bool)
    if grid.years is not None:
        last, recent = _ends(table, grid.units)
        excused = np.isnan(values) & (np.array(grid.years)[:, None] > last)
        if not scope.handler.is_forecast:
            excused[:needed] = False
        values = np.where(excused, recent, values)
    if (gaps := ~np.isfinite(values) & ~excused).any():
        raise ModelError(
            f"The covariate {name!r} of {scope.label!r} has no value"
            f"{grid.describe(np.argwhere(gaps)[0])}. Fill the gap: it is not guessed. To "
            "estimate it, give the series a process: Measured(table, AR1(...))."
        )
    return values[:needed]


def _ends(table: Table, units: tuple[str, ...] | None) -> tuple[np.ndarray, np.ndarray]:
    """For each unit: the last year that has a value, and the mean of its last five values."""
    years = np.sort(table.years or ())
    last, recent = [], []
    for series in table.on(years.tolist(), units).T:
        known = ~np.isnan(series)
        last.append(years[known][-1] if known.any() else np.inf)
        recent.append(series[known][-RECENT_YEARS:].mean() if known.any() else np.nan)
    return np.array(last), np.array(recent)
