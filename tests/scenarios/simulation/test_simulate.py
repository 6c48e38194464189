from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import special, stats

from lifecycle import ByUnit, InputError, LogNormal, Model, Normal, RandomWalk, Route, Stage, Table
from observations import Abundance, Inputs, read_inputs, select
from observations.selection import with_synthetic
from scenarios.models.catalogue import build_model
from scenarios.simulation import simulate
from scenarios.simulation.parameters import step_covariance
from stages import EggToSmolt, Survival

PROCESSES = [
    "post_smolt_survival",
    "proportion_maturing",
    "smolt_age_shares",
    "egg_to_smolt_cohort",
]


class KnownDraws(dict):
    provenance, status = SimpleNamespace(model=None), "draft"


def stated(*rows):
    return pd.DataFrame(rows, columns=["quantity", "unit", "year", "value"])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def replicates(design, model, typical):
    parameters = typical.truth[typical.truth["quantity"].str.contains("harvest|start|covariance")]
    first_years = typical.truth.groupby(["quantity", "unit"]).head(1)
    values = pd.concat([parameters, first_years[first_years["quantity"].isin(PROCESSES[:2])]])
    return [simulate(design, model=model, values=values, seed=seed) for seed in range(10, 18)]


def assert_standard_normal(residuals):
    assert len(residuals) > 100
    assert stats.kstest(residuals, "norm").pvalue > 0.01
    assert abs(np.std(residuals) - 1) < 3 / np.sqrt(2 * len(residuals))


def test_the_folder_reads_back_and_builds_a_model(design, model, typical, saved):
    inputs = read_inputs(saved)
    assert inputs == typical.inputs != design
    assert inputs.synthetic
    assert build_model(inputs, None)[0].unknowns == model.unknowns
    assert (saved / "truth.csv").read_text("utf-8").startswith("quantity,unit,year,value\n")
    assert "seed 1" in (saved / "SYNTHETIC.txt").read_text("utf-8")


@pytest.mark.parametrize("table", ["returns", "homewater_catches", "sea_catches"])
def test_observations_scatter_around_the_truth_by_their_errors(replicates, table):
    residuals = []
    for replicate in replicates:
        data = replicate.inputs[table].rename(columns={"median": "seen", "catch": "seen"})
        if table == "sea_catches":
            data["quantity"], keys = data["fishery"] + "_catch", ["quantity", "year"]
        else:
            name = "returns_{}" if table == "returns" else "homewater_{}_catch"
            data["quantity"] = data["sea_age"].str.lower().map(name.format)
            keys = ["quantity", "unit", "year"]
        truth = replicate.truth.groupby(keys)["value"].sum().reset_index()
        both = data[data["seen"] > 0].merge(truth, on=keys)
        log_sd = both.get("log_sd", np.sqrt(np.log(1 + 0.05**2)))
        residuals += list(np.log(both["seen"] / both["value"]) / log_sd)
    assert_standard_normal(residuals)


def test_walks_start_where_stated_and_step_with_the_stated_covariance(typical, replicates):
    root = np.linalg.cholesky(typical.simulation["post_smolt_survival_covariance"].values)
    paths = np.array([each.simulation["post_smolt_survival"].values for each in replicates])
    assert (paths[:, 0] == typical.simulation["post_smolt_survival"].values[0]).all()
    steps = np.diff(special.logit(paths), axis=1).reshape(-1, 2)
    assert_standard_normal(np.linalg.solve(root, steps.T).ravel())


def test_closed_years_stay_closed_and_gaps_stay_gaps(design, typical):
    for table, column in [
        ("returns", "median"),
        ("homewater_catches", "catch"),
        ("sea_catches", "catch"),
    ]:
        old, new = (
            design[table].reset_index(drop=True),
            typical.inputs[table].reset_index(drop=True),
        )
        pd.testing.assert_frame_equal(old.drop(columns=column), new.drop(columns=column))
        assert np.sign(old[column]).equals(np.sign(new[column]))
        assert (old[column] != new[column])[old[column] > 0].all()
    assert set(typical.inputs["catch_origins"]["year"]) == set(design.years) - {2005}
    assert (typical.simulation["west_greenland_catch"].sel(year=2005) == 0).all()


def test_no_real_value_stays_in_a_simulated_series(design):
    one_cell = pd.DataFrame({"year": [1991], "unit": "A", "sea_age": "1SW", "median": 7.0})
    returns = with_synthetic(design, {"returns": one_cell})["returns"]
    assert returns.loc[returns["sea_age"] == "1SW", "median"].dropna().tolist() == [7.0]


def test_typical_stocks_stay_at_a_realistic_size(design, replicates):
    simulated = np.median([each.inputs["returns"]["median"].median() for each in replicates])
    assert 1 / 3 < simulated / design["returns"]["median"].median() < 3


def test_a_typical_walk_starts_from_the_mean_of_the_path_that_keep_holds(design, model, typical):
    held = simulate(design, model=model, keep=["post_smolt_survival"]).simulation
    level = special.logit(held["post_smolt_survival"].values).mean(axis=0)
    np.testing.assert_allclose(typical.simulation["post_smolt_survival"][0], special.expit(level))


def test_step_covariance_recovers_a_known_one_and_is_never_singular():
    random, known = np.random.default_rng(2), np.array([[0.04, -0.01], [-0.01, 0.01]])
    path = random.multivariate_normal([0, 0], known, 20_000).cumsum(axis=0)
    np.testing.assert_allclose(step_covariance(path), known, rtol=0.05)
    for short in (random.normal(size=(3, 9)), np.zeros((5, 2))):
        assert np.linalg.eigvalsh(step_covariance(short))[0] > 1e-5


