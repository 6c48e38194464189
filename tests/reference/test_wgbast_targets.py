"""The smolt targets and the forecast of the WGBAST model, at the values of the test vector."""

import numpy as np
import pytest
from scipy import special

from stages import smolt_targets
from tests.reference.test_wgbast_vector import Vector, at, close

pytestmark = pytest.mark.slow

AHEAD = np.arange(2026, 2036)


class Unknowns(Vector):
    def everything(self, unknowns):
        return {"values": unknowns}

    def draws(self, copies):
        return {label: self[label].expand_dims(draw=copies) for label in self.model.unknowns}


@pytest.fixture(scope="module")
def vector(shared):
    return Unknowns(shared)


@pytest.fixture(scope="module")
def targets(vector):
    return smolt_targets(vector.model, vector.draws(2))


@pytest.fixture(scope="module")
def ahead(vector):
    return vector.model.project(vector.draws(250), years=10)({})


def test_eggs_per_smolt(vector, targets):
    rows, ours = vector.follows("river_years"), targets["eggs_per_smolt"][0]
    close(at(ours, year=rows["year"], unit=rows["river"]), rows["eggs_per_smolt"])
    assert ours.count() == len(rows)


def test_yearly_r0(vector, targets):
    rows, ours = vector.follows("smolts"), targets["yearly_r0"][0]
    close(at(ours, smolt_year=rows["smolt_year"], unit=rows["river"]), rows["r0"])
    for river, lag in vector.lags.items():
        known = ours.sel(unit=river).dropna("smolt_year")["smolt_year"]
        assert known.values.tolist() == list(range(1992 + lag, 2028))


def test_the_targets_follow_the_groups_formulas(vector, targets):
    assert targets.attrs == {"method": "long run", "smolts": "smolts"}
    capacity = vector["egg_to_smolt_capacity"]
    f = np.sqrt(1 - targets["r0"] / capacity)
    close(targets["r_msy"], (1 - f) * capacity)
    close(targets["r_lim"], f * targets["r_msy"])


def innovations(series, last, mean, correlation, variance):
    logits = special.logit(np.column_stack([np.full(len(series), last), series])) - mean
    return (logits[:, 1:] - correlation * logits[:, :-1]) / np.sqrt(variance * (1 - correlation**2))


def assert_standard(deviates):
    assert abs(deviates.mean()) < 0.08 and abs(deviates.std() - 1) < 0.06
    assert abs(deviates[:, 0].mean()) < 0.25 and abs(deviates[:, 0].std() - 1) < 0.2


def test_post_smolt_survival_goes_on_from_the_last_year(vector, ahead):
    last = vector.follows("post_smolt_survival")["wild"].iloc[-1]
    wild, reared = (ahead[f"post_smolt_survival_{o}"].sel(year=AHEAD) for o in ("wild", "reared"))
    assert_standard(innovations(wild.values, last, -2.28, 0.95, 0.55))
    effect = (np.log(reared) / np.log(wild) - 1) / 1.5
    assert float(effect.mean()) == pytest.approx(0.26, abs=0.02)


def test_all_rivers_have_one_m74(vector, ahead):
    m74 = ahead["m74"].sel(year=AHEAD)
    assert (m74 == m74.isel(unit=0)).all() and m74.max() <= 0.8
    last = special.expit(float(special.logit(vector["m74"].sel(year=2025)).mean()))
    assert_standard(innovations(m74.isel(unit=0).values, last, -2.203, 0.869, 0.395))


def test_fishing_is_held(vector, ahead):
    rates = vector.follows("harvest_rates").query("year == 2025 and sea_age == 2")
    rates = rates.drop_duplicates("fishery").set_index("fishery")["wild"]

    def of(name):
        return ahead[name].isel(draw=0).sel(unit="Torne").dropna("year")

    # Going back from the returns, through the seals' two months, to the fish at the trapnets.
    seals = 9.984 * vector.one("adult_m_wild") * 2 / 12
    caught = of("trapnet_2sw_catch") + of("gillnet_2sw_catch")
    harvest = caught / (caught + of("returns_2sw") * np.exp(seals))
    np.testing.assert_allclose(harvest, rates["coastal_trap_and_gillnet"], rtol=1e-4)
    lined, trolled = of("offshore_longline_2sw_catch"), of("trolling_2sw_hooked")
    march = np.exp(-vector.one("adult_m_wild") * 2 / 12)
    longline = rates["offshore_longline"]
    close(trolled / (lined / longline * (1 - longline) * march), rates["trolling"])


def test_each_river_follows_its_multiplier(vector, ahead):
    table = vector.tidy("river_harvest_multiplier").set_index(["year", "river"]).iloc[:, 0]
    multiplier = table.unstack().reindex(range(2025, 2036)).ffill().loc[AHEAD]
    assert multiplier.min(axis=None) < 1
    fish = ahead["returns_2sw"] * ahead["ladder"]
    harvest = (ahead["river_2sw_catch"] / fish).isel(draw=0).sel(unit=list(multiplier))
    close(harvest, multiplier * vector.one("river_harvest_age_2_up", year=2025))


def test_releases_are_held(vector, ahead):
    rows = vector.follows("fish_reared").query("sea_age == 0 and year == 2025")
    units = ("Reared " + rows["assessment_unit"].astype(str)).tolist()
    released = ahead["leaving"].isel(draw=0).sel(unit=units, year=AHEAD)
    close(released, np.tile(rows["on_1_may"], (10, 1)))


def test_smolts_go_on_after_their_two_fitted_years(vector, ahead):
    assert ahead["smolts"]["year"].values.tolist() == list(range(2028, 2038))
    rows = vector.follows("smolts").query("smolt_year > 2025")
    close(at(ahead["leaving"][0], year=rows["smolt_year"], unit=rows["river"]), rows["smolts"])
