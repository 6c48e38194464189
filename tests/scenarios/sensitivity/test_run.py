"""A model whose posterior, evidence and leave-one-out densities are all known in closed form."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from inference import Draws
from lifecycle import End, InputError, LogNormal, Model, ModelError, Route, Stage, Table
from observations import Abundance
from scenarios import Sensitivity, compare_variants, cross
from scenarios.sensitivity import peels
from stages import Stocking, Survival

pytestmark = pytest.mark.slow

YEARS = range(2000, 2020)
LOGS = np.log(500) + 0.2 * np.random.default_rng(0).standard_normal(len(YEARS))
PRIOR_MEAN, PRIOR_SD = np.log(400), 0.5


@attrs.frozen
class Gaussian:
    """Exact draws where the posterior is normal in one coordinate."""

    def sample(self, target, seed):
        def height(x):
            return float(sum(target.log_terms(np.array([x]))))

        mode = optimize.minimize_scalar(lambda x: -height(x)).x
        sd = (2 * height(mode) - height(mode - 1) - height(mode + 1)) ** -0.5
        return Draws(np.random.default_rng(seed).normal(mode, sd, (2, 4000, 1)))


class Broken:
    def sample(self, target, seed):
        raise RuntimeError("out of order")


class Unused(ThreadPoolExecutor):
    def submit(self, job):
        raise RuntimeError("not today")


def river(logs=LOGS, log_sd=0.2, end="spawners"):
    route = Route(Stocking("run", number=LogNormal(np.exp(PRIOR_MEAN), PRIOR_SD))).through(
        Stage("returns"), Survival("river", survival=0.5), End(end)
    )
    seen = Table(np.exp(logs)[:, None], tuple(YEARS), ("Tay",))
    return Model([route], [Abundance("returns", seen, log_sd=log_sd)], units="Tay", years=YEARS)


def exact_posterior(logs, sd):
    variance = 1 / (PRIOR_SD**-2 + len(logs) / sd**2)
    return variance * (PRIOR_MEAN / PRIOR_SD**2 + logs.sum() / sd**2), variance


def exact_loo(sd):
    others = [exact_posterior(np.delete(LOGS, at), sd) for at in range(len(LOGS))]
    mean, variance = np.array(others).T
    return stats.norm.logpdf(LOGS, mean, np.sqrt(variance + sd**2)) - LOGS


def compare(variants, out=None, executor=ThreadPoolExecutor, **options):
    options = options if "simulate" in options else {"sampler": Gaussian()} | options
    with executor(1) as threads:
        return compare_variants(None, variants, out=out, executor=threads, **options)


@pytest.fixture(scope="module")
def variants():
    return {"baseline": river(), "vague": river(log_sd=0.5), "other data": river(LOGS + 0.1)}


@pytest.fixture(scope="module")
def first(variants, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    result = compare(variants, out)
    assert not result.failures
    return result, out


@pytest.fixture
def out(first, tmp_path):
    return shutil.copytree(first[1], tmp_path / "out")


def test_changes_from_the_baseline_are_the_exact_ones(first):
    rows = first[0].table().query("variant == 'other data' and quantity == 'spawners'")
    before, after = (0.5 * np.exp(exact_posterior(logs, 0.2)[0]) for logs in (LOGS, LOGS + 0.1))
    assert rows.groupby("kind").size().to_dict() == {"estimate": 20, "forecast": 5}
    assert rows["baseline"].to_numpy() == pytest.approx(before, rel=0.003)
    assert rows["change"].to_numpy() == pytest.approx(after - before, rel=0.003)
    assert rows["relative_change"].to_numpy() == pytest.approx(after / before - 1, rel=0.003)
    assert set(rows["status"]) == {"converged"}


def test_loo_and_the_error_of_its_difference_are_the_exact_ones(first):
    best, second, _ = first[0].ranking().itertuples()
    gaps = exact_loo(0.5) - exact_loo(0.2)
    assert (best.variant, best.by, best.high_k, second.variant) == (
        "baseline",
        "PSIS-LOO",
        0,
        "vague",
    )
    assert best.elpd_loo == pytest.approx(exact_loo(0.2).sum(), abs=0.1)
    assert second.difference == pytest.approx(gaps.sum(), abs=0.1)
    assert second.difference_se == pytest.approx(np.sqrt(20 * gaps.var()), rel=0.03)


def test_a_fit_to_other_data_is_not_ranked(first):
    last = first[0].ranking().iloc[-1]
    assert last["variant"] == "other data" and pd.isna(last["rank"]) and pd.isna(last["difference"])
    assert "data differ" in " ".join(first[0].verdict)


def test_peels_rank_by_the_exact_densities_of_later_data(variants, out, monkeypatch):
    two = {name: variants[name] for name in ("baseline", "vague")}
    with monkeypatch.context() as patch:
        patch.setattr(peels, "fit", lambda *_, **__: 1 / 0)
        failed = compare(two, out, peels=3)
    assert not failed.failures and not failed.converged and failed.winner is None
    assert "The peel to 2018 failed" in failed.summary()
    compare(two, out, peels=3)
    found = Sensitivity.load(out)

    def exact(sd):
        mean, variance = np.array([exact_posterior(LOGS[:kept], sd) for kept in (17, 18, 19)]).T
        return stats.norm.logpdf(LOGS[17:], mean, np.sqrt(variance + sd**2)) - LOGS[17:]

    best, second = found.ranking().itertuples()
    assert (best.variant, best.by, best.later_data) == ("baseline", "forecasts of later data", 3)
    assert best.log_score == pytest.approx(exact(0.2).sum(), abs=0.02)
    assert second.difference == pytest.approx((exact(0.5) - exact(0.2)).sum(), abs=0.02)
    assert second.difference_se == pytest.approx(3 * stats.sem(exact(0.5) - exact(0.2)), abs=0.02)
    assert found.converged and found.winner is None and (best.rank, second.rank) == (1, 1)
    assert len(pd.read_csv(out / "sensitivity-densities.csv")) == 6
    assert compare(two, out, Unused, peels=2).reused == ("baseline", "vague")


def test_a_rerun_does_only_the_rest_and_a_failure_loses_nothing(first, out):
    again = {"renamed": river(), "new": river(log_sd=0.3), "vague": river(log_sd=0.5)}
    result = compare(again, out, Unused)
    assert (result.reused, list(result.failures)) == (("renamed", "vague"), ["new"])
    assert not result.converged and "new: failed" in result.summary()
    now, before = (r.table().query("variant == 'vague'") for r in (result, first[0]))
    assert now["change"].tolist() == before["change"].tolist()
    assert set(pd.read_csv(out / "sensitivity.csv").query("variant == 'new'").status) == {"failed"}
    assert Sensitivity.load(out).failures == result.failures


@pytest.mark.parametrize("change", [{"seed": 1}, {"years": 4}, {"sampler": None, "quick": True}])
def test_other_settings_are_never_reused(variants, out, change):
    assert compare(variants, out, Unused, **change).reused == ()


def test_a_damaged_variant_is_not_reused(variants, out):
    for file in (out / "sensitivity-variants").iterdir():
        file.write_text(file.read_text("utf-8").replace("2019", "2018"), "utf-8")
    with pytest.raises(InputError, match="damaged"):
        Sensitivity.load(out)
    assert compare(variants, out, Unused).reused == ()


def test_the_folder_opens_again_unless_its_format_is_newer(first, out):
    pd.testing.assert_frame_equal(Sensitivity.load(out).table(), first[0].table(), check_exact=True)
    index = json.loads((out / "sensitivity.json").read_text("utf-8"))
    (out / "sensitivity.json").write_text(json.dumps(index | {"format_version": 3}), "utf-8")
    with pytest.raises(InputError, match="Upgrade"):
        Sensitivity.load(out)


def test_a_file_of_the_users_is_not_replaced(variants, tmp_path):
    (tmp_path / "sensitivity.csv").write_text("mine", "utf-8")
    with pytest.raises(InputError, match="no comparison wrote"):
        compare(variants, tmp_path)


def test_an_error_in_user_code_names_its_line(variants):
    result = compare({"one": variants["baseline"]}, sampler=Broken())
    assert "test_run.py, line" in result.failures["one"]


def test_simulated_variants_share_their_random_numbers(variants):
    crossed = cross(variants["baseline"], river_survival=[0.5, 0.25])
    result = compare(crossed, simulate=200, from_priors=True)
    rows = result.table().query("variant == 'river_survival=0.25' and quantity == 'spawners'")
    assert rows["relative_change"].to_numpy() == pytest.approx(-0.5, rel=1e-5)
    assert np.log(rows["value"].to_numpy() / 100) == pytest.approx(0, abs=3 * 1.25 * 0.5 / 200**0.5)
    assert set(rows["status"]) == {"simulated"} and result.ranking()["rank"].isna().all()


def test_cross_takes_parts_rates_and_functions(variants):
    crossed = cross(
        variants["baseline"],
        river={"as it is": None, "harsh": Survival("river", survival=0.1)},
        run_number={"fixed": 300, "changed": lambda model: model.with_rate("run_number", 200)},
    )
    assert [(n, m.parts["river"].survival, m.parts["run"].number) for n, m in crossed.items()] == [
        ("as it is, fixed", 0.5, 300),
        ("as it is, changed", 0.5, 200),
        ("harsh, fixed", 0.1, 300),
        ("harsh, changed", 0.1, 200),
    ]
    with pytest.raises(ModelError, match=r"Variant 'river_survivl=0\.1'.*Did you mean"):
        cross(variants["baseline"], river_survivl=[0.1])
    with pytest.raises(InputError, match="repeats"):
        cross(variants["baseline"], river_survival=[0.1, 0.1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quick": True}, "its own sampler"),
        ({"simulate": 100, "quick": True}, "fits nothing"),
        ({"simulate": 100, "peels": 3}, "leave out --peels"),
        ({"peels": 16}, "at most 15"),
        ({"simulate": 1}, "whole number"),
        ({"from_priors": True}, "for simulation"),
        ({"simulate": 100, "given": {"run_numbr": 1}}, "Did you mean"),
        ({"quotas": {"faroes": 1}}, "need input tables"),
        ({"sampler": "nuts"}, "not a sampler"),
    ],
)
def test_no_option_is_ignored(variants, options, message):
    with pytest.raises(InputError, match=message):
        compare(variants, **options)


def test_management_options_have_a_column_of_their_own_and_are_saved(tmp_path):
    model = river(end="eggs")
    variants = {"baseline": model, "harsh": model.with_rate("river_survival", 0.25)}
    options = pd.DataFrame({"option": ["ladder"], "rate": "river_survival", "times": 2})
    found = compare(variants, options=options, limits={"Tay": 400}, out=tmp_path)
    table = Sensitivity.load(tmp_path).table()
    assert list(table)[5:7] == ["option", "management_option"]
    assert set(table.loc[table["kind"] == "estimate", "management_option"]) == {""}
    last = table[(table["year"] == table["year"].max()) & (table["unit"] == "Tay")]
    risks = last[last["kind"] == "risk"].set_index(["variant", "management_option"])
    assert risks["value"].tolist() == [0, 1, 0, 0]
    assert risks.loc[("harsh", "ladder"), "change"] == -1
    assert "under the option 'ladder'" in found.summary()
