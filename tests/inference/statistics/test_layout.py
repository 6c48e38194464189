"""Fault 12: an ensemble's walkers are not independent chains, and nor are SMC's particles."""

import emcee
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.signal import lfilter

from inference import Draws, Ensemble, Layout, fit, load_posterior
from inference.samplers.interface import check_draws
from inference.statistics.convergence import MAX_R_HAT, MIN_ESS, ess_and_r_hat
from lifecycle import InputError, SamplingError

ENSEMBLES = Layout("ensembles", walkers=32)


def walks(memory, steps=60, walkers=32, cells=1):
    """By ensemble, step, walker and cell."""
    noise = np.random.default_rng(0).normal(size=(4, steps + 200, walkers, cells))
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise, axis=1)[:, 200:]


def flat(values):
    return values.reshape(len(values), -1, values.shape[-1])


def test_ess_follows_from_the_autocorrelation_time():
    values = walks(0.8, steps=2000)
    (ess,), (r_hat,) = ENSEMBLES.judge(flat(values))
    assert values.size / ess == pytest.approx((1 + 0.8) / (1 - 0.8), rel=0.15)
    assert values.size / ess == pytest.approx(emcee.autocorr.integrated_time(values[0])[0], rel=0.2)
    assert r_hat < MAX_R_HAT


def test_fault_12_walkers_that_move_together_count_as_one():
    copies = walks(0.0, walkers=1) + 0.01 * walks(0.0)
    as_chains = copies.transpose(0, 2, 1, 3).reshape(128, 60, 1)
    assert ess_and_r_hat(as_chains)[0] > 4000
    assert ENSEMBLES.judge(flat(copies))[0] == pytest.approx(4 * 60, rel=0.3)


def test_fault_12_walkers_that_keep_to_their_modes_are_caught():
    values = walks(0.0)
    values[:, :, ::2] += 10
    assert ENSEMBLES.judge(flat(values))[0] < MIN_ESS


def test_fault_12_ensembles_in_different_modes_are_caught(make_target):
    def log_likelihood(x):
        """The second mode is so far out in the prior that only some ensembles find it."""
        return jnp.where(jnp.abs(x[0] - 15) < 0.3, 40.0, -0.5 * (x[0] / 0.1) ** 2)

    draws = Ensemble(max_steps=100, progress=False).sample(make_target(log_likelihood, [0]), 1)
    assert set(np.median(draws.positions, axis=(1, 2)).round()) == {0, 15}
    assert "independent ensembles disagree" in draws.problems[0]


def test_fault_12_a_fit_keeps_its_layout_on_demand_and_when_saved(sea_posterior, tmp_path):
    class Copies:
        def sample(self, target, seed):
            noise = np.repeat(walks(0.0, walkers=1, cells=target.size), 32, axis=2)
            return Draws(target.start + 0.2 * flat(noise), layout=ENSEMBLES)

    posterior = fit(sea_posterior.model, Copies())
    posterior.save(tmp_path / "fit.nc")
    for found in (posterior, load_posterior(tmp_path / "fit.nc", posterior.model)):
        assert found.layout == ENSEMBLES and not found.converged
        for quantity in ("pfa", "net_catch"):
            expected = ENSEMBLES.judge(found[quantity].values.reshape(4, 1920, -1))[0]
            np.testing.assert_allclose(
                sorted(found.summary(quantity)["ess_bulk"]), sorted(expected)
            )
            assert expected.max() < MIN_ESS


def test_copies_of_a_particle_count_as_one_in_any_order():
    random = np.random.default_rng(0)
    copies = random.permuted(np.repeat(random.normal(size=(40, 50, 30)), 10, axis=1), axis=1)
    assert np.median(Layout("particles").judge(copies)[0]) == pytest.approx(40 * 50, rel=0.15)


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((1, 640, 1), {"layout": ENSEMBLES}, "returned only one"),
        ((2, 650, 1), {"layout": ENSEMBLES}, "whole steps of 32 walkers"),
        ((2, 640, 1), {"layout": "ensembles"}, "must be a Layout"),
        ((2, 640, 1), {"log_evidence": -3}, "Give both"),
        ((2, 640, 1), {"log_evidence": np.nan, "log_evidence_error": 1}, "Give both"),
    ],
)
def test_draws_that_cannot_be_judged_are_refused(make_target, shape, options, message):
    draws = Draws(np.random.default_rng(0).normal(size=shape), **options)
    with pytest.raises(SamplingError, match=message):
        check_draws(draws, make_target(jnp.sum, [0]))


@pytest.mark.parametrize(("kind", "walkers"), [("walkers", 1), ("ensembles", 1), ("chains", 8)])
def test_a_senseless_layout_is_refused(kind, walkers):
    with pytest.raises(InputError, match="Layout"):
        Layout(kind, walkers=walkers)
