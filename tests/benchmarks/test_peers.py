"""Effective draws a second of post-smolt survival in the synthetic basin, beside two peers."""

import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest

from inference.statistics.convergence import ess_and_r_hat
from tests.benchmarks.processes import measure

SAMPLERS = ("-m", "tests.benchmarks.samplers")
CHAINS, ADAPTING, KEPT = 2, 1500, 6000
JAGS_SCRIPT = f"""model in "basin.bug"
data in "basin_data.R"
compile, nchains(1)
parameters in "basin_inits.R"
initialize
adapt {ADAPTING}
monitor post_smolt_survival
update {KEPT}
coda *
exit
"""


def efficiency(draws, seconds):
    """Of the median cell."""
    ess, r_hat = map(np.median, ess_and_r_hat(draws.reshape(*draws.shape[:2], -1)))
    return {"seconds": seconds, "ess": ess, "r_hat": r_hat, "ess_a_second": ess / seconds}


@pytest.fixture(scope="module")
def ours(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ours")
    basin, draws = shared / "data" / "basin", folder / "draws.npy"
    cost = measure(*SAMPLERS, "ours", basin, draws, cache=folder / "compiled")
    return efficiency(np.load(draws), cost.seconds)


@pytest.fixture
def compare(ours, record):
    def with_peer(draws, seconds):
        assert ((draws > 0) & (draws < 1)).all()
        theirs = efficiency(draws, seconds)
        record(**{f"our_{name}": value for name, value in ours.items()})
        record(**theirs, ratio=ours["ess_a_second"] / theirs["ess_a_second"])

    return with_peer


def test_beside_plain_nuts(compare, run_python, shared, tmp_path):
    cost = run_python(*SAMPLERS, "plain", shared / "data" / "basin", tmp_path / "draws.npy")
    compare(np.load(tmp_path / "draws.npy"), cost.seconds)


def run_jags(peer, home, seed):
    """JAGS runs its chains in turn, so each gets a process of its own."""
    folder = home / str(seed)
    shutil.copytree(peer, folder, copy_function=shutil.copyfile)
    with (folder / "basin_inits.R").open("a", encoding="utf-8") as inits:
        inits.write(f'\n".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {seed}\n')
    (folder / "script").write_text(JAGS_SCRIPT, encoding="utf-8")
    subprocess.run(["jags", "script"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return folder / "CODAchain1.txt"


@pytest.mark.skipif(shutil.which("jags") is None, reason="needs JAGS")
def test_beside_jags(compare, benchmark, shared, tmp_path):
    def run_chains():
        began = time.perf_counter()
        with ThreadPoolExecutor(CHAINS) as pool:
            run = partial(run_jags, shared / "peer", tmp_path)
            files = list(pool.map(run, range(1, CHAINS + 1)))
        return files, time.perf_counter() - began

    files, seconds = benchmark.pedantic(run_chains, rounds=1)
    chains = [pd.read_csv(file, sep=r"\s+", header=None, encoding="ascii")[1] for file in files]
    compare(np.array([chain.to_numpy().reshape(-1, KEPT).T for chain in chains]), seconds)
