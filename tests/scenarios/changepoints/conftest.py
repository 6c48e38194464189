import numpy as np
import pandas as pd
import pytest


def synthetic_river(name="Synthetic", s1=(0.09,) * 4 + (0.03,) * 4, seed=0):
    """Cohorts from 2001, with s2 = 0.3, p = 0.9, and a yearly sd of 0.1."""
    rng = np.random.default_rng(seed)
    smolts = rng.integers(20_000, 40_000, len(s1))
    survivors = smolts * np.array(s1)
    return pd.DataFrame(
        {
            "year": 2001 + np.arange(len(s1)),
            "river": name,
            "dominant_age": "1SW",
            "smolts": smolts.astype(float),
            "returns_1sw": rng.lognormal(np.log(survivors * 0.9), 0.1).round(1),
            "log_sd_1sw": 0.02,
            "returns_2sw": rng.lognormal(np.log(survivors * 0.1 * 0.3), 0.1).round(1),
            "log_sd_2sw": 0.05,
        }
    )


@pytest.fixture(scope="session")
def river():
    return synthetic_river
