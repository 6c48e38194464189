"""Origins of a catch that are known at two levels: between groups of units, and within each."""

from typing import Any, ClassVar

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle import POSITIVE, PROPORTION, Distribution, ModelError, Rate, Table, rate
from lifecycle.priors.distributions import ABOVE_ZERO, Shape
from lifecycle.priors.shares import dirichlet_terms, draw_dirichlet
from lifecycle.priors.supports import Support
from observations.likelihoods.estimates import Origins


@attrs.frozen
class GroupedOrigins(Origins):
    """Origins with one Dirichlet between groups, such as continents, and one within each group.

    Args:
        of: The name of the catch, or a list of them for their total.
        observed: Each unit's share of the whole catch: its group's share times its own within the
            group. Otherwise as for `Origins`.
        name: By default `<of>_origins`.
        groups: As for `Observation`. It adds units up, and is not `group`.
        sample_size: The precision within each group, in fish. Default 100.
        group: The number of each unit's group, in a `Table.by_unit`.
        group_sample_size: The precision between the groups, in fish. It cannot vary by unit.
            Default 100.

    Example:
        >>> import pandas as pd
        >>> from lifecycle import Table
        >>> from observations import GroupedOrigins
        >>> shares = pd.DataFrame({"LB": [0.5], "QC": [0.3], "FR": [0.2]}, index=[2001])
        >>> continents = Table.by_unit({"LB": 1, "QC": 1, "FR": 2})
        >>> origins = GroupedOrigins("west_greenland_catch", shares, group=continents)
    """

    group: Rate = rate(POSITIVE)
    group_sample_size: Rate = rate(ABOVE_ZERO, 100.0)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not isinstance(self.group, Table) or self.group.years or not self.group.units:
            raise ModelError(f"The groups of {self.name!r} are numbers in a Table.by_unit.")
        if isinstance(size := self.group_sample_size, Table) and size.units:
            raise ModelError(f"The group_sample_size of {self.name!r} cannot vary by unit.")

    def distribution(  # type: ignore[override]
        self,
        predicted: Array,
        sample_size: Array,
        group: np.ndarray,
        group_sample_size: Array,
        used: np.ndarray,
    ) -> Distribution:
        # Arrays are by year, group and unit.
        members = used[:, None] & (group[0] == np.unique(group)[:, None])
        within, totals = _within_groups(predicted, members)
        between, _ = _within_groups(totals, members.any(axis=2)[:, None])
        return _NestedShares(
            group_sample_size * between[:, 0], sample_size[:, None] * within, members
        )


def _within_groups(amounts: Any, members: np.ndarray) -> tuple[Array, Array]:
    """Each member's share of its group, and the groups' totals. An empty group's total is 1."""
    own = jnp.where(members, amounts[:, None], 0.0)
    totals = jnp.where(members.any(axis=2), own.sum(axis=2), 1.0)
    return own / totals[..., None], totals


@attrs.frozen(eq=False)
class _NestedShares(Distribution):
    between: Array
    within: Array
    members: np.ndarray
    support: ClassVar[Support] = PROPORTION

    def log_density(self, value: Any) -> Array:
        sizes = self.members.sum(axis=2)
        within, totals = _within_groups(value, self.members)
        of_groups = dirichlet_terms(totals, self.between, sizes > 0, axis=-1)
        # The Jacobian from the two levels to shares of the whole.
        of_groups -= np.maximum(sizes - 1, 0) * jnp.log(totals)
        of_units = dirichlet_terms(within, self.within, self.members, axis=-1)
        spread = self.members * (of_groups / np.maximum(sizes, 1))[..., None]
        return (of_units + spread).sum(axis=1)

    def draw(self, key: Array, shape: Shape) -> Array:
        first, second = jax.random.split(key)
        present = np.asarray(self.members.any(axis=2))
        between = draw_dirichlet(first, self.between, present, (*shape[:-2], *present.shape), -1)
        by_group = (*shape[:-2], *self.members.shape)
        within = draw_dirichlet(second, self.within, self.members, by_group, axis=-1)
        # A share that underflowed to 0 would read as a closure.
        return jnp.maximum((between[..., None] * within).sum(axis=-2), 1e-300)
