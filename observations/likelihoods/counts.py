"""Fish counted at a trap, a weir or a counter."""

import attrs
from jax import Array

from lifecycle import POSITIVE, Distribution, Observation, Rate, rate
from observations.likelihoods.discrete import WHOLE, NegativeBinomial
from observations.likelihoods.estimates import SEEN_SHARE


@attrs.frozen
class Counts(Observation):
    """Whole numbers of fish, whose mean is `efficiency` times the true number.

    Args:
        of: The name of the stage, or a list of names for their sum.
        observed: A Table of counts. Zeros are data. None, the default, makes a plan for a
            simulation to fill.
        name: By default `<of>_counts`.
        groups: As for `Observation`.
        efficiency: The share of the fish that are counted. Any rate. Default 1.
        dispersion: Any rate. The default, 0, is Poisson, which claims a precision of a few per cent
            for thousands of fish. Otherwise they are negative binomial, with variance mean +
            dispersion * mean ** 2: so 0.04 gives large counts a CV of 0.2.

    Example:
        >>> from lifecycle import Table
        >>> from observations import Counts
        >>> counted = Table.by_year({2001: 640, 2002: 910})
        >>> weir = Counts(["returns_1sw", "returns_2sw"], counted, dispersion=0.04, name="weir")
    """

    efficiency: Rate = rate(SEEN_SHARE, 1.0)
    dispersion: Rate = rate(POSITIVE, 0.0)
    kind = "counts"
    support = WHOLE

    def distribution(self, predicted: Array, efficiency: Array, dispersion: Array) -> Distribution:
        return NegativeBinomial(predicted * efficiency, dispersion)
