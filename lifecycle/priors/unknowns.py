"""An unknown, its density, and the handler that gives it a value in one pass over a model."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import attrs
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.errors import ModelError
from lifecycle.grid import Grid
from lifecycle.priors.changes import CellChanges, RateUse
from lifecycle.priors.supports import Support
from lifecycle.table import Table

Shape = tuple[int, ...]


class Density(ABC):
    """All that a handler needs of a `Distribution`, whose fields are numbers by then."""

    __slots__ = ()
    independent: ClassVar[bool] = True
    #: How many earlier years `complete` is given.
    memory: ClassVar[int] = 1
    #: False for a prior that chooses its own coordinates, which the fish must then not shift.
    may_shear: ClassVar[bool] = True

    @property
    @abstractmethod
    def support(self) -> Support: ...

    @abstractmethod
    def log_density(self, value: Any) -> Array: ...

    @abstractmethod
    def draw(self, key: Array, shape: Shape) -> Array: ...

    def typical(self) -> Any:
        """A central value on the unbounded scale, for an optimiser to start from."""
        return 0.0

    def free_log_density(self, free: Array) -> Array:
        """The log density on the unbounded scale."""
        return self.log_density(self.support.constrain(free)) + self.support.log_jacobian(free)

    def complete(self, key: Array, given: Array, previous: Array | None) -> Array:
        """Draw the cells of `given` that are NaN. `previous` is the year before, if known."""
        return jnp.where(jnp.isnan(given), self.draw(key, given.shape), given)

    def standardised(self, label: str, given: Array, handler: Any) -> Array:
        """The unbounded value at a sampler's coordinates. See `DensityHandler.standardise`."""
        return given

    def among(self, cells: np.ndarray) -> "Density":
        """This prior for some of its cells alone. It matters only if it ties a year's units."""
        return self

    def recover(self, key: Array, value: Array) -> dict[str, Array]:
        """Draw, by label, the unknowns that the density integrates out."""
        return {}


@attrs.frozen(eq=False)
class Unknown:
    """An array of unknowns and its prior. Cells that are not `open` are exactly 0."""

    label: str
    prior: Density
    grid: Grid
    open: np.ndarray = attrs.Factory(lambda self: np.ones(self.grid.shape, bool), takes_self=True)
    #: See `Scope.spread`.
    spread: str = ""
    #: A centre and a scale, relative to which it is sampled.
    guide: tuple[Any, Any] | None = None


@attrs.frozen(eq=False)
class Pinned:
    """Some years and units of an unknown that gets its value only after a pilot run."""

    unknown: Unknown
    cut: Callable[[Any], Any] = lambda value: value


class Past(NamedTuple):
    """All that a forecast needs of the handler of the fitted years."""

    memories: dict[tuple[str, str], tuple[Any, range]]
    values: dict[str, Any]


class Handler(ABC):
    """One pass over a model. Subclasses say where unknowns get their values."""

    is_forecast = False

    def __init__(self, whole: Grid, last_year: int) -> None:
        self.whole, self.last_year = whole, last_year
        self.values: dict[str, Any] = {}
        self.grids: dict[str, Grid] = {}
        self.unknowns: dict[str, Unknown] = {}
        self.integrated: dict[str, Grid] = {}
        self.data_grids: dict[str, Grid] = {}
        self.shared: dict[str, tuple[Any, Any, Support | None]] = {}
        self.rows_read: dict[str, set[int]] = defaultdict(set)
        #: Quantities that a fit does not keep, since they follow from those that it does.
        self.unstored: set[str] = set()
        #: The rates that a forecast will look back at, each with its years.
        self.memories: dict[tuple[str, str], tuple[Any, range]] = {}
        #: The log-likelihood of the data that rates hold on their own unknowns.
        self.measured: dict[str, Array] = {}
        #: In a forecast: the pass over the fitted years.
        self.past: Past | Handler | None = None
        #: The innermost prior or process under each name, and the names that are being resolved.
        self.sources: dict[str, Any] = {}
        self.resolving: list[str] = []
        #: Every rate that was met, and their names in the order of each use.
        self.rates: dict[str, RateUse] = {}
        self.uses: list[str] = []
        #: In a forecast: the changes to rates, each with its grid, and whether any was capped.
        self.changes: dict[str, tuple[CellChanges, Grid]] = {}
        self.capped: dict[str, Any] = {}

    @abstractmethod
    def realise(self, unknown: Unknown) -> Array: ...

    def realise_integrated(self, unknown: Unknown) -> Array | None:
        """As `realise`, for an unknown that fitting integrates out and draws afterwards."""
        self.integrated[unknown.label] = unknown.grid
        return None

    def defers(self, resolved: Any) -> bool:
        """Whether this is an unknown that is sampled relative to the data that pin it."""
        return False

    def approximate(self, unknown_label: str) -> Array | None:
        """While sampling, about where an unknown will be, before its prior is known."""
        return None

    def go_on_from(self, label: str, value: Array, year: int) -> None:
        """In a forecast, give a process that was not fitted the value that it starts from."""
        raise NotImplementedError

    def record(self, label: str, value: Any, grid: Grid) -> None:
        if label in self.values:
            raise ModelError(
                f"The name {label!r} is repeated: two quantities of the model have it. "
                "Rename one of the parts, or use Shared for a rate that they have in common."
            )
        self.values[label], self.grids[label] = value, grid

    def note_rows(self, table: Table, grid: Grid) -> None:
        if table.source is not None:
            self.rows_read[table.source.table] |= table.rows_on(grid.years, grid.units)
