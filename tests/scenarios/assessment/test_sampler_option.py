"""`lifecycle assess --sampler`, on synthetic tables."""

import pytest

from inference import NUTS
from scenarios import load_assessment
from scenarios.cli.fitting import chosen_sampler

RIVER = {
    "units": "unit,complex,management_unit,eggs_1sw,eggs_2sw,smolt_age_1\n"
    "Tay,Europe,Tay,2000,6000,1\n",
    "returns": "year,unit,sea_age,median,log_sd\n"
    + "".join(
        f"{year},Tay,{age},{median},0.2\n"
        for year in range(2001, 2005)
        for age, median in (("1SW", 10000), ("2SW", 4000))
    ),
}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--sampler", "gibbs"), "Choose one of auto, nuts, mclmc, ensemble, smc"),
        (("--sampler", "smc", "--quick"), "--quick is a short run of nuts"),
        (("--sampler", "ensemble"), "Ensemble sampler can fit at most 50. Use NUTS"),
    ],
)
def test_a_sampler_that_cannot_apply_is_refused(lifecycle, data, tmp_path, options, message):
    ran = lifecycle("assess", data, "--out", tmp_path / "out", *options)
    assert ran.status == 2 and message in ran.err
    assert not (tmp_path / "out").exists()


def test_refits_keep_their_two_chains_when_nuts_is_given_options(monkeypatch):
    monkeypatch.setattr("inference.samplers.chains.sampling.cpu_count", lambda: 6)
    assert chosen_sampler("nuts:max_draws=900") == NUTS(chains=2, max_draws=900)
    assert chosen_sampler("nuts:max_draws=900", refits=False).chains == 6


@pytest.mark.slow
def test_a_fit_that_reaches_its_cap_names_the_option_that_raises_it(lifecycle, data, tmp_path):
    options = "--no-report", "--sampler", "nuts:warmup=50,max_draws=20"
    ran = lifecycle("assess", data, "--out", tmp_path / "out", *options)
    assert ran.status == 3
    assert "(--sampler nuts:warmup=50,max_draws=40)" in " ".join(ran.out.split())


@pytest.mark.slow
@pytest.mark.long
def test_smc_assesses_a_river_and_gives_its_evidence(lifecycle, tmp_path):
    (data := tmp_path / "data").mkdir()
    for name, text in RIVER.items():
        (data / f"{name}.csv").write_text(text, encoding="utf-8")
    ran = lifecycle("assess", data, "--out", tmp_path / "out", "--sampler", "smc", "--no-report")
    assert ran.status == 0, ran.out + ran.err
    saved = load_assessment(tmp_path / "out").posterior
    assert "SMC: 8 independent runs of 1,000 particles." in ran.out
    assert f"Log evidence {saved.log_evidence:.2f}" in ran.out
