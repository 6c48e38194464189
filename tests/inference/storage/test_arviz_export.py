"""All data here are synthetic."""

import arviz as az
import attrs
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from scipy import stats

from fisheries import MixedStockFishery
from inference import Draws, fit, load_posterior
from inference.statistics.pointwise import log_likelihood_terms
from inference.storage.arviz_export import data_groups
from lifecycle import ByUnit, End, InputError, LogNormal, Model, ModelError, Route, Split, Table
from observations import Abundance, AgeComposition, Catches, Origins
from scenarios import example_pfa, pfa_model
from stages import Stocking

NAN = np.nan
YEARS, UNITS = (2001, 2002, 2003, 2004), ("Tay", "Dee")
VIDEO = np.array([[900, 1400], [NAN, 700], [1200, 1050], [800, NAN]])
DIVES = np.array([[1700, NAN], [600, 1100], [NAN, NAN], [950, 1300]])
PRIOR_SD, DIVE_SD = 0.5, 0.5
ROUTE = Route(Stocking("run", number=LogNormal(1000, PRIOR_SD))).to(End("adults"))


def by_cell(values):
    return Table(np.array(values, float), YEARS, UNITS)


def run_size(video_sd, units=UNITS):
    """One unknown, whose log is normal given any of the data."""
    data = [
        Abundance("adults", by_cell(VIDEO), log_sd=video_sd, name="video"),
        Abundance("adults", by_cell(DIVES), log_sd=DIVE_SD, name="dive counts"),
    ]
    return Model([ROUTE], data if units == UNITS else data[::-1], units=units, years=YEARS)


def logs_and_sds(video_sd):
    return {
        f"{name}, {UNITS[unit]}, {YEARS[year]}": (np.log(values[year, unit]), sd)
        for name, values, sd in (("video", VIDEO, video_sd), ("dive counts", DIVES, DIVE_SD))
        for year, unit in np.argwhere(~np.isnan(values))
    }


def conjugate(data):
    logs, sds = np.array([(np.log(1000), PRIOR_SD), *data]).T
    return np.average(logs, weights=sds**-2), (sds**-2).sum() ** -0.5


def left_out(video_sd):
    """Each datum's exact log density and distribution function, given all the others."""
    data, found = logs_and_sds(video_sd), {}
    for name, (log, sd) in data.items():
        mean, spread = conjugate([pair for other, pair in data.items() if other != name])
        ahead = stats.lognorm(np.hypot(spread, sd), scale=np.exp(mean))
        found[name] = ahead.logpdf(np.exp(log)), ahead.cdf(np.exp(log))
    return found


@attrs.frozen
class Exact:
    video_sd: float

    def sample(self, target, seed):
        mean, sd = conjugate(logs_and_sds(self.video_sd).values())
        positions = np.random.default_rng(seed).normal(mean, sd, (2, 4000, 1))
        return Draws(positions, {"lp": positions[..., 0]})


@pytest.fixture(scope="module")
def posterior():
    return fit(run_size(0.3), Exact(0.3), seed=1)


@pytest.fixture(scope="module")
def exported(posterior):
    return posterior.to_arviz()


def test_loo_and_waic_agree_with_exact_leave_one_out(exported):
    exact, found = left_out(0.3), az.loo(exported, pointwise=True)
    assert found.n_data_points == len(exact) == 11 and not found.warning
    expected = {name: log_density for name, (log_density, _) in exact.items()}
    assert found.loo_i.to_series().to_dict() == pytest.approx(expected, abs=0.02)
    assert az.waic(exported).elpd_waic == pytest.approx(sum(expected.values()), abs=0.1)
    video = sum(value for name, value in expected.items() if name.startswith("video"))
    assert az.loo(exported, var_name="video").elpd_loo == pytest.approx(video, abs=0.05)


@pytest.mark.parametrize("name", ["video", "dive_counts"])
def test_loo_pit_agrees_with_exact_leave_one_out(exported, name):
    labels = exported.observed_data[f"{name}_datum"].values
    expected = [left_out(0.3)[label][1] for label in labels]
    np.testing.assert_allclose(az.loo_pit(exported, y=name), expected, atol=0.02)


