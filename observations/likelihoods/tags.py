"""Tags that fishers send in."""

import attrs
from jax import Array

from lifecycle import POSITIVE, Distribution, Rate, rate
from observations.likelihoods.discrete import WHOLE, NegativeBinomial
from observations.likelihoods.estimates import SEEN_SHARE
from observations.likelihoods.sparse import SparseObservation


@attrs.frozen
class TagRecaptures(SparseObservation):
    """Tags reported from catches of tagged fish. The counts are independent and negative binomial.

    Their mean is the catch times `reporting` times `retention`.

    Args:
        of: A dictionary that gives each age the name of a catch of tagged fish, or a list of them.
        observed: A dictionary with a Table of counts for each age, whose units are the tagged
            cohorts. None, the default, makes a plan for a simulation to fill.
        name: By default it ends in `_tags`.
        groups: As for `Observation`.
        reporting: The share of the tags caught that are sent in. Any rate.
        retention: The share of the fish that still have their tag. Any rate. Default 1.
        dispersion: The variance is mean + dispersion * mean ** 2. Any rate.

    Example:
        >>> from lifecycle import Beta
        >>> from observations import TagRecaptures
        >>> by_age = {"1SW": "tags_offshore_1sw_catch", "2SW": "tags_offshore_2sw_catch"}
        >>> plan = TagRecaptures(by_age, reporting=Beta(8, 4), dispersion=0.05, name="reports")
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
