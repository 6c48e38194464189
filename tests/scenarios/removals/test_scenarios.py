"""The scenarios of WGBAST on the synthetic example, with draws scattered around its start."""

import attrs
import numpy as np
import pandas as pd
import pytest

from inference import Draws
from lifecycle import InputError
from observations import WgbastData
from scenarios import assess, example_inputs, wgbast_scenarios
from scenarios.removals.fishing import Effort, Fishing

pytestmark = pytest.mark.slow

INPUTS = example_inputs("wgbast")
LAST = INPUTS.years[-1]


@attrs.frozen
class Scatter:
    def sample(self, target, seed):
        noise = np.random.default_rng(seed).standard_normal((2, 50, target.size))
        return Draws(target.start + 0.2 * noise)


@pytest.fixture(scope="module")
def assessment():
    return assess(INPUTS, sampler=Scatter())


@pytest.fixture(scope="module")
def found(assessment):
    return wgbast_scenarios(assessment, removals=[300, 2000, 5000, 1e9], trolling=(200, 400))


@pytest.mark.long
def test_each_median_removal_meets_its_target_or_is_left_out(found):
    table = found.removals().set_index("option")
    tuned = table.dropna(subset="target")
    np.testing.assert_allclose(tuned["removal"], tuned["target"], rtol=0.001)
    assert len(tuned) == 7
    assert sum("trolling alone removes" in text for text in found.notices) == 2
    assert sum("no effort removes" in text for text in found.notices) == 3
    assert not table.loc[["no fishing", "rivers only"], "removal"].any()
    hooked = table.loc["trapnet + trolling: 2,000", ["trolling_wild", "trolling_reared"]]
    np.testing.assert_allclose(hooked.astype(float), [200, 400], rtol=0.001)


@pytest.mark.long
def test_no_probability_rises_with_effort(found):
    risk = found.smolt_risk().merge(found.removals()[["option", "gears"]])
    for gears in set(risk["gears"]) - {""}:
        own = risk[risk["gears"].isin(["", gears])].groupby(["unit", "year"])
        assert own[["probability_r_lim", "probability_r_msy"]].diff().max(axis=None) <= 0


@pytest.mark.long
def test_the_table_is_of_the_smolts_from_the_advice_years_spawners(found, tmp_path):
    found.write(tmp_path)
    table = pd.read_csv(tmp_path / "scenarios.csv")
    lags = WgbastData(INPUTS).lag
    assert (table["year"] == LAST + 1 + table["unit"].map(lags)).all()
    assert len(table) == 9 * len(lags)
    assert table["status"].str.contains("synthetic").all()


def test_the_removal_by_hand(assessment):
    model, posterior, origins = assessment.model, assessment.posterior, WgbastData(INPUTS).at_sea
    asked = ["trapnet_2sw_effort", "trolling_2sw_harvest", "offshore_longline_2sw_effort"]
    fishing = Fishing(model, posterior, origins, asked, 2, 0)
    usual, harder = (fishing(Effort(1.0, each, (1.0, 1.0))) for each in (1.0, 3.0))
    ratios = (harder["trapnet_2sw_effort"] / usual["trapnet_2sw_effort"]).mean(["draw", "unit"])
    np.testing.assert_allclose(ratios, [1, 3, 3])

    twice = fishing(Effort(1.0, 1.0, (2.0, 1.0)))
    wild = [unit for unit, origin in origins.items() if origin == "wild"]
    rate = posterior["trolling_harvest"].sel(year=LAST).values.ravel()
    hooked = sum(usual[f"trolling_{a}sw_hooked"].sel(year=LAST, unit=wild) for a in range(1, 5))
    a_month = np.exp(posterior["adult_mortality_wild"].values.ravel() / 12)
    expected = hooked.sum("unit").values * a_month * (1 - (1 - rate) ** 2) / rate
    np.testing.assert_allclose(fishing.removals(twice)["trolling_wild"], expected, rtol=1e-5)


@pytest.mark.long
def test_trolling_beyond_the_fish_is_refused(assessment):
    with pytest.raises(InputError, match="cannot hook 1,000,000,000 wild"):
        wgbast_scenarios(assessment, years=1, trolling=(1e9, 0))
