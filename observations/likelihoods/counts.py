"""Fish counted at a trap, a weir or a counter."""

import attrs
from jax import Array

from lifecycle import POSITIVE, Distribution, Observation, Rate, rate
from observations.likelihoods.discrete import WHOLE, NegativeBinomial
from observations.likelihoods.estimates import SEEN_SHARE


@attrs.frozen
class Counts(Observation):
    """Whole numbers of fish, whose mean is `efficiency` times the true number. Zeros are data.

    They are Poisson by default. With a `dispersion` they are negative binomial, with variance
    mean + dispersion * mean ** 2: so 0.04 gives large counts a CV of 0.2.
    """

    efficiency: Rate = rate(SEEN_SHARE, 1.0)
    dispersion: Rate = rate(POSITIVE, 0.0)
    kind = "counts"
    support = WHOLE

    def distribution(self, predicted: Array, efficiency: Array, dispersion: Array) -> Distribution:
        return NegativeBinomial(predicted * efficiency, dispersion)
