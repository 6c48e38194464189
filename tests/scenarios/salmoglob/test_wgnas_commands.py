"""The commands, one after another, on a small synthetic export."""

import pandas as pd
import pytest

from observations import read_inputs
from scenarios import load_assessment
from scenarios.cli import main
from scenarios.examples import example_inputs

pytestmark = [pytest.mark.slow, pytest.mark.long]

MODEL = ["--model", "wgnas-overall"]


def test_an_import_is_checked_fitted_reopened_forecast_simulated_and_peeled(
    design, as_database, tmp_path, monkeypatch, capsys
):
    def run(*arguments):
        try:
            main(list(arguments))
        except SystemExit as end:
            assert not end.code, capsys.readouterr().err
        return " ".join(capsys.readouterr().out.split())

    monkeypatch.chdir(tmp_path)
    table = as_database(design(1981, ["LB", "US", "FR"]))
    table = table[~table["var_mod"].str.contains("lbnf|(?:C5_NEC_1|C8_NEC_1)_far")]
    table.to_csv("export.csv", index=False)
    (tmp_path / "SYNTHETIC.txt").touch()
    assert "assess data --model wgnas" in run("import-salmoglob", "export.csv", "--out", "data")
    quotas = example_inputs()["quotas"].query("quota == 'west_greenland'")
    quotas.to_csv("data/quotas.csv", index=False)
    assert "give --model wgnas" in run("check", "data")
    assert "wgnas-overall accepts these tables" in run("check", "data", *MODEL)

    said = run(
        "assess", "data", *MODEL, "--out", "out", "--quick", "--quota", "west_greenland=0,50"
    )
    assert "has not met the real series" in said
    assert "has not met the real series" in (tmp_path / "out/report.html").read_text("utf-8")
    assumed = pd.read_csv("out/assumptions.csv").set_index(["name", "unit"])
    catches = read_inputs("data")["homewater_catches"].query("unit == 'FR' and sea_age == '1SW'")
    recent = catches.query("1977 <= year <= 1980")["catch"].mean()
    assert assumed.loc["homewater_1sw", "FR"]["assumption"] == "the mean catch of 1977 to 1980"
    assert assumed.loc["homewater_1sw", "FR"]["value"] == pytest.approx(recent, rel=1e-5)

    # The last year's harvest has no data, and must not be the third that Beta(1, 2) would take.
    rates = load_assessment("out").posterior["homewater_1sw_harvest"].sel(unit="FR")
    before, last = (rates.sel(year=year).median().item() for year in (1980, 1981))
    assert 0.5 < last / before < 2
    held = run("forecast", "out", "--out", "later", "--hold", "rate", "--quota", "west_greenland=0")
    assert "the mean harvest of" in held

    run("simulate", "data", *MODEL, "--out", "simulated")
    returns = read_inputs("simulated")["returns"].query("year == 1981").dropna(subset="median")
    assert set(returns["sea_age"]) == {"2SW"}
    peeled = run(
        "retro", "data", *MODEL, "--peels", "1", "--quick", "--workers", "1", "--out", "retro"
    )
    assert "Mohn" in peeled and "failed" not in peeled
