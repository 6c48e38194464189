"""How far the data narrowed and moved each unknown."""

import numpy as np
import pandas as pd
from scipy import stats

from inference.checks.tables import interval
from inference.statistics.pointwise import cell_labels
from lifecycle.evaluation.handlers import Slot
from lifecycle.priors.quantile_residuals import unbounded
from lifecycle.priors.supports import POSITIVE

_SDS_IN_INTERVAL = 2 * stats.norm.ppf(0.95)


def compare(cells: Slot, prior: np.ndarray, posterior: np.ndarray) -> pd.DataFrame:
    """Both are measured by quantiles on the unbounded scale, which vague priors cannot upset."""
    grid, support, active = cells
    if grid.category_name == "other_unit":
        support, active = POSITIVE, np.eye(grid.shape[-1], dtype=bool)[None]
    before, after = interval("prior", prior[:, active]), interval("posterior", posterior[:, active])
    low, middle, high = (unbounded(support, row) for row in before.values())
    new_low, new_middle, new_high = (unbounded(support, row) for row in after.values())
    with np.errstate(all="ignore"):
        narrowing = 1 - (new_high - new_low) / (high - low)
        shift = (new_middle - middle) / (high - low) * _SDS_IN_INTERVAL
    table = cell_labels(grid, active).assign(**before, **after, narrowing=narrowing, shift=shift)
    # A share that the prior fixes at 0 or 1 is no unknown.
    return table[(low != high) | (new_low != new_high)].replace([np.inf, -np.inf], np.nan)
