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
    """The number of each age in a sample, as in `{"1SW": "returns_1sw", "2SW": "returns_2sw"}`.

    `observed` has a table of counts for each age. Each year and unit's sample is multinomial, or
    Dirichlet-multinomial with a `dispersion`: then no sample, however large, is worth more than
    1 + 1 / dispersion fish. An age whose count is NaN is left out of that sample. A plan has no
    data, and gives the `sample_size` instead.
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
