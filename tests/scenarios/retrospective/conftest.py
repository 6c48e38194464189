from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest

from inference import Draws
from scenarios.retrospective import run_retrospective


@attrs.frozen
class Quadrature:
    """Exact draws of one unknown, which spares each peel the compiling of a real sampler."""

    def sample(self, target, seed):
        grid = target.start[0] + np.linspace(-1, 1, 801)
        logs = np.array([sum(map(float, target.log_terms(np.array([at])))) for at in grid])
        weights = np.exp(logs - logs.max())
        cumulative = (np.cumsum(weights) - weights / 2) / weights.sum()
        draws = np.interp((np.arange(2000) + 0.5) / 2000, cumulative, grid)
        return Draws(np.random.default_rng(seed).permutation(draws).reshape(2, -1, 1))


@pytest.fixture(scope="session")
def peel():
    with ThreadPoolExecutor(1) as executor:
        usual = {"sampler": Quadrature(), "executor": executor, "progress": False}
        yield lambda data, **options: run_retrospective(data, **usual | options)