def test_compare_pairs_the_data_of_models_that_list_them_in_another_order(posterior, exported):
    fish = np.exp(Exact(0.9).sample(None, seed=2).positions[..., 0])
    draws = {"run_number": xr.DataArray(fish, dims=("chain", "draw"))}
    vague = attrs.evolve(posterior, model=run_size(0.9, UNITS[::-1]), draws=draws).to_arviz()
    np.testing.assert_array_equal(vague.log_likelihood["datum"], exported.log_likelihood["datum"])
    table = az.compare({"vague": vague, "sharp": exported})
    gaps = np.array([left_out(0.3)[name][0] - each[0] for name, each in left_out(0.9).items()])
    assert list(table.index) == ["sharp", "vague"]
    assert table.loc["vague", "elpd_diff"] == pytest.approx(gaps.sum(), abs=0.05)
    assert table.loc["vague", "dse"] == pytest.approx(gaps.std() * np.sqrt(len(gaps)), abs=0.03)


def test_each_replicate_is_drawn_around_its_own_draw(posterior, exported):
    fish = exported.posterior["run_number"]
    errors = np.log(exported.posterior_predictive["video"] / fish).values / 0.3
    assert stats.kstest(errors.ravel(), "norm").pvalue > 0.01
    again, other = (posterior.to_arviz(seed=seed).posterior_predictive for seed in (0, 1))
    xr.testing.assert_identical(again, exported.posterior_predictive)
    assert (other["video"] != again["video"]).mean() > 0.99


def test_plot_ppc_has_a_panel_of_each_observations_data(exported):
    axes = az.plot_ppc(exported, kind="cumulative", num_pp_samples=3, random_seed=0)
    for panel, data in zip(axes, (VIDEO, DIVES), strict=True):
        (line,) = (line for line in panel.lines if line.get_label() == "Observed")
        np.testing.assert_array_equal(line.get_xdata(), np.sort(data[~np.isnan(data)]))
    plt.close("all")


def test_it_adds_to_the_saved_file_and_survives_both_kinds_of_file(posterior, exported, tmp_path):
    posterior.save(tmp_path / "posterior.nc")
    plain = az.from_netcdf(tmp_path / "posterior.nc")
    assert plain.groups() == ["posterior", "sample_stats"]
    for group in plain.groups():
        xr.testing.assert_identical(plain[group], exported[group])
    reopened = load_posterior(tmp_path / "posterior.nc", posterior.model)
    reopened.to_arviz().to_netcdf(tmp_path / "arviz.nc")
    back = az.from_netcdf(tmp_path / "arviz.nc")
    for group in exported.groups():
        xr.testing.assert_identical(back[group], exported[group])
    with pytest.raises(InputError, match="not a fit that salmon-lifecycle saved"):
        load_posterior(tmp_path / "arviz.nc", posterior.model)


def test_thinning_keeps_the_groups_in_step(posterior, exported):
    thinned = posterior.to_arviz(thin=7)
    for group, name in (("log_likelihood", "all_data"), ("posterior", "adults")):
        np.testing.assert_array_equal(thinned[group][name], exported[group][name][:, ::7])
    assert thinned.posterior_predictive.sizes["draw"] == thinned.sample_stats.sizes["draw"] == 572


@pytest.mark.parametrize("options", [{"thin": 0}, {"thin": 4001}, {"thin": 2.5}, {"seed": -1}])
def test_bad_options_are_refused(posterior, options):
    with pytest.raises(InputError, match="whole number"):
        posterior.to_arviz(**options)


def test_a_draft_is_marked_and_warned_of(posterior):
    draft = attrs.evolve(posterior, provenance=attrs.evolve(posterior.provenance, draft=True))
    with pytest.warns(UserWarning, match="status: draft"):
        exported = draft.to_arviz(thin=100)
    assert exported.attrs["status"] == exported.log_likelihood.attrs["status"] == "draft"


