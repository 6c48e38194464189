"""What ties a quantity of a model to data."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import attrs
import numpy as np
import pandas as pd
from jax import Array

from lifecycle.errors import ModelError, describe_cell, listed
from lifecycle.graph.parts import check_name
from lifecycle.grid import are_groups
from lifecycle.priors.distributions import Distribution, Latent
from lifecycle.priors.supports import POSITIVE, Support
from lifecycle.table import Table, as_table


class Marginal(ABC):
    """An observation's data, with a rate integrated out of their likelihood."""

    @abstractmethod
    def log_likelihood(self) -> Array:
        """One number for all the data."""

    @abstractmethod
    def recover(self, key: Array) -> dict[str, Array]:
        """Draw, by label, all that was integrated out, given the data.

        A label that the model lacks becomes a further result. It has a column for each unit of
        the observation, and either one row or a row for each year.
        """


class _Categories(dict[str, Any]):
    """A dictionary that can be the field of a frozen class."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))


def _frozen(of: Any) -> Any:
    if isinstance(of, Mapping):
        return _Categories({str(category): _frozen(names) for category, names in of.items()})
    if isinstance(of, list | tuple):
        return of[0] if len(of) == 1 else tuple(of)
    return of


def _frozen_groups(groups: Any) -> Any:
    return _Categories(groups.items()) if isinstance(groups, Mapping | pd.Series) else groups


def _by_category(observed: Any) -> Any:
    if isinstance(observed, Mapping):
        return {str(category): as_table(table) for category, table in observed.items()}
    return as_table(observed)


@attrs.frozen
class Observation(ABC):
    """Data on a quantity of a model. Declare rates with `rate`, and write `distribution`.

    The same distribution scores the data in a fit, and draws them in a simulation.

    A subclass may set the class attributes below, of which `support` is the values that the data
    may take.

    Args:
        of: The name of the quantity, or a list of names for their sum. A sum covers the years that
            all of them have, and a unit that does not pass one adds 0 there. In a class that is
            `by_category` it is a dictionary of names or lists, and arrays are by year, category and
            unit.
        observed: A `Table` by year, or a Series, data frame or labelled array by year and unit. NaN
            is a missing value, and a table without units is of the sum over units. By category, a
            dictionary with a table for each key of `of`. The default, None, makes a plan: a
            simulation fills it for every year and unit, and a fit has no data from it.
        name: In the results, where its rates are `<name>_<rate>`. By default `<of>_<kind>`, as in
            `returns_observed`.
        groups: The name of each unit's group, as in `{"Tay": "east", "Dee": "east"}`. The units are
            added up by group and those not named are left out. The data and the rates then have the
            groups as their units. By default there are none.

    Example:
        >>> import attrs
        >>> from lifecycle import POSITIVE, Gamma, Observation, Rate, rate
        >>> @attrs.frozen
        ... class Redds(Observation):
        ...     per_fish: Rate = rate(POSITIVE)
        ...
        ...     def distribution(self, predicted, per_fish):
        ...         return Gamma(25.0, scale=predicted * per_fish / 25)
        >>> Redds("spawners", per_fish=0.6).name
        'spawners_observed'
    """

    of: Any = attrs.field(converter=_frozen)
    observed: Any = attrs.field(default=None, converter=_by_category)
    name: str = attrs.field(
        kw_only=True,
        default=attrs.Factory(
            lambda self: "_and_".join(map(str, sum(self.sums, ()))) + f"_{self.kind}",
            takes_self=True,
        ),
        validator=check_name,
    )
    groups: Mapping[str, str] | None = attrs.field(
        default=None, kw_only=True, converter=_frozen_groups
    )

    #: Ends the default name, so that several kinds of data on one quantity can coexist.
    kind: ClassVar[str] = "observed"
    #: "catch" or "origins" for the records that a forecast takes a recent catch from.
    records: ClassVar[str] = ""
    #: Whether several quantities are observed side by side, such as the ages in a sample.
    by_category: ClassVar[bool] = False
    #: Whether a year's units make one observation, or a year and unit's categories if it has them.
    joint: ClassVar[bool] = False
    support: ClassVar[Support] = POSITIVE
    #: The name of a rate that `marginal` integrates out, where its prior is `Latent`.
    integrates: ClassVar[str] = ""
    #: The rates that may be NaN where there are data, because `distribution` gives that a meaning.
    optional: ClassVar[tuple[str, ...]] = ()
    #: False where a cell's term is only proportional to the density of its datum.
    normalised: ClassVar[bool] = True

    @property
    def sums(self) -> tuple[tuple[str, ...], ...]:
        """The names that are added up: one group, or one for each category."""
        groups = self.of.values() if isinstance(self.of, Mapping) else [self.of]
        return tuple(names if isinstance(names, tuple) else (names,) for names in groups)

    @property
    def unit_groups(self) -> Mapping[str, str] | None:
        """`groups`, unless a subclass has a field of its own by that name."""
        own = attrs.fields_dict(type(self))["groups"]
        return self.groups if own.converter is _frozen_groups else None

    @property
    def other_sums(self) -> tuple[tuple[str, ...], ...]:
        """Further names to add up, which have no data of their own and go to `combine`."""
        return ()

    @property
    def quantities(self) -> tuple[str, ...]:
        """The name of every quantity that is observed."""
        return tuple(dict.fromkeys(sum((*self.sums, *self.other_sums), ())))

    @property
    def tables(self) -> tuple[Table, ...]:
        """The data: one table, one for each category, or none for a plan."""
        if self.observed is None:
            return ()
        return (
            tuple(self.observed[key] for key in self.of) if self.by_category else (self.observed,)
        )

    @of.validator
    def _check_quantities(self, field: Any, of: Any) -> None:
        kind = type(self).__name__
        if isinstance(of, Mapping) != self.by_category:
            wanted = (
                "a dictionary of categories and names" if self.by_category else "a name or a list"
            )
            hint = " For a weighted sum, observe a Total." if isinstance(of, Mapping) else ""
            raise ModelError(f"The first argument of {kind} is {wanted}, not {of!r}.{hint}")
        for name in (names := sum(self.sums, ())):
            check_name(self, field, name)
        if not (self.sums and all(self.sums)) or len(set(names)) < len(names):
            raise ModelError(f"{kind} must name one or more quantities, each once, not {of!r}.")

    @groups.validator
    def _check_groups(self, _: Any, groups: Any) -> None:
        if groups is None:
            return
        if not are_groups(groups):
            raise ModelError(
                f"The groups of {self.name!r} are a dictionary that gives units the name of "
                f"their group, as in {{'Tay': 'east', 'Dee': 'east'}}, not {groups!r}."
            )
        for table in self.tables if isinstance(self.observed, Table | dict) else ():
            known = {*groups.values()}
            strangers = [unit for unit in getattr(table, "units", None) or () if unit not in known]
            if strangers and not np.isnan(table.without(known).values).all():
                raise ModelError(
                    f"{self.name!r} has data for {listed(strangers)}, but its groups are "
                    f"{listed(sorted(known))}. Give its data by group."
                )

    @observed.validator
    def _check_data(self, _: Any, observed: Any) -> None:
        if observed is None:
            return
        if self.by_category and not (isinstance(observed, dict) and set(observed) == set(self.of)):
            raise ModelError(
                f"The data of {self.name!r} must be a dictionary with a Table for each of "
                f"{listed(self.of)}, and no other."
            )
        for names, table in zip(self.sums, self.tables, strict=True):
            self._check_table(" + ".join(names), table)
        if len({table.units is None for table in self.tables}) > 1:
            raise ModelError(f"The tables of {self.name!r} must all have units, or none of them.")

    def _check_table(self, of: str, table: Any) -> None:
        if not isinstance(table, Table) or table.years is None:
            raise ModelError(f"The data on {of!r} must be a Table with years.")
        values, support = table.values, self.support
        if (wrong := ~support.holds(values) & ~np.isnan(values)).any():
            cell = tuple(np.argwhere(wrong)[0])
            raise ModelError(
                f"The data on {of!r} have {values[cell]:g}"
                f"{describe_cell(table.years, table.units, cell)}, but must be {support}. "
                "Write NaN for a missing value."
            )

    def with_tables(self, *tables: Table) -> Self:
        """The same observation with other data, given in the order of `tables`."""
        observed = dict(zip(self.of, tables, strict=True)) if self.by_category else tables[0]
        return attrs.evolve(self, observed=observed)

    @abstractmethod
    def distribution(self, *args: Any, **kwargs: Any) -> Distribution:
        """That of the data, as `distribution(self, predicted, <each rate by name>)`.

        `predicted` has a row for each year. A `joint` observation also gets `used`, a mask.
        """

    def combine(self, predicted: Array, *others: Array) -> Array:
        """What the data are of, given the sum `of` and each of `other_sums`, after any grouping."""
        return predicted

    def marginal(
        self, prior: Latent, predicted: Array, observed: np.ndarray, rates: dict[str, Any]
    ) -> Marginal:
        """What fitting uses in place of `distribution`, for an observation that `integrates`.

        `predicted` is the quantity if that rate were 1. `observed` is NaN where there is no datum.
        """
        raise ModelError(f"{self.name!r} integrates {self.integrates!r}, so write its `marginal`.")

    def closures(self, observed: np.ndarray) -> np.ndarray:
        """The cells in which the data say that a fishery was closed."""
        return np.zeros(observed.shape, bool)

    def likelihood(
        self, predicted: Array, used: np.ndarray, rates: dict[str, Any], observed: np.ndarray
    ) -> Distribution:
        """Calls `distribution`. Override it to take a sample size, say, from the data."""
        return self.distribution(predicted, **rates, **({"used": used} if self.joint else {}))
