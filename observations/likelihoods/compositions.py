"""Samples of fish sorted by age."""

from typing import Any, Self

import attrs
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle import POSITIVE, Distribution, ModelError, Observation, Rate, Table, rate
from observations.likelihoods.discrete import WHOLE, DirichletMultinomial


@attrs.frozen
class AgeComposition(Observation):
    """The number of each age in a sample. Each year and unit is one multinomial sample.

    Args:
        of: A dictionary that gives two or more ages the name of their quantity, or a list of names.
            The shares are among these, so fish of other ages do not enter.
        observed: A dictionary with a Table of counts for each age. An age whose count is NaN is
            left out of that sample. None, the default, makes a plan for a simulation to fill.
        name: By default it ends in `_ages`.
        groups: As for `Observation`.
        sample_size: For a plan alone: the fish in each sample, as a number or a Table. With data it
            is the sum of the counts, which a simulation keeps.
        dispersion: Any rate d. Above 0, the default, a sample is Dirichlet-multinomial, and n fish
            are worth n (1 + d) / (1 + n d) independent ones: never more than 1 + 1 / d.

    Example:
        >>> from lifecycle import Table
        >>> from observations import AgeComposition
        >>> ages = {"1SW": "returns_1sw", "2SW": "returns_2sw"}
        >>> counts = {"1SW": Table.by_year({2001: 42}), "2SW": Table.by_year({2001: 18})}
        >>> scales = AgeComposition(ages, counts, dispersion=0.02, name="scales")
    """

    sample_size: Rate = rate(WHOLE, 0.0)
    dispersion: Rate = rate(POSITIVE, 0.0)
    kind = "ages"
    by_category = True
    joint = True
    support = WHOLE

    def __attrs_post_init__(self) -> None:
        if len(self.of) < 2:
            raise ModelError(f"{self.name!r} needs two or more ages to make a composition.")
        if not isinstance(self.sample_size, Table) and not np.isscalar(self.sample_size):
            raise ModelError(f"The sample_size of {self.name!r} must be a number or a Table.")
        if (self.observed is None) == (self.sample_size == 0):
            raise ModelError(
                f"Give {self.name!r} either its counts, which add up to the size of each sample, "
                "or a sample_size for a simulation to draw."
            )

    def with_tables(self, *tables: Table) -> Self:
        return attrs.evolve(self, observed=dict(zip(self.of, tables, strict=True)), sample_size=0.0)

    def likelihood(
        self, predicted: Array, used: np.ndarray, rates: dict[str, Any], observed: np.ndarray
    ) -> Distribution:
        if self.observed is not None:
            rates = rates | {"sample_size": np.nansum(observed, axis=1, keepdims=True)}
        return super().likelihood(predicted, used, rates, observed)

    def distribution(
        self, predicted: Array, sample_size: Array, dispersion: Array, used: np.ndarray
    ) -> Distribution:
        fish = jnp.where(used, predicted, 0.0)
        total = fish.sum(axis=1, keepdims=True)
        shares = fish / jnp.where(total == 0, 1.0, total)
        return DirichletMultinomial(shares, sample_size, dispersion, used)
