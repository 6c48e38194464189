import arviz
import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

from inference.statistics.convergence import MAX_R_HAT, MIN_ESS, ess_and_r_hat, tail_ess
from inference.statistics.layout import Layout
from inference.statistics.stopping import StoppingRule
from inference.statistics.summaries import convergence_of, convergence_of_all


def assorted_cells(chains, draws):
    noise = np.random.default_rng(draws).normal(size=(9, chains, draws))
    chain = np.arange(chains)[:, None]
    cells = [lfilter([1], [1, -memory], noise[0]) for memory in (-0.9, -0.3, 0, 0.5, 0.9, 1)]
    cells += [noise[1] + chain, noise[2] * 3**chain, noise[3] / noise[4]]
    cells += [noise[5].round(1), np.maximum(noise[6], -0.3), noise[7] + np.arange(draws) / 50]
    return np.stack(cells, axis=-1)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("shape", [(2, 500), (4, 333), (3, 20), (2, 11), (4, 7), (4, 4)])
def test_statistics_equal_those_of_arviz(shape, dtype):
    values = assorted_cells(*shape).astype(dtype)
    ess, r_hat = ess_and_r_hat(values)
    cells = np.moveaxis(values, -1, 0).astype(float)
    np.testing.assert_allclose(ess, [arviz.ess(cell, method="bulk") for cell in cells], rtol=1e-9)
    np.testing.assert_allclose(r_hat, [arviz.rhat(cell) for cell in cells], rtol=1e-9)
    expected = [arviz.ess(cell, method="tail") for cell in cells]
    np.testing.assert_allclose(tail_ess(values), expected, rtol=1e-9)


def test_the_tails_of_counts_and_bounded_rates_are_those_of_arviz():
    noise = np.random.default_rng(0).normal(size=(2, 1000))
    cells = [noise.round(), noise > 0, noise > 2.5, noise < 2.5, np.minimum(noise, 1)]
    found = tail_ess(np.stack(cells, axis=-1, dtype=float))
    np.testing.assert_allclose(found, [arviz.ess(1.0 * cell, method="tail") for cell in cells])
    assert found.min() > 1500


def test_a_tail_that_is_visited_in_spells_keeps_the_sampling_going():
    random = np.random.default_rng(0)
    values = random.normal(size=(2, 4000, 1))
    values[:, np.arange(4000) % 2000 < 80] -= 3
    found = StoppingRule(np.asarray).check(values)
    assert found.ess > MIN_ESS > found.tail_ess and found.r_hat < MAX_R_HAT
    assert not found.converged and f"tail ESS {int(found.tail_ess)}" in str(found)


def test_a_cell_gets_the_same_answer_among_many():
    values = assorted_cells(2, 500)
    alone, among_many = ess_and_r_hat(values), ess_and_r_hat(np.tile(values, 60))
    np.testing.assert_allclose(among_many, np.tile(alone, 60))


def test_only_a_constant_cell_goes_unjudged():
    values = np.random.default_rng(0).normal(size=(2, 1000, 4))
    values[:, :, 0] = 0.1
    values[:, :, 1] = [[1], [2]]
    values[1, 7, 2] = np.nan
    ess, r_hat = ess_and_r_hat(values)
    assert np.isnan([ess[0], r_hat[0]]).all()
    np.testing.assert_equal(tail_ess(values)[:3], [np.nan, 0, 0])
    assert (ess[1:] < MIN_ESS).tolist() == (r_hat[1:] > MAX_R_HAT).tolist() == [True, True, False]


def test_too_few_draws_are_unconverged():
    ess, r_hat = ess_and_r_hat(np.random.default_rng(0).normal(size=(2, 3, 1)))
    assert (ess[0], r_hat[0]) == (0, np.inf)


def test_one_chain_is_judged_by_its_halves():
    values = np.random.default_rng(0).normal(size=(1, 1000, 2))
    values[0, 500:, 1] += 1
    assert (ess_and_r_hat(values)[1] > MAX_R_HAT).tolist() == [False, True]


def test_values_need_three_axes():
    with pytest.raises(ValueError, match="chain, draw and cell"):
        ess_and_r_hat(np.zeros((2, 100)))


def test_what_the_sampler_judged_is_kept_only_for_the_same_values():
    values, rule = assorted_cells(2, 500), StoppingRule(np.asarray)
    rule.check(values, thorough=True)
    draws = {
        name: xr.DataArray(cells, dims=("chain", "draw", "year"))
        for name, cells in {"same": values[..., :5], "other": np.cumsum(values[..., 5:], 1)}.items()
    }
    assert rule.judged.of(draws["same"].values, 0) is not None
    assert rule.judged.of(draws["other"].values, 5) is None
    for name, found in convergence_of_all(draws, Layout(), rule.judged).items():
        xr.testing.assert_allclose(found, convergence_of(draws[name], Layout()))
