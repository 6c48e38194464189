"""Named sums of a model's quantities."""

from collections.abc import Mapping, Sequence
from functools import reduce
from numbers import Real
from operator import add
from typing import Any

import attrs

from lifecycle.errors import ModelError, suggest
from lifecycle.graph.parts import check_name
from lifecycle.grid import Grid
from lifecycle.numerics.arrays import sum_units, take_units
from lifecycle.priors.scope import Handler, Process, Scope
from lifecycle.priors.supports import POSITIVE
from lifecycle.table import Table, as_table


def _weighted(of: str | Sequence[str] | Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(of, Mapping):
        return {name: as_table(weight) for name, weight in of.items()}
    names = [of] if isinstance(of, str) else list(of)
    if len(set(names)) < len(names):
        raise ModelError(f"A Total names each quantity once, not {names}.")
    return dict.fromkeys(names, 1.0)


@attrs.frozen
class Total:
    """A sum of stages, catches or earlier totals, reported, observed and forecast like a stage.

    Give it to `Model(..., totals=)` or `model.adding`. It covers the years that all its quantities
    have.

    Args:
        name: That of the sum in the results.
        of: The names of the quantities, or a dictionary that gives each a weight: any rate from 0,
            which the results name `<name>_<quantity>_weight`. An unknown catchability or efficiency
            multiplies all the weights, so fix one of them then.
        groups: The name of each unit's group. The total is then by group, and leaves out the units
            that have none. By default it is by unit.
        first_year: It has no years before this. By default there is no such limit.

    Example:
        >>> from lifecycle import LogNormal, Total
        >>> coast = Total("coast", ["returns", "nets_catch"], groups={"Tay": "east", "Dee": "east"})
        >>> redds = Total("redds", {"spawners_1sw": 0.2, "spawners_2sw": LogNormal(0.8, 0.3)})
    """

    name: str = attrs.field(validator=check_name)
    of: Mapping[str, Any] = attrs.field(converter=_weighted)
    groups: Mapping[str, str] | None = attrs.field(default=None, kw_only=True)
    first_year: int | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not self.of or not all(isinstance(w, Real | Table | Process) for w in self.of.values()):
            raise ModelError(
                f"The total {self.name!r} needs one or more names of quantities. Their weights, "
                "if any, are numbers, Tables, priors or processes."
            )
        if not isinstance(self.groups, Mapping | None):
            raise ModelError(
                f"The groups of the total {self.name!r} give units the name of their group, as in "
                f"{{'Tay': 'east', 'Dee': 'east'}}, not {self.groups!r}."
            )

    def record(self, handler: Handler) -> None:
        grid, terms = self.grid_of_terms(handler), []
        units = grid.units or ()
        for name, weight in self.of.items():
            rows, columns = handler.grids[name].locate(grid)
            term = take_units(handler.values[name][rows], columns)
            terms.append(term if weight == 1 else term * self.weight(name, handler, grid))
        value = reduce(add, terms)
        if self.groups is not None:
            value, units = sum_units(value, units, self.groups)
        handler.record(self.name, value, Grid(grid.years, units))

    @property
    def with_process(self) -> list[str]:
        """The quantities whose weights may be unknown."""
        return [name for name, weight in self.of.items() if isinstance(weight, Process)]

    def grid_of_terms(self, handler: Handler) -> Grid:
        """The years and units that are added up, before any grouping."""
        grids = {name: self._grid_of(name, handler) for name in self.of}
        spans = [grid.years for grid in grids.values() if grid.years is not None]
        first = max(span.start for span in spans)
        years = range(max(first, self.first_year or first), min(span.stop for span in spans))
        passing = dict.fromkeys(unit for grid in grids.values() for unit in grid.units or ())
        known = dict.fromkeys((*passing, *(handler.whole.units or ())))
        for stranger in (unit for unit in self.groups or () if unit not in known):
            raise ModelError(
                f"The groups of the total {self.name!r} name the unit {stranger!r}, which neither "
                f"the model nor its quantities have. {suggest(stranger, known)}"
            )
        units = tuple(unit for unit in passing if self.groups is None or unit in self.groups)
        if not units or not years:
            raise ModelError(
                f"The total {self.name!r} is empty: its groups must name units that have its "
                "quantities, and its first_year must be one of their years."
            )
        return Grid(years, units)

    def weight(self, quantity: str, handler: Handler, grid: Grid) -> Any:
        scope = Scope(handler, f"{self.name}_{quantity}_weight", grid, POSITIVE)
        value = scope.value(self.of[quantity])
        if getattr(self.of[quantity], "reported", True):
            scope.report(value)
        return value

    def _grid_of(self, name: str, handler: Handler) -> Grid:
        if name not in handler.grids:
            raise ModelError(
                f"The total {self.name!r} adds up {name!r}, which the model lacks. "
                f"{suggest(name, handler.grids)} To do without that, first remove the total: "
                f"model.remove({self.name!r}, with_data=True)."
            )
        if not (grid := handler.grids[name]).is_series:
            raise ModelError(
                f"The total {self.name!r} adds up {name!r}, which is not one number for each year "
                "and unit."
            )
        return grid
