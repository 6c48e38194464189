"""Rates that known series, such as temperature, push up and down."""

from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

import attrs
import jax
import numpy as np

from lifecycle.errors import ModelError, listed
from lifecycle.grid import Grid
from lifecycle.priors.rates import Process, is_known, rate
from lifecycle.priors.scope import Scope
from lifecycle.priors.supports import REAL
from lifecycle.table import RECENT_YEARS, Table


@attrs.frozen
class WithCovariates(Process):
    """A `base` rate, plus coefficients times `covariates` on its logit or log scale.

    `base` is any rate: what this one is where all covariates are 0. `covariates` are Tables by
    name, or any other rate where one is uncertain, such as `ByYear(Normal(means, sds))`.
    `coefficients` is a rate for each name, or one that each takes for itself.

    A table may reach into the years of a forecast. After its last year, a forecast holds a
    covariate at the mean of its last five years. A gap before then is refused.
    """

    base: Any = rate(REAL, positional=True)
    covariates: Mapping[str, Any] = attrs.field()  # type: ignore[misc]
    coefficients: Any = attrs.field()  # type: ignore[misc]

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
            if isinstance(table, Table):
                effect = effect + slope * _covariate(scope, name, table)
            else:
                effect = effect + slope * scope.inner(name, REAL).value(table)
        # What depends on no unknown stays plain data, and so is not reported as an estimate.
        known = is_known(base) and is_known(effect)
        with jax.ensure_compile_time_eval() if known else nullcontext():
            value = link.constrain(link.free(base) + effect)
        return np.asarray(value) if known else value


def _covariate(scope: Scope, name: str, table: Table) -> np.ndarray:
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
            f"{grid.describe(np.argwhere(gaps)[0])}. Fill the gap: it is not guessed."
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
