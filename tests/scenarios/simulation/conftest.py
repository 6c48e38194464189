import numpy as np
import pandas as pd
import pytest

from observations import read_inputs
from scenarios.models.catalogue import build_model
from scenarios.simulation import simulate

YEARS = range(1991, 2011)


@pytest.fixture(scope="session")
def design():
    """Two synthetic units. B has gaps, and both kinds of fishery have a closed year."""
    noise = np.random.default_rng(1)
    rows = [(y, u, a) for u in "AB" for a in ("1SW", "2SW") for y in YEARS]
    adults = pd.DataFrame(rows, columns=["year", "unit", "sea_age"])
    size = adults["sea_age"].map({"1SW": 6000, "2SW": 2500}) * noise.lognormal(0, 0.2, len(rows))
    returns = adults.assign(median=size, log_sd=adults["unit"].map({"A": 0.1, "B": 0.3}))
    returns.loc[(returns["unit"] == "B") & (returns["year"] == 1997), "median"] = np.nan
    returns = returns[(returns["unit"] != "B") | (returns["year"] != 1999)]
    home = adults.assign(catch=np.where(adults["year"] == 2003, 0, 0.3 * size))
    sea = pd.DataFrame({"year": YEARS, "fishery": "west_greenland", "catch": 900.0, "log_sd": 0.2})
    sea.loc[sea["year"] == 2005, "catch"] = 0
    sea.loc[sea["year"] == 2007, "catch"] = np.nan
    units = {"unit": ["A", "B"], "complex": "Europe", "eggs_1sw": 2000, "eggs_2sw": 5000}
    origins = {"year": None, "fishery": "west_greenland", "unit": ["A", "B"], "proportion": 0.5}
    return read_inputs(
        {
            "units": pd.DataFrame(units | {"smolt_age_1": [0.4, 0], "smolt_age_2": [0.6, 1]}),
            "returns": returns,
            "homewater_catches": home[home["unit"] == "A"],
            "sea_catches": sea,
            "catch_origins": pd.DataFrame(origins),
        }
    )


@pytest.fixture(scope="session")
def model(design):
    return build_model(design, None)[0]


@pytest.fixture(scope="session")
def typical(design, model):
    return simulate(design, model=model, seed=1)


@pytest.fixture
def saved(typical, tmp_path):
    typical.write(tmp_path / "simulated")
    return tmp_path / "simulated"
