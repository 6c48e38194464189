"""Synthetic input folders whose true values are known.

By default, parameters are those of the point from which a fit starts. A drawn walk has no trend, so
it starts from the mean level of its path there. Its step covariance is estimated from that path,
with the correlations shrunk by steps / (steps + units) and a step sd of at least 0.01.

Origins given for every year become one draw for each open year. Tables that the model does not
observe are copied unchanged. For `wgbast`, counts are rounded, and data from before the fitted
years are left out.
"""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from scenarios.simulation.folder import SyntheticData
    from scenarios.simulation.run import simulate

export_lazily(__name__)
