"""How much of what a fit knows of a quantity comes from the data, and not from priors."""

from collections.abc import Collection, Mapping

import jax
import numpy as np
from jax import Array

from lifecycle.evaluation.likelihood import Aligned
from lifecycle.model import Model
from lifecycle.numerics.batches import draw_by_draw

_DRAWS_PER_DATUM = 10


class Information:
    """Replicates the data from each of some `draws` of the unknowns.

    If data give the share w of the precision of a quantity, a second set of such data explains
    w / (1 + w) of its posterior variance. That is exact for one normal datum with a normal prior.
    """

    def __init__(self, model: Model, draws: Mapping[str, np.ndarray], seed: int) -> None:
        #: For each datum: its year, and the units that it is of.
        self._cells: list[tuple[int, set[str]]] = []

        def replicate(draw: tuple[Array, Mapping[str, Array]]) -> list[Array]:
            number, values = draw
            key, found = jax.random.fold_in(jax.random.key(seed), 2**28 + number), []
            for at, aligned in enumerate(model._runtime.fitting.run_at(values).aligned):
                observation, has_datum = aligned.observation, ~np.isnan(aligned.observed)
                # The origins of a catch are slow to draw, and say little of one unit's numbers.
                if aligned.marginal or (observation.joint and not observation.by_category):
                    continue
                drawn = aligned.distribution.draw(jax.random.fold_in(key, at), aligned.grid.shape)
                found.append(drawn[aligned.used & has_datum])
                self._cells += _cells_of(aligned, aligned.used & has_datum, model.units)
            return found

        numbers = np.arange(len(next(iter(draws.values()))))
        found = draw_by_draw(replicate, (numbers, dict(draws)), np.float32)
        self._data = np.hstack([np.zeros((len(numbers), 0)), *found])

    def share_from_data(self, values: np.ndarray, units: Collection[str]) -> float:
        """For a quantity in each draw, from the latest data on these units."""
        own = [at for at, (_, of) in enumerate(self._cells) if not of.isdisjoint(units)]
        latest = sorted(own, key=lambda at: -self._cells[at][0])[: len(values) // _DRAWS_PER_DATUM]
        known = np.column_stack([np.ones(len(values)), _normal_scores(self._data[:, latest])])
        wanted = _normal_scores(values)
        fitted, _, rank, _ = np.linalg.lstsq(known, wanted)
        left = ((wanted - known @ fitted) ** 2).sum() / (len(values) - rank) / wanted.var(ddof=1)
        return float(np.clip(1 / left - 1, 0, 1))


def _cells_of(aligned: Aligned, cells: np.ndarray, units: tuple[str, ...]) -> list[tuple[int, set]]:
    grid, groups = aligned.grid, aligned.observation.unit_groups or {}
    members = [
        {unit for unit in units if groups.get(unit, unit) == name} for name in grid.units or ()
    ] or [set(units)]
    assert grid.years is not None
    return [(grid.years[cell[0]], members[cell[-1]]) for cell in np.argwhere(cells)]


def _normal_scores(values: np.ndarray) -> np.ndarray:
    from scipy import stats  # It is slow to import, and most forecasts do without.

    return stats.norm.ppf(stats.rankdata(np.nan_to_num(values), axis=0) / (len(values) + 1))
