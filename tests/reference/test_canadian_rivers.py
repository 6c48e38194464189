"""The change points of Tirronen et al. 2022, from the same seven rivers."""

import numpy as np
import pytest

from scenarios.changepoints import survival_changes

pytestmark = pytest.mark.slow

TABLE_1 = {
    "Campbellton": (2005, [0.055, 0.083]),
    "Conne": (1991, [0.089, 0.036]),
    "LaHave": (2014, [0.035, 0.017]),
    "Nashwaak": (2013, [0.068, 0.042]),
}


@pytest.fixture(scope="module")
def runs(shared):
    file = shared / "data" / "canadian_rivers" / "rivers.csv"
    return [survival_changes(file, seed=seed) for seed in (0, 1)]


@pytest.mark.parametrize("name", TABLE_1)
def test_changes_and_survival_match_table_1(runs, name):
    year, survival = TABLE_1[name]
    for run in runs:
        assert run.rivers[name].changes.best.changes == (year,)
        np.testing.assert_allclose(run.rivers[name].segments["s1"], survival, rtol=0.2)


@pytest.mark.parametrize("name", ["Western Arm Brook", "Saint-Jean"])
def test_rivers_without_a_change(runs, name):
    assert runs[0].rivers[name].changes.best.changes == ()


def test_trinite_is_a_near_tie(runs):
    river = runs[0].rivers["Trinité"]
    tied = {river.changes.best.changes, river.near_ties[0].changes}
    assert tied == {(1992, 2000), (1993, 2000)}
    assert "Near tie: changes in 199" in runs[0].summary()


def test_two_seeds_give_the_same_segments(runs):
    first, second = (run.segments for run in runs)
    assert first.loc[:, :"last_year"].equals(second.loc[:, :"last_year"])
    np.testing.assert_allclose(first["s1"], second["s1"], rtol=0.02)