def test_terms_are_scipys_without_gaps_or_closed_years_and_a_composition_is_one():
    catches = Table.by_year({2001: 310, 2002: 0, 2003: 280})
    shares = [[0.7, 0.3], [NAN, NAN], [0.6, 0.4], [NAN, NAN]]
    young, old = np.full((2, 4, 2), NAN)
    young[1, 0], old[1, 0] = 31, 9
    ages = {"1SW": by_cell(young), "2SW": by_cell(old)}
    observations = [
        Catches("net_catch", catches, log_sd=0.1, name="catch"),
        Origins("net_catch", by_cell(shares), sample_size=50, name="origins"),
        AgeComposition({"1SW": "young", "2SW": "old"}, ages, name="ages"),
        Abundance("old", log_sd=0.2, name="planned"),
    ]
    run = Stocking("run", number=ByUnit(LogNormal(1000, 0.5)))
    split = Split("age", shares={"1": 0.8, "2": 0.2})
    routes = [
        Route(run).through(MixedStockFishery("net", harvest=0.2), split),
        Route("age", "1").to(End("young")),
        Route("age", "2").to(End("old")),
    ]
    fish = np.array([[[1000.0, 500.0], [900.0, 700.0]]])
    draws = {"run_number": xr.DataArray(fish, {"unit": list(UNITS)}, ("chain", "draw", "unit"))}
    groups = data_groups(Model(routes, observations, units=UNITS, years=YEARS), draws, 0)
    for draw, both in enumerate(fish[0]):
        catch = stats.lognorm(0.1, scale=0.2 * both.sum())
        origins = stats.dirichlet(50 * both / both.sum())
        expected = {
            "ages, Tay, 2002": stats.multinomial(40, [0.8, 0.2]).logpmf([31, 9]).item(),
            "catch, 2001": catch.logpdf(310),
            "catch, 2003": catch.logpdf(280),
            "origins, 2001": origins.logpdf(shares[0]),
            "origins, 2003": origins.logpdf(shares[2]),
        }
        terms = groups["log_likelihood"]["all_data"][0, draw]
        assert terms.to_series().to_dict() == pytest.approx(expected, rel=1e-9)
    data, replicates = groups["observed_data"], groups["posterior_predictive"]
    assert list(data) == list(replicates) == ["catch", "origins", "ages"]
    assert data["origins"].values.tolist() == [0.3, 0.4, 0.7, 0.6]
    assert data["origins_unit"].values.tolist() == ["Dee", "Dee", "Tay", "Tay"]
    assert data["ages"].to_series().to_dict() == {
        "ages, Tay, 1SW, 2002": 31,
        "ages, Tay, 2SW, 2002": 9,
    }
    assert (replicates["ages"].sum("ages_datum") == 40).all()
    np.testing.assert_allclose(replicates["origins"].groupby("origins_year").sum(), 1, rtol=1e-6)


def test_a_likelihood_of_all_years_at_once_has_replicates_and_no_terms():
    series = example_pfa()
    model = pfa_model(series[series["stock"] == series["stock"].iloc[0]])
    truth = model.simulate(seed=1)
    draws = {name: truth[name].expand_dims(chain=1, draw=2) for name in model.unknowns}
    with pytest.warns(UserWarning, match="no log_likelihood group: .* by their evidence"):
        groups = data_groups(model, draws, 0)
    assert list(groups) == ["observed_data", "posterior_predictive"]


def test_an_impossible_datum_is_named(posterior):
    draws = {"run_number": xr.DataArray([[800.0, 900.0]], dims=("chain", "draw"))}
    model = posterior.model.insert(MixedStockFishery("all", harvest=1.0), after="run")
    with pytest.warns(UserWarning, match="11 data, such as 'dive counts, Dee, 2002', is not fin"):
        data_groups(model, draws, 0)


def test_models_without_data_or_with_clashing_names_are_refused(posterior):
    bare = Model([ROUTE], units=UNITS, years=YEARS)
    assert log_likelihood_terms(bare, posterior).values.shape == (8000, 0)
    with pytest.raises(ModelError, match="no data to score"):
        data_groups(bare, posterior, 0)
    twice = Abundance("adults", by_cell(DIVES), log_sd=0.1, name="dive_counts")
    with pytest.raises(ModelError, match="two things called 'dive_counts'"):
        data_groups(posterior.model.with_observations([twice]), posterior, 0)
