import jax
import numpy as np
import pytest
from scipy import special, stats

from lifecycle.numerics.special import log_gamma, log_of_gamma_draws, softplus


def test_softplus_matches_numpy():
    x = np.linspace(-60, 60, 2001)
    np.testing.assert_allclose(jax.jit(softplus)(x), np.logaddexp(0, x), rtol=1e-13)


def test_log_gamma_and_its_gradient_match_scipy():
    x = np.geomspace(1e-200, 1e29, 4001)
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(log_gamma)))(x)
    np.testing.assert_allclose(values, special.gammaln(x), rtol=1e-13, atol=1e-13)
    np.testing.assert_allclose(slopes, special.digamma(x), rtol=1e-13, atol=1e-13)


@pytest.mark.parametrize("parameter", [1e-3, 0.3, 1.0, 7.5, 1e6])
def test_gamma_draws_follow_scipy(parameter):
    draws = log_of_gamma_draws(jax.random.key(0), parameter, (100_000,))
    assert stats.kstest(draws, stats.loggamma(parameter).cdf).pvalue > 0.01
