"""Rates that are worked out from other rates, or that are unknown in some cells only."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from inspect import signature
from numbers import Real
from typing import Any, ClassVar

import attrs
import jax
import jax.numpy as jnp
import numpy as np

from lifecycle.errors import ModelError
from lifecycle.grid import Grid
from lifecycle.numerics.arrays import take_units
from lifecycle.priors.distributions import Distribution
from lifecycle.priors.rates import Process, Rate, is_known, rate
from lifecycle.priors.scope import Scope
from lifecycle.priors.supports import REAL
from lifecycle.table import Table, tables_in


def check_is_rate(value: Any, where: str) -> None:
    if not isinstance(value, Real | Table | Process):
        raise ModelError(f"{where} is {value!r}: give a number, a Table, a prior or a process.")


@attrs.frozen(init=False)
class Formula(Process):
    """A rate that is worked out from other rates.

    The result is reported only if it has a name, as in `Shared("name", Formula(...))`. If it
    depends on unknowns it is not checked against the rate's bounds, so keep it inside them.

    Args:
        function: It works cell by cell, with `jax.numpy`. Define it with `def` at the top of a
            file, so that the model can be pickled.
        **terms: Each of its arguments by name, as any rate. One that is an unknown is reported as
            `<rate>_<term>`, and a walk or a hierarchy there moves on the term's own scale.

    Example:
        >>> import jax.numpy as jnp
        >>> from lifecycle import Formula, LogNormal
        >>> def surviving(mortality, months):
        ...     return jnp.exp(-mortality * months)
        >>> survival = Formula(surviving, mortality=LogNormal(0.2, 0.3), months=12)
    """

    function: Callable[..., Any]
    terms: Mapping[str, Rate]
    reported: ClassVar[bool] = False

    def __init__(self, function: Callable[..., Any], **terms: Any) -> None:
        # attrs.evolve gives the terms as one argument.
        terms = dict(terms["terms"]) if isinstance(terms.get("terms"), Mapping) else terms
        try:
            signature(function).bind(**terms)
        except TypeError as error:
            raise ModelError(
                f"A Formula takes a function and then each of its arguments by name, but {error}."
            ) from None
        for name, term in terms.items():
            check_is_rate(term, f"The term {name!r} of a Formula")
        self.__attrs_init__(function, terms)  # type: ignore[attr-defined]

    def resolve(self, scope: Scope) -> Any:
        scope.link_for(self)
        terms = {name: scope.inner(name, REAL).value(term) for name, term in self.terms.items()}
        known = all(map(is_known, terms.values()))
        with jax.ensure_compile_time_eval() if known else nullcontext():
            value = self.function(**terms)
        shape = np.broadcast_shapes((1, 1), *map(np.shape, terms.values()))
        if np.shape(value) != shape:
            raise ModelError(
                f"The formula of {scope.label!r} must give one number for each cell of its terms. "
                "Work element by element, with no sum or index."
            )
        return scope.checked(np.asarray(value)) if known else value


@attrs.frozen
class Listed(Process):
    """An unknown for each year and unit that the tables of a prior list, and a rate elsewhere.

    The unknowns are reported as `<rate>_listed`, with 0 in other cells.

    Args:
        prior: One with Tables as its arguments, such as of the years in which a ladder was studied.
        otherwise: Any rate, for the other cells and for a forecast beyond the tables.

    Example:
        >>> from lifecycle import Beta, Listed, Table
        >>> a, b = Table.by_year({2001: 30, 2003: 45}), Table.by_year({2001: 8, 2003: 5})
        >>> passage = Listed(Beta(a, b), otherwise=1)
    """

    prior: Distribution = attrs.field()
    otherwise: Any = rate(REAL)

    @prior.validator
    def _has_tables(self, _: Any, prior: Any) -> None:
        if not isinstance(prior, Distribution) or not any(True for _ in tables_in(prior)):
            raise ModelError(
                f"Listed takes a prior with Tables as arguments, not {prior!r}. For the same "
                "prior in every cell, use ByUnitAndYear."
            )

    def resolve(self, scope: Scope) -> Any:
        grid = scope.varying(by_year=True, by_unit=True).grid
        otherwise = scope.inner("otherwise", scope.support).value(self.otherwise)
        tables = list(tables_in(self.prior))
        for table in tables:
            scope.handler.note_rows(table, grid)
        has = [np.broadcast_to(~np.isnan(t.on(grid.years, grid.units)), grid.shape) for t in tables]
        listed = np.logical_and.reduce(has)
        for cell in np.argwhere(np.logical_or.reduce(has) & ~listed)[:1]:
            raise ModelError(
                f"The prior of {scope.label!r} has only some of its arguments"
                f"{grid.describe(cell)}. Give them all, or none."
            )
        if not listed.any():
            return otherwise
        every = grid.units or ()
        units = tuple(u for u in every if all(t.units is None or u in t.units for t in tables))
        own = attrs.evolve(
            scope,
            label=f"{scope.label}_listed",
            grid=Grid(grid.years, units),
            open=listed[:, [every.index(unit) for unit in units]],
        )
        drawn = own.realise(_filled(self.prior).over(own))
        drawn = take_units(drawn, [units.index(unit) if unit in units else -1 for unit in every])
        return jnp.where(listed, drawn, otherwise)


def _filled(prior: Any) -> Any:
    """Cells that are not listed take a listed value, so that their unused density is finite."""
    if isinstance(prior, Table):
        values = prior.values[~np.isnan(prior.values)]
        return attrs.evolve(
            prior, values=np.nan_to_num(prior.values, nan=values[0]), absent=values[0]
        )
    if not isinstance(prior, Distribution):
        return prior
    fields = attrs.asdict(prior, recurse=False)  # type: ignore[arg-type]
    return attrs.evolve(prior, **{name: _filled(old) for name, old in fields.items()})  # type: ignore[misc]
