"""One river's changes, and the parameters of its most likely segments."""

import attrs
import numpy as np
import pandas as pd

from inference.changepoints import ChangePoints, Segmentation, detect_changes
from lifecycle.errors import ModelError
from scenarios.changepoints.murphy import Cohort, MaturitySchedule
from scenarios.changepoints.variation import SigmaPrior

PARAMETERS = ["s1", "s2", "p"]
SIGMAS = ["sigma_1sw", "sigma_2sw"]
INTERVAL = {"q05": 0.05, "q95": 0.95}
NEAR_TIE = 1 / 3


@attrs.frozen(eq=False)
class RiverChanges:
    name: str
    cohorts: pd.DataFrame
    changes: ChangePoints
    draws: tuple[pd.DataFrame, ...]
    """The posterior of each segment of `changes.best`."""

    @property
    def near_ties(self) -> list[Segmentation]:
        return [other for other in self.changes.runners_up if other.relative_score >= NEAR_TIE]

    @property
    def segments(self) -> pd.DataFrame:
        rows = []
        for (first, last), draws in zip(self.changes.best.segments, self.draws, strict=True):
            row = {"river": self.name, "first_year": first, "last_year": last}
            for names in (PARAMETERS, SIGMAS):
                row |= draws[names].median().to_dict()
                row |= {
                    f"{name}_{label}": draws[name].quantile(level)
                    for name in names
                    for label, level in INTERVAL.items()
                }
            rows.append(row)
        return pd.DataFrame(rows)

    @property
    def change_probability(self) -> pd.DataFrame:
        table = self.changes.change_probability.reset_index()
        table.insert(0, "river", self.name)
        return table.assign(observed=~table["year"].isin(self.changes.missing_years))


def fit_river(
    cohorts: pd.DataFrame, hazard: float, sigmas: tuple[SigmaPrior, SigmaPrior], seed: int
) -> RiverChanges:
    name, dominant_age = cohorts[["river", "dominant_age"]].iloc[0]
    model = MaturitySchedule(dominant_age, *sigmas)
    rows = cohorts[list(Cohort._fields)].itertuples(index=False)
    series = {row.year: Cohort(*row) for row in rows}
    try:
        changes = detect_changes(series, model, hazard=hazard)
    except ModelError as error:
        raise ModelError(f"{name}: {error}") from None
    # Each river starts the stream afresh, so its numbers do not depend on the file's other rivers.
    rng = np.random.default_rng(seed)
    draws = tuple(
        model.posterior([series[year] for year in series if first <= year <= last], rng)
        for first, last in changes.best.segments
    )
    return RiverChanges(name, cohorts, changes, draws)
