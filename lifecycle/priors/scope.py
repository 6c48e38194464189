"""Turning a rate into numbers: the one definition that fitting and simulation both read."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from numbers import Real
from typing import Any, ClassVar, Self

import attrs
import jax.numpy as jnp
import numpy as np

from lifecycle.errors import ModelError, listed
from lifecycle.grid import Grid
from lifecycle.numerics.labels import warn_caller
from lifecycle.priors.changes import IN_SHARES, NOT_BY_YEAR, RateUse, capped
from lifecycle.priors.fields import is_known, rate_fields, rate_labels
from lifecycle.priors.supports import PROPORTION, REAL, SHARES, Support
from lifecycle.priors.unknowns import Density, Handler, Pinned, Unknown
from lifecycle.table import Table, as_table

_SPREADS = {"_sd": "sd", "_correlation": "shape"}


class Process(ABC):
    """A rate that is more than a known number: a prior, or a process in time.

    Wherever "any rate" is taken, that is a number, a `Table` or a process. For one of your own,
    write `resolve`.

    Example:
        >>> import attrs
        >>> from lifecycle import PROPORTION, Beta, Process, Rate, rate
        >>> @attrs.frozen
        ... class Complement(Process):
        ...     of: Rate = rate(PROPORTION, positional=True)
        ...
        ...     def resolve(self, scope):
        ...         return 1 - scope.fields(self)["of"]
        >>> survival = Complement(Beta(2, 8))
    """

    #: False where the results hold only what the rate is made of, and not the rate of each part.
    reported: ClassVar[bool] = True

    @abstractmethod
    def resolve(self, scope: "Scope") -> Any:
        """The rate over the scope's years and units: an array, or `scope.unknown(...)`."""


