"""Parts that move fish between units, and the numbers that such a part has for pairs of units."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from lifecycle.errors import ModelError, listed, suggest
from lifecycle.graph.parts import Part
from lifecycle.priors.rates import Process, rate_fields
from lifecycle.priors.scope import Scope


def moves_fish(part: Part) -> bool:
    """Whether fish change unit here, so that only their total over the units is conserved."""
    return getattr(part, "moves_fish", False)


class Setting(Process):
    """Reaches `flow` as a rate does, but is no vital rate: analyses and options leave it alone."""


def settings_of(part: Part) -> dict[str, Setting]:
    rates = {field: getattr(part, field) for field in rate_fields(part)}
    return {field: rate for field, rate in rates.items() if isinstance(rate, Setting)}


@attrs.frozen(unsafe_hash=False)
class UnitMatrix(Setting):
    """A number for pairs of units. `flow` gets it by destination and origin, with 0 for a gap."""

    #: By origin, and then by destination.
    rows: Mapping[str, Mapping[str, float]]

    @classmethod
    def read(cls, given: Any, what: str) -> Self:
        """From a data frame or a dictionary of rows. `what` begins each message."""
        if isinstance(given, cls):
            return given
        if isinstance(given, pd.DataFrame):
            for labels in (given.index, given.columns):
                if labels.has_duplicates:
                    repeated = listed(labels[labels.duplicated()])
                    raise ModelError(f"{what} list {repeated} twice. Keep one row and one column.")
            given = given.to_dict("index")
        rows = given.values() if isinstance(given, Mapping) else ()
        if not rows or not all(isinstance(row, Mapping) for row in rows):
            raise ModelError(
                f"{what} need the names of the units. Give a data frame with a row for each origin "
                "and a column for each destination, or a dictionary such as {'A': {'B': 1.0}}."
            )
        for origin, row in given.items():
            for name in (name for name in (origin, *row) if not isinstance(name, str)):
                raise ModelError(
                    f"{what} have the label {name!r}. Units are matched by name, so label rows and "
                    "columns with those, as with frame.set_index('unit')."
                )
        return cls({origin: _numbers(origin, row, what) for origin, row in given.items()})

    @property
    def units(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.rows, *(to for row in self.rows.values() for to in row)]))

    def resolve(self, scope: Scope) -> np.ndarray:
        units = scope.grid.units or ()
        self._check_units(scope.label, units, scope.handler.whole.units or ())
        return np.array([[[self.rows[origin].get(to, 0.0) for origin in units] for to in units]])

    def _check_units(self, label: str, passing: tuple[str, ...], known: tuple[str, ...]) -> None:
        for unit in (unit for unit in self.units if unit not in known):
            raise ModelError(
                f"{label!r} lists the unit {unit!r}, which the model lacks. {suggest(unit, known)} "
                "Correct the name, or drop its row and column."
            )
        if absent := [unit for unit in self.units if unit not in passing]:
            raise ModelError(
                f"{label!r} lists {listed(absent)}, whose fish do not pass that part, so none "
                "could leave or arrive there. Lead all its units through it. For fewer units, "
                "remove the whole part, and insert one that lists only those."
            )
        if lacking := [unit for unit in passing if unit not in self.rows]:
            raise ModelError(
                f"{label!r} has no row for {listed(lacking)}, whose fish pass that part. Add "
                "one, or keep them out of the part with units=[...]."
            )


def _numbers(origin: str, row: Mapping[str, Any], what: str) -> dict[str, float]:
    # A table often leaves its diagonal blank.
    cells = {to: value for to, value in row.items() if to != origin or pd.isna(value) is not True}
    for to, value in cells.items():
        if not (isinstance(value, Real) and 0 <= float(value) < np.inf):
            raise ModelError(
                f"{what} have {value!r} from {origin} to {to}. Give a finite number of 0 or more."
            )
    return {to: float(value) for to, value in cells.items()}
