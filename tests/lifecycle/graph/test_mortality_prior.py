"""Natural mortality with a prior, where fish are counted before and after it acts."""

import numpy as np
import pytest
from scipy import stats

from fisheries import BaranovFishery
from inference import NUTS, fit
from lifecycle import End, LogNormal, Model, Route, Shared
from observations import Abundance
from stages import Stocking


@pytest.fixture(scope="module")
def model():
    mortality = Shared("natural_mortality", LogNormal(0.03, 0.5))
    net = BaranovFishery("net", fishing_mortality=0.05, mortality=mortality, months=4)
    route = Route(Stocking("smolts", number=5000), mortality=mortality).swim(months=8)
    return Model(
        [route.through(net).swim(months=6).to(End("returns"))],
        [Abundance("returns", log_sd=0.2)],
        units=["A", "B"],
        years=range(2000, 2010),
    )


def exact_quantiles(run):
    """The posterior's 5%, 50% and 95% points, by quadrature."""
    grid, logs = np.linspace(0.001, 0.2, 4000), np.log(run.observations[0].observed.values)
    likelihood = stats.norm.pdf(logs.mean(), np.log(5000) - 18 * grid - 0.2, 0.2 / logs.size**0.5)
    density = likelihood * stats.lognorm.pdf(grid, 0.5, scale=0.03)
    mass = np.cumsum(density) - density / 2
    return np.interp([0.05, 0.5, 0.95], mass / density.sum(), grid)


@pytest.mark.slow
def test_a_fit_gives_the_exact_posterior_of_natural_mortality(model):
    run = model.simulate({"natural_mortality": 0.05}, seed=1)
    sampler = NUTS(chains=2, draws=2000, progress=False)
    posterior = fit(model.with_observations(run.observations), sampler, seed=1)
    found = np.quantile(posterior["natural_mortality"], [0.05, 0.5, 0.95])
    print(f"\n5%, 50% and 95%: {found.round(4)}, exactly {exact_quantiles(run).round(4)}")
    # The posterior sd is 0.2 / 18 / sqrt(20) = 0.0025. These quantiles err by 0.06 of it.
    np.testing.assert_allclose(found, exact_quantiles(run), atol=0.0006)


def test_that_posterior_recovers_a_mortality_far_from_its_prior(model):
    runs = (model.simulate({"natural_mortality": 0.05}, seed=seed) for seed in range(200))
    low, median, high = np.transpose([exact_quantiles(run) for run in runs])
    covered = np.mean((low < 0.05) & (high > 0.05))
    print(f"\nM = 0.05: mean estimate {median.mean():.4f}; 90% intervals cover {covered:.1%}")
    assert median.mean() == pytest.approx(0.05, abs=0.001)
    assert covered == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / 200))
