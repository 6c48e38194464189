import itertools
from functools import cache

import attrs
import jax
import jax.numpy as jnp
import numpy as np
import pytest

from inference import MCLMC, NUTS, SMC, Ensemble
from inference.samplers.batched_target import BatchedTarget
from inference.samplers.chains.running import Chains
from inference.samplers.nuts.transition import Transition
from inference.storage.checkpoint import Checkpoint
from lifecycle.numerics.dynamics import Dynamics

pytestmark = pytest.mark.slow

# Short trees on a narrow ridge: several rounds of checks, thinning, and then the cap.
SLOW_CHAINS = NUTS(chains=5, warmup=60, max_draws=1330, max_doublings=1, progress=False)
SHORT_CHAINS = NUTS(chains=2, warmup=60, draws=40, max_doublings=1, progress=False)


class Killed(BaseException):
    pass


@pytest.fixture(scope="module")
def ridge(make_target):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("inference.samplers.nuts.trees.Transition", cache(Transition))
        for module in ("smc", "ensemble"):
            patch.setattr(f"inference.{module}.BatchedTarget", cache(BatchedTarget))
        yield make_target(lambda x: -jnp.square((x[0] - jnp.sin(x[1])) / 0.1) / 2, [0.0, 0.0])


@pytest.fixture
def moves(monkeypatch):
    made, advance = [], Chains._advance
    monkeypatch.setattr(Chains, "_advance", lambda *at: made.append(advance(*at)))
    return made


def assert_same(resumed, unbroken):
    assert resumed.positions.dtype == unbroken.positions.dtype
    assert resumed.positions.tobytes() == unbroken.positions.tobytes()
    assert (resumed.problems, resumed.notes) == (unbroken.problems, unbroken.notes)
    assert resumed.log_evidence == unbroken.log_evidence
    for name, values in unbroken.stats.items():
        np.testing.assert_array_equal(resumed.stats[name], values)


def killed_again_and_again(sampler, target, folder, monkeypatch, saves):
    """The draws of a run that dies after every so many saves, and how many lives it needed."""
    save, count = Checkpoint.save, itertools.count(1)

    def fatal(*arguments):
        save(*arguments)
        if next(count) % saves == 0:
            raise Killed

    monkeypatch.setattr(Checkpoint, "save", fatal)
    for life in range(1, 200):
        try:
            return sampler._sample(target, 3, Checkpoint(folder)), life
        except Killed:
            continue
    pytest.fail("It makes no headway.")


@pytest.mark.parametrize("single", [False, True])
def test_chains_end_on_the_same_draws_through_checks_and_thinning(
    ridge, tmp_path, monkeypatch, single
):
    if single:
        monkeypatch.setattr(
            "inference.samplers.chains.sampling._MOST_VALUES_IN_DOUBLE_PRECISION", 0
        )
    unbroken = SLOW_CHAINS.sample(ridge, 3)
    assert unbroken.positions.shape[1] == 1330 // 2
    assert (unbroken.positions.dtype == np.float32) == single
    monkeypatch.setattr("inference.storage.checkpoint.SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr("inference.samplers.chains.running._SECONDS_BETWEEN_REPORTS", 0.02)
    resumed, lives = killed_again_and_again(SLOW_CHAINS, ridge, tmp_path, monkeypatch, 7 + single)
    assert lives > 2
    assert_same(resumed, unbroken)


@pytest.mark.parametrize(
    ("adjusted", "wall", "goes_over"),
    [(True, -np.inf, False), (False, -np.inf, False), (False, 0.0, True)],
    ids=["adjusted", "unadjusted", "gone over"],
)
def test_paths_end_on_the_same_draws(make_target, tmp_path, monkeypatch, adjusted, wall, goes_over):
    target = make_target(lambda x: jnp.where(x[0] > wall, -x @ x / 2, -jnp.inf), np.ones(8))
    target = attrs.evolve(target, dynamics=Dynamics(jax.value_and_grad(target.log_density), 8))
    monkeypatch.setattr("inference.samplers.nuts.trees.Transition", cache(Transition))
    sampler = MCLMC(chains=2, warmup=100, draws=300, searches=2, adjusted=adjusted, progress=False)
    unbroken = sampler.sample(target, 3)
    assert any("went over" in note for note in unbroken.notes) == goes_over
    monkeypatch.setattr("inference.storage.checkpoint.SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr("inference.samplers.chains.running._SECONDS_BETWEEN_REPORTS", 0.01)
    resumed, lives = killed_again_and_again(sampler, target, tmp_path, monkeypatch, 5)
    assert lives > 2
    assert_same(resumed, unbroken)


@pytest.mark.parametrize(
    "sampler",
    [
        SMC(particles=60, runs=4, progress=False),
        Ensemble(ensembles=2, max_steps=20, progress=False),
    ],
    ids=["smc", "ensemble"],
)
def test_the_other_samplers_end_on_the_same_draws(sampler, ridge, tmp_path, monkeypatch):
    unbroken = sampler.sample(ridge, 3)
    resumed, lives = killed_again_and_again(sampler, ridge, tmp_path, monkeypatch, 3)
    assert lives > 1
    assert_same(resumed, unbroken)


@pytest.mark.parametrize("iteration", [30, 80])
def test_ctrl_c_loses_no_iteration(ridge, tmp_path, monkeypatch, moves, iteration):
    unbroken, advance = SHORT_CHAINS.sample(ridge, 3), Chains._advance

    def interrupted(chains, chain):
        if chains.states[chain].iteration == iteration:
            raise KeyboardInterrupt
        advance(chains, chain)

    moves.clear()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Chains, "_advance", interrupted)
        SHORT_CHAINS._sample(ridge, 3, Checkpoint(tmp_path))
    assert_same(SHORT_CHAINS._sample(ridge, 3, Checkpoint(tmp_path)), unbroken)
    assert len(moves) == 2 * (60 + 40)


@pytest.mark.parametrize("name", ["chains.npz", "draws-0.npz"])
def test_damaged_progress_is_done_again(ridge, tmp_path, name):
    unbroken, told = SHORT_CHAINS._sample(ridge, 3, Checkpoint(tmp_path)), []
    content = bytearray((tmp_path / name).read_bytes())
    content[content.index(b"NUMPY") + 125] ^= 1
    (tmp_path / name).write_bytes(content)
    assert_same(SHORT_CHAINS._sample(ridge, 3, Checkpoint(tmp_path, told.append)), unbroken)
    assert len(told) == 1 and f"{name} is damaged" in told[0]


def test_progress_from_another_start_is_dropped(tmp_path):
    checkpoint = Checkpoint(tmp_path, (told := []).append)
    checkpoint.starting_at(np.ones(2))
    checkpoint.save("chains", lambda: {"iteration": 1})
    checkpoint.starting_at(np.ones(2))
    assert checkpoint.load("chains") == {"iteration": 1} and not told
    checkpoint.starting_at(np.nextafter(np.ones(2), 2))
    assert checkpoint.load("chains") is None and "starts afresh" in told[0]


def test_a_pickle_is_never_loaded(tmp_path):
    np.savez(tmp_path / "chains.npz", key=np.array([print], object))
    assert Checkpoint(tmp_path).load("chains") is None