@attrs.frozen(eq=False)
class Scope:
    """The place of one rate in a model: its name, years, units and permitted values."""

    handler: Handler
    label: str
    grid: Grid
    support: Support = REAL
    open: np.ndarray | None = None
    may_be_missing: bool = False
    #: "sd" or "shape" if the rate is, or is part of, one: a mode may then lie at its extreme.
    spread: str = attrs.field(default="", kw_only=True)
    #: Those of an observation by category, for a rate that differs between them.
    categories: tuple[str, ...] = attrs.field(default=(), kw_only=True)

    def __attrs_post_init__(self) -> None:
        for ending, kind in _SPREADS.items():
            if not self.spread and self.label.endswith(ending):
                object.__setattr__(self, "spread", kind)

    @property
    def reading(self) -> Handler:
        """The handler, by the name that it has in processes written for earlier releases."""
        return self.handler

    @property
    def years(self) -> range:
        """For a rate that must vary by year."""
        years = self.varying(by_year=True, by_unit=False).grid.years
        assert years is not None
        return years

    def inner(self, name: str, support: Support) -> Self:
        """The scope of a rate that this one is built from."""
        return attrs.evolve(self, label=f"{self.label}_{name}", support=support, open=None)

    def link_for(self, process: Process) -> Support:
        """The scale on which a process moves this rate: its logit, its log or itself."""
        if self.support is SHARES:
            raise ModelError(
                f"{self.label!r} is a set of shares, so it cannot be {type(process).__name__}. "
                "Give it a dictionary or a Dirichlet prior."
            )
        return self.support

    def varying(self, *, by_year: bool, by_unit: bool) -> Self:
        """This scope, for a value that is the same along the other axes."""
        for wanted, have, axis in (
            (by_year, self.grid.years, "year"),
            (by_unit, self.grid.units, "unit"),
        ):
            if wanted and have is None:
                raise ModelError(
                    f"{self.label!r} varies by {axis}, but is part of a prior that does not. "
                    "Wrap that prior in ByUnit, ByYear or ByUnitAndYear."
                )
        grid = Grid(self.grid.years if by_year else None, self.grid.units if by_unit else None)
        same = tuple(axis for axis, varies in enumerate((by_year, by_unit)) if not varies)
        open_cells: Any = None if self.open is None else self.open.any(axis=same, keepdims=True)
        return attrs.evolve(self, grid=grid, open=open_cells)

    def resolve(self, rate: Any) -> Any:
        """The rate as an array that broadcasts over the grid, or as an `Unknown`."""
        handler, first_use = self.handler, len(self.handler.uses)
        handler.sources[self.label] = rate
        handler.resolving.append(self.label)
        try:
            resolved = self._resolve(rate)
        finally:
            handler.resolving.pop()
        if isinstance(resolved, Unknown) or self.support is SHARES:
            for label in handler.uses[first_use:]:
                handler.rates[label].obstacle = IN_SHARES if self.support is SHARES else NOT_BY_YEAR
        return resolved

    def _resolve(self, rate: Any) -> Any:
        if isinstance(rate, Mapping) and self.support is SHARES:
            return self._fixed_shares(rate)
        if isinstance(rate, Process):
            return rate.resolve(self)
        if isinstance(rate := as_table(rate), Table):
            return self._read(rate)
        if not isinstance(rate, Real) and np.ndim(rate):
            raise ModelError(
                f"{self.label!r} is an array without labels: use a Table, "
                "so that years and units are matched by name."
            )
        return self._checked(np.full((1, 1), float(rate)), Grid(None, None))

    def value(self, rate: Any) -> Any:
        return self.changed(self.realise(self.resolve(rate)))

    def changed(self, value: Any) -> Any:
        """The rate's final value: in a forecast, after what an option does to it."""
        handler = self.handler
        if self.label in handler.resolving:
            return value
        self.note_use(value)
        if self.label in handler.changes:
            changes, grid = handler.changes[self.label]
            value = changes.within(grid, self.grid).applied(value)
        # What is worked out from a changed rate may leave its own range too.
        if handler.changes and not is_known(value) and self.support not in (REAL, SHARES):
            value, beyond = capped(value, self.support)
            handler.capped[self.label] = beyond.any() | handler.capped.get(self.label, False)
        if self.label in handler.changes:
            by_unit = value.shape[-1] == len(self.grid.units or ())
            grid = Grid(self.grid.years, self.grid.units if by_unit else None)
            handler.values[self.label], handler.grids[self.label] = value, grid
        return value

    def note_use(self, value: Any = None) -> None:
        is_plain = self.support is not SHARES and np.ndim(value) < 3
        known = value if is_known(value) else None
        obstacle = IN_SHARES if not is_plain else "" if self.grid.years else NOT_BY_YEAR
        use, rates = RateUse(self.grid, self.support, known, obstacle), self.handler.rates
        rates[self.label] = rates[self.label].also(use) if self.label in rates else use
        self.handler.uses.append(self.label)

    def realise(self, resolved: Any) -> Any:
        if isinstance(resolved, Unknown):
            if not self.handler.defers(resolved):
                return self.handler.realise(resolved)
            resolved = Pinned(resolved)
        if isinstance(resolved, Pinned):
            raise ModelError(
                f"{resolved.unknown.label!r} is pinned by data, so it must be the rate of a part, "
                f"and cannot be used within {self.label!r}. Leave out its pinned_by."
            )
        return resolved

    def remember(self, purpose: str, resolved: Any) -> Any:
        """Keep this rate for a forecast to `recall`, and return it."""
        self.handler.memories[purpose, self.label] = resolved, self.years
        return resolved

    def recall(self, purpose: str) -> tuple[Any, range]:
        """In a forecast: this rate in each of the fitted years, and those years."""
        past = self.handler.past
        assert past is not None, "a forecast is given its past"
        if (purpose, self.label) not in past.memories:
            raise ModelError(f"{self.label!r} has no fitted years for a forecast to go on from.")
        value, years = past.memories[purpose, self.label]
        value = past.values[value.label] if isinstance(value, Unknown) else value
        numbers = np if is_known(value) else jnp
        return numbers.broadcast_to(value, (len(years), value.shape[-1])), years

    def checked(self, values: np.ndarray) -> np.ndarray:
        """Known values, if they suit this rate."""
        return self._checked(values, self._grid_of(values))

    def report(self, value: Any) -> None:
        """Put a rate that follows from unknowns among the results."""
        if is_known(value) or self.label in self.handler.values or value.ndim != 2:
            return
        years, units = self.grid.years, self.grid.units
        by_year = years is not None and value.shape[0] == len(years)
        by_unit = units is not None and value.shape[1] == len(units)
        grid = Grid(years if by_year else None, units if by_unit else None)
        self.handler.record(self.label, value, grid)

    def fields(self, owner: Any) -> dict[str, Any]:
        """The values of all the rate fields of a prior, a process, a part or a tagging."""
        labels, own = rate_labels(owner, self.label), self
        if not self.spread and getattr(owner, "has_shapes", False):
            own = attrs.evolve(self, spread="shape")
        return {
            field: attrs.evolve(own, label=labels[field], support=spec.support, open=None).value(
                getattr(owner, field)
            )
            for field, spec in rate_fields(owner).items()
        }

    def admits(self, values: Support) -> bool:
        # A prior never gives its bound, so one that starts at 0 suits a rate that must be above 0.
        return values.low >= self.support.low - 1e-300 and values.high <= self.support.high

    def unknown(self, prior: Density, grid: Grid | None = None) -> Unknown:
        """Declare this rate unknown. The prior's own fields must already be numbers."""
        if not self.admits(prior.support):
            raise ModelError(
                f"{self.label!r} must be {self.support}, but its {type(prior).__name__} prior "
                "reaches beyond that. Choose a prior that stays inside."
            )
        grid, label, open_cells = grid or self.grid, self.label, self.open
        if open_cells is not None and not prior.independent:
            # A process goes on through closed years, so its values are not the rate in those.
            label, open_cells = f"{label}_if_open", None
        open_cells = np.broadcast_to(True if open_cells is None else open_cells, grid.shape)
        return Unknown(label, prior, grid, open_cells, self.spread)

    def _fixed_shares(self, proportions: Mapping[Any, Any]) -> np.ndarray:
        values = [self.inner(str(name), PROPORTION).value(p) for name, p in proportions.items()]
        if not all(map(is_known, values)):
            raise ModelError(
                f"The shares of {self.label!r} have separate priors, so they need not sum to 1. "
                "Give them one Dirichlet prior."
            )
        shares = np.stack(np.broadcast_arrays(*values), axis=1)
        total = shares.sum(axis=1)
        if (wrong := np.abs(total - 1) > 1e-6).any():
            cell = tuple(np.argwhere(wrong)[0])
            raise ModelError(
                f"The split {self.label!r} sums to {total[cell]:.6g}"
                f"{self._grid_of(total).describe(cell)}, not 1. Correct its shares, so that no "
                "fish is lost or made."
            )
        return shares / total[:, None]

    def _grid_of(self, values: np.ndarray) -> Grid:
        by_year, by_unit = (length > 1 for length in values.shape)
        return self.varying(by_year=by_year, by_unit=by_unit).grid

    def _read(self, table: Table) -> np.ndarray:
        grid = self.varying(by_year=table.years is not None, by_unit=table.units is not None).grid
        self.handler.note_rows(table, grid)
        self._warn_of_strangers(table, grid.units or ())
        return self._checked(table.continued(grid.years, grid.units, self.handler.last_year), grid)

    def _warn_of_strangers(self, table: Table, units: tuple[str, ...]) -> None:
        """A table may list more units than a model has, but a misspelt one would pass as absent."""
        if table.units is None or table.source is not None or np.isnan(table.absent):
            return
        known = {*units, *(self.handler.whole.units or ())}
        strangers = [unit for unit in table.units if unit not in known]
        if strangers and (lacking := [unit for unit in units if unit not in table.units]):
            warn_caller(
                f"The table of {self.label!r} lists {listed(strangers)}, which the model lacks, "
                f"and has no value for {listed(lacking)}. Check the spelling of its units."
            )

    def _checked(self, values: np.ndarray, grid: Grid) -> np.ndarray:
        wrong = ~self.support.holds(values) & ~(np.isnan(values) & self.may_be_missing)
        if wrong.any():
            cell = tuple(np.argwhere(wrong)[0])
            if np.isnan(values[cell]):
                raise ModelError(f"{self.label!r} has no value{grid.describe(cell)}: give one.")
            raise ModelError(
                f"{self.label!r} is {values[cell]:g}{grid.describe(cell)}, "
                f"but must be {self.support}."
            )
        return values