def test_one_seed_gives_the_same_bytes(design, model, saved, tmp_path):
    for seed in (1, 2):
        simulate(design, model=model, seed=seed).write(tmp_path / str(seed))
    assert contents(tmp_path / "1") == contents(saved)
    assert contents(tmp_path / "2")["returns.csv"] != contents(saved)["returns.csv"]


def test_a_saved_truth_gives_its_history_again_only_if_kept(design, model, typical, saved):
    options = {"model": model, "values": saved / "truth.csv", "seed": 5}
    held, drawn = simulate(design, keep=PROCESSES, **options), simulate(design, **options)
    pd.testing.assert_frame_equal(held.truth, typical.truth, rtol=1e-9)
    assert held.inputs != typical.inputs
    for process in PROCESSES:
        assert not np.allclose(drawn.simulation[process], typical.simulation[process])
    assert any("drawn afresh" in warning for warning in drawn.warnings)
    assert not any("drawn afresh" in warning for warning in held.warnings)


def test_stated_values_are_used_and_the_rest_are_typical(design, model, typical):
    values = stated(
        ("west_greenland_harvest", "B", 1995, 0.5),
        ("west_greenland_harvest", None, None, 0.125),
        ("proportion_maturing_covariance[A]", "A", None, 0.04),
        ("proportion_maturing_covariance[A]", "B", None, -0.01),
        ("proportion_maturing_covariance[B]", "B", None, 0.02),
    )
    simulation = simulate(design, model=model, values=values).simulation
    harvest = simulation["west_greenland_harvest"]
    assert harvest.sel(year=[1995, 1996, 2005]).values.tolist() == [
        [0.125, 0.5],
        [0.125] * 2,
        [0, 0],
    ]
    covariance = simulation["proportion_maturing_covariance"]
    assert covariance.values.tolist() == [[0.04, -0.01], [-0.01, 0.02]]
    assert simulation["homewater_1sw_harvest"].equals(typical.simulation["homewater_1sw_harvest"])


def test_a_fit_gives_all_parameters_from_one_draw(design, model):
    draws = [simulate(design, model=model, from_priors=True, seed=n).simulation for n in range(3)]
    posterior = {
        label: xr.concat([draw[label] for draw in draws], "draw").expand_dims("chain")
        for label in model.unknowns
    }
    posterior = KnownDraws(posterior)
    fit = SimpleNamespace(inputs=design, model=model, posterior=posterior)
    chosen = set()
    for seed in range(10, 14):
        simulation = simulate(fit=fit, seed=seed).simulation
        [same] = [
            d for d in draws if d["egg_to_smolt_start"].equals(simulation["egg_to_smolt_start"])
        ]
        for label in ("west_greenland_harvest", "post_smolt_survival_covariance"):
            assert simulation[label].equals(same[label])
        assert not simulation["post_smolt_survival"].equals(same["post_smolt_survival"])
        chosen.add(id(same))
    assert len(chosen) > 1
    assert "of a fit (draft)" in simulate(fit=fit).description

    posterior["west_greenland_harvest"] = posterior["west_greenland_harvest"].drop_sel(year=2010)
    with pytest.raises(InputError, match="no 'west_greenland_harvest' for unit A in 2010"):
        simulate(fit=fit)


def test_extinct_and_exploding_units_are_named_and_still_readable(design, model, tmp_path):
    values = stated(
        ("post_smolt_survival", "A", None, 1e-6),
        ("post_smolt_survival", "B", None, 0.9),
        ("egg_to_smolt_start", "B", None, 1e14),
    )
    simulated = simulate(design, model=model, values=values, keep="post_smolt_survival")
    for phrase in ("A went extinct", "B exploded", "cut to 1e+15"):
        assert any(phrase in warning for warning in simulated.warnings)
    simulated.write(tmp_path)
    returns = read_inputs(tmp_path)["returns"]["median"]
    assert (returns.min(), returns.max()) == (0, 1e15)
    again = simulate(design, model=model, values=tmp_path / "truth.csv", keep=PROCESSES)
    assert again.truth["value"].max() > 1e15


def test_a_composed_model_with_its_own_names(design):
    texts = design.as_text()
    returns = design["returns"].query("sea_age == '1SW'").to_csv(index=False)
    inputs = Inputs.from_text({"units": texts["units"], "returns": returns})
    route = (
        Route(Stage("adults"))
        .through(EggToSmolt("breeding", survival=ByUnit(LogNormal(2, 0.3))))
        .next_year(start=LogNormal(12_000, 0.5))
        .through(Survival("winter", survival=RandomWalk(0.1, first_mean=Normal(0, 1))))
        .to("adults")
    )
    observations = [
        Abundance("adults", select(inputs, "returns", "median", sea_age="1SW"), log_sd=0.1),
        Abundance("winter_dead", Table.by_year({1995: 9000}), log_sd=0.1),
    ]
    model = Model([route], observations, units=inputs.units, years=inputs.years)
    values = stated(
        ("breeding_survival", None, None, 2.5),
        ("breeding_start", None, None, 1000),
        ("winter_survival", None, 1991, 0.4),
        ("winter_survival_first_mean", None, None, -0.5),
    )
    simulated = simulate(inputs, model=model, values=values)
    truth = simulated.truth.set_index("quantity")["value"]
    assert truth["winter_survival_first_mean"] == -0.5
    assert simulated.simulation["adults"].sel(year=1991).values.tolist() == [400, 400]
    assert truth["winter_survival"].nunique() == 2 * 19 + 1
    assert "come from no input table" in simulated.warnings[0]
