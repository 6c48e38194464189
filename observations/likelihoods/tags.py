"""Tags that fishers send in."""

import attrs
from jax import Array

from lifecycle import POSITIVE, Distribution, Rate, rate
from observations.likelihoods.discrete import WHOLE, NegativeBinomial
from observations.likelihoods.estimates import SEEN_SHARE
from observations.likelihoods.sparse import SparseObservation


@attrs.frozen
class TagRecaptures(SparseObservation):
    """Tags reported from catches of tagged fish, as in `{"1SW": "tagged_1sw_catch", ...}`.

    `observed` has a table of counts for each age. Each count is negative binomial, with a mean of
    the catch times `reporting` times `retention`, and a variance of mean + dispersion * mean ** 2.
    """

    reporting: Rate = rate(SEEN_SHARE)
    retention: Rate = rate(SEEN_SHARE, 1.0)
    dispersion: Rate = rate(POSITIVE)
    kind = "tags"
    by_category = True
    support = WHOLE

    def distribution(
        self, predicted: Array, reporting: Array, retention: Array, dispersion: Array
    ) -> Distribution:
        return NegativeBinomial(predicted * (reporting * retention), dispersion)
