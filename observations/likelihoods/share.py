"""The share that one set of stages or catches makes of another."""

from typing import Any, Literal, get_args

import attrs
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle import POSITIVE, PROPORTION, Distribution, ModelError, Rate, Table, rate
from lifecycle.errors import describe_cell
from lifecycle.priors.rates import is_known
from lifecycle.priors.supports import Support
from observations.likelihoods.discrete import WHOLE, Binomial
from observations.likelihoods.share_errors import (
    INNER_SHARE,
    BetaOfSample,
    LognormalShare,
    WhereDefined,
)
from observations.likelihoods.sparse import SparseObservation

Form = Literal["binomial", "beta", "lognormal"]

_ARGUMENTS = {
    "binomial": ("sample_size",),
    "beta": ("sample_size", "correlation"),
    "lognormal": ("sd", "both_ways"),
}
# The same fish, added up in another order, may be a little more than all of them.
_ROUNDING = 1e-9


def _names(names: Any) -> tuple[Any, ...]:
    return tuple(names) if isinstance(names, list | tuple) else (names,)


@attrs.frozen
class Share(SparseObservation):
    """The share W that one sum of quantities makes of another.

    - "binomial": `observed` is a whole number among `sample_size` fish.
    - "beta": it is above 0 and below `sample_size`, and its share is beta with the variance of a
      beta-binomial: Beta(W e, (1 - W) e), with e = n / (1 + (n - 1) correlation) - 1 for n fish.
    - "lognormal": it is the share itself, above 0 and below 1, with the mean W and a log variance
      of log(1 + sd ** 2 / (W ** 2 (1 - W))). Simulations and residuals use that of the share alone,
      cut off at 1. The likelihood is not cut off.

    An argument that the likelihood would ignore is refused. Where the whole is 0 or less than its
    part, a datum is impossible and a simulation gives NaN. For the beta and the lognormal, the same
    holds where W is 0 or 1.

    Args:
        of: The name of the part, or a list of names for their sum.
        observed: A Table, as above. None, the default, makes a plan for a simulation to fill.
        name: By default `<of>_share`.
        groups: As for `Observation`. Units are added up before the share is taken.
        among: The names of the whole, which includes the fish of the part.
        likelihood: One of the three above. Default "binomial".
        sample_size: The fish in the sample, as a number or a Table. The first two need it.
        correlation: For the beta: that between the fish of a sample. Any rate. Default 0.
        sd: The lognormal needs it. Any rate.
        both_ways: For the lognormal: True scores 1 - share against 1 - W as well, so that each
            datum counts twice. Default False.

    Example:
        >>> from lifecycle import Table
        >>> from observations import Share
        >>> adults = ["returns_1sw", "returns_2sw"]
        >>> older = Share("returns_2sw", Table.by_year({2001: 61}), among=adults, sample_size=200)
    """

    among: tuple[str, ...] = attrs.field(kw_only=True, converter=_names)
    form: Form = attrs.field(default="binomial", kw_only=True, alias="likelihood")
    sample_size: Rate = rate(POSITIVE, 0.0)
    correlation: Rate = rate(PROPORTION, 0.0)
    sd: Rate = rate(POSITIVE, 0.0)
    both_ways: bool = attrs.field(default=False, kw_only=True)
    kind = "share"

    @property
    def support(self) -> Support:  # type: ignore[override]
        if self.form == "binomial":
            return WHOLE
        return INNER_SHARE if self.form == "lognormal" else POSITIVE

    @property
    def normalised(self) -> bool:  # type: ignore[override]
        return self.form == "binomial"

    @property
    def other_sums(self) -> tuple[tuple[str, ...], ...]:
        return (self.among,)

    def __attrs_post_init__(self) -> None:
        name, among = self.name, self.among
        are_names = among and all(isinstance(each, str) for each in among)
        if not are_names or len(set(among)) < len(among) or set(among) <= set(self.sums[0]):
            raise ModelError(
                f"`among` of {name!r} names the whole that the share is of: one or more "
                f"quantities, each once, with more in it than `of`. It cannot be {among!r}."
            )
        if self.form not in get_args(Form):
            raise ModelError(
                f"The likelihood of {name!r} is one of {get_args(Form)}, not {self.form!r}."
            )
        needed, *_ = taken = _ARGUMENTS[self.form]
        for argument in ("sample_size", "correlation", "sd", "both_ways"):
            if argument not in taken and getattr(self, argument) != 0:
                raise ModelError(
                    f"The {self.form} likelihood of {name!r} would ignore its {argument}. "
                    "Leave that out, or choose another likelihood."
                )
        if getattr(self, needed) == 0:
            raise ModelError(f"The {self.form} likelihood of {name!r} needs its {needed}: give it.")
        if not isinstance(self.sample_size, Table) and not np.isscalar(self.sample_size):
            raise ModelError(f"The sample_size of {name!r} is data: give a number or a Table.")
        if self.form != "lognormal" and self.observed is not None:
            self._check_samples(self.observed, self.sample_size)

    def _check_samples(self, table: Table, sizes: Any) -> None:
        if isinstance(sizes, Table):
            if sizes.units is not None and table.units is None:
                raise ModelError(
                    f"The data of {self.name!r} have no units, but its sample_size has. "
                    "Give both by unit, or neither."
                )
            sizes = sizes.on(table.years, table.units)
        counts, sizes = np.broadcast_arrays(table.values, sizes)
        faults = {"No sample holds more than its size: correct one of them.": counts > sizes}
        if self.form == "beta":
            remedy = "A beta share cannot be 0 or 1: use the binomial, or write NaN there."
            faults[remedy] = (counts == 0) | (counts == sizes)
        for remedy, wrong in faults.items():
            for cell in map(tuple, np.argwhere(wrong)[:1]):
                raise ModelError(
                    f"{self.name!r} has {counts[cell]:g} of {sizes[cell]:g} fish"
                    f"{describe_cell(table.years, table.units, cell)}. {remedy}"
                )

    def combine(self, predicted: Array, *others: Array) -> Array:
        """The share. It is NaN where there is none: of no fish, or of fewer than its part."""
        (whole,) = others
        defined = (whole > 0) & (predicted <= whole * (1 + _ROUNDING))
        return jnp.where(defined, predicted / jnp.where(defined, whole, 1.0), jnp.nan)

    def distribution(
        self, predicted: Array, sample_size: np.ndarray, correlation: Any, sd: Any
    ) -> Distribution:
        if self.form == "binomial":
            self._require(WHOLE.holds(sample_size), "sample_size must be a whole number")
            defined = ~jnp.isnan(predicted)
            share = jnp.where(defined, jnp.where(predicted > 1, 1.0, predicted), 0.5)
            return WhereDefined(Binomial(sample_size, share), defined)
        defined = (predicted > 0) & (predicted < 1)
        share = jnp.where(defined, predicted, 0.5)
        if self.form == "lognormal":
            self._require(not is_known(sd) or sd > 0, "sd must be above 0")
            return WhereDefined(LognormalShare(share, sd, self.both_ways), defined)
        self._require(sample_size > 1, "sample_size must be above 1")
        self._require(not is_known(correlation) or correlation < 1, "correlation must be below 1")
        concentration = sample_size / (1 + (sample_size - 1) * correlation) - 1
        return WhereDefined(BetaOfSample(share, concentration, sample_size), defined)

    def _require(self, holds: Any, rule: str) -> None:
        if not np.all(holds):
            raise ModelError(
                f"For the {self.form} likelihood of {self.name!r}, the {rule} wherever there are "
                "data. Correct it, or write NaN for those data."
            )
