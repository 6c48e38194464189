"""What ties a quantity of a model to data."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import attrs
import numpy as np
from jax import Array

from lifecycle.distributions import Distribution, Latent
from lifecycle.errors import ModelError
from lifecycle.parts import check_name
from lifecycle.supports import POSITIVE, Support
from lifecycle.table import Table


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


@attrs.frozen
class Observation(ABC):
    """Data on the quantity named by `of`. Declare rates with `rate`, and write `distribution`.

    An `observed` table without units is of the sum over units. Without a table, the observation
    is a plan: simulation fills it for every year and unit, and fitting has no data from it.
    """

    of: str = attrs.field(validator=check_name)
    observed: Table | None = attrs.field(default=None)
    name: str = attrs.field(
        kw_only=True,
        default=attrs.Factory(lambda self: f"{self.of}_{self.kind}", takes_self=True),
        validator=check_name,
    )

    #: Ends the default name, so that several kinds of data on one quantity can coexist.
    kind: ClassVar[str] = "observed"
    #: Whether the cells of one year make one observation, as the shares of a composition do.
    joint: ClassVar[bool] = False
    support: ClassVar[Support] = POSITIVE
    #: The name of a rate that `marginal` integrates out, where its prior is `Latent`.
    integrates: ClassVar[str] = ""

    @observed.validator
    def _check_data(self, _: Any, observed: Any) -> None:
        if observed is None:
            return
        if not isinstance(observed, Table) or observed.years is None:
            raise ModelError(f"The data on {self.of!r} must be a Table with years.")
        values, support = observed.values, self.support
        if (wrong := ~support.holds(values) & ~np.isnan(values)).any():
            row, column = np.argwhere(wrong)[0]
            unit = f" for unit {observed.units[column]}" if observed.units else ""
            raise ModelError(
                f"The data on {self.of!r} have {values[row, column]:g}{unit} in "
                f"{observed.years[row]}, but must be {support}. Write NaN for a missing value."
            )

    @abstractmethod
    def distribution(self, *args: Any, **kwargs: Any) -> Distribution:
        """That of the data, as `distribution(self, predicted, <each rate by name>)`.

        `predicted` has a row for each year. A `joint` observation also gets `used`, a mask.
        """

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

    def likelihood(self, predicted: Array, used: np.ndarray, rates: dict[str, Any]) -> Distribution:
        return self.distribution(predicted, **rates, **({"used": used} if self.joint else {}))
