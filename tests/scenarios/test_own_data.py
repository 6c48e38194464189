"""A model's own tables, through every command. All the data are synthetic."""

import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lifecycle import InputError
from observations import read_inputs, select
from scenarios import load_assessment, simulate
from scenarios.cli import main
from scenarios.examples import example_inputs
from scenarios.models.catalogue import build_model
from scenarios.retrospective.peels import peeled_models

REDDS = [410, 380, 520, 470, 350, 400, 440]
FILES = {
    "data/units.csv": "unit,complex,eggs_1sw,eggs_2sw,smolt_age_1\nTay,Europe,1,1,1\n",
    "data/returns.csv": "year,unit,sea_age,median,log_sd\n"
    + "".join(f"{2000 + n},Tay,1SW,{450 + 40 * (n % 4)},0.2\n" for n in range(7)),
    "data/redds.csv": "year,unit,reach,redds\n"
    + "".join(f"{2000 + n},Tay,upper,{count}\n" for n, count in enumerate(REDDS)),
    "data/sea.csv": "year,warmth\n"
    + "".join(f"{y},{np.sin(y):.2f}\n" for y in range(1995, 2009) if y != 2001),
    "own.py": """\
from lifecycle import *
from observations import Abundance, Counts, select
from stages import Stocking

own_tables = {
    "redds": {"year": "key", "unit": "key", "reach": "key", "redds": "observed count"},
    "sea": {"year": "key", "warmth": "number"},
}


def model(inputs):
    warmth = Measured(select(inputs, "sea", "warmth"), AR1(0, LogNormal(0.7, 0.3), 0.5))
    run = WithCovariates(LogNormal(500, 0.5), {"warmth": warmth}, 0.1, lags={"warmth": 2})
    seen = [
        Abundance("returns", select(inputs, "returns", "median", sea_age="1SW"), log_sd=0.2),
        Counts("redds", select(inputs, "redds", "redds", reach="upper"), dispersion=0.02),
    ]
    route = Route(Stocking("run", number=run)).to(End("returns"))
    redds = Total("redds", {"returns": LogNormal(0.8, 0.3)})
    return Model([route], seen, units=inputs.units, years=inputs.years, totals=[redds])


def variants(inputs):
    return {"free": model(inputs), "fixed": model(inputs).with_rate("redds_returns_weight", 0.8)}
""",
}


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return runpy.run_path("own.py")


@pytest.fixture
def run(own, capsys):
    def run(command, statuses=(0,)):
        with pytest.raises(SystemExit) as ending:
            main(command.split())
        said = "".join(capsys.readouterr())
        assert ending.value.code in statuses, said
        return said

    return run


def test_rows_that_the_model_does_not_read_are_refused(own, run, tmp_path):
    assert "declare it in own_tables" in run("check data", [2])
    assert "own.py accepts these tables" in run("check data --model own.py")
    assert "The example lacks redds, sea" in run("simulate --example --model own.py --out x", [2])
    more = FILES["data/redds.csv"] + "2003,Tay,lower,9\n"
    (tmp_path / "data/redds.csv").write_text(more, encoding="utf-8")
    said = run("check data --model own.py", [2])
    assert "redds.csv, row 9 and 0 more rows (unit Tay; reach lower)" in said


def test_a_table_that_is_taken_whole_counts_as_read(own):
    frames = {
        name: pd.read_csv(f"data/{name}.csv") for name in ("units", "returns", "redds", "sea")
    }
    frames["gears"] = pd.DataFrame({"gear": ["rod"], "loss": [0.1]})
    declared = own["own_tables"] | {"gears": {"gear": "key", "loss": "proportion"}}
    inputs = read_inputs(frames, own_tables=declared)

    def with_losses(inputs):
        return own["model"](inputs).with_rate(
            "redds_returns_weight", inputs["gears"]["loss"].item()
        )

    assert "redds_returns_weight" not in build_model(inputs, with_losses)[0].unknowns
    with pytest.raises(InputError, match=r"gears, row 2 .*no node of the model uses"):
        build_model(inputs, own["model"])


def test_a_peel_is_built_from_own_tables_that_end_with_it(own):
    inputs, ends = read_inputs("data", own_tables=own["own_tables"]), []

    def builder(inputs):
        ends.append([inputs[table]["year"].max() for table in ("redds", "sea")])
        return own["model"](inputs)

    peeled_models(own["model"](inputs), 2, inputs, builder)
    assert ends == [[2005, 2005], [2004, 2004]]


@pytest.mark.slow
def test_the_example_in_the_manual_reads_its_table():
    page = (Path(__file__).parents[2] / "docs/input.md").read_text("utf-8")
    (code,) = (b for b in re.findall(r"```python\n(.*?)```", page, re.S) if "own_tables" in b)
    exec(code, file := {})
    rivers = example_inputs("rivers")
    frames = {name: rivers[name] for name in rivers.tables}
    frames["redds"] = pd.DataFrame({"year": [2010, 2011], "unit": "Upper", "redds": [120, 95]})
    model, _ = build_model(read_inputs(frames, own_tables=file["own_tables"]), file["model"])
    assert "redds_spawners_2sw_weight" in model.unknowns and len(model.rows_read("redds")) == 2


@pytest.mark.slow
def test_a_simulation_replaces_the_observed_column_and_copies_the_rest(own, run):
    inputs = read_inputs("data", own_tables=own["own_tables"])
    drawn = simulate(inputs, model=own["model"](inputs), from_priors=True, seed=3)
    run("simulate data --model own.py --from-priors --out made")
    run("simulate data --model own.py --from-priors --out made --seed 3 --overwrite")
    made = read_inputs("made", own_tables=own["own_tables"])
    counts = select(made, "redds", "redds").values
    np.testing.assert_array_equal(counts, drawn.simulation.observations[1].observed.values)
    assert counts.ravel().tolist() != REDDS and made.as_text()["sea"] == inputs.as_text()["sea"]


@pytest.mark.slow
@pytest.mark.long
def test_a_fit_keeps_them_for_a_forecast_and_a_report(own, run, tmp_path):
    run("assess data --model own.py --out out --quick --no-report", [0, 3])
    inputs = read_inputs("data", own_tables=own["own_tables"])
    (tmp_path / "data").rename(tmp_path / "gone")
    assert load_assessment("out", model=own["model"]).inputs == inputs
    run("forecast out --model own.py --years 3", [0, 3])
    run("report out --model own.py", [0, 3])
    assert inputs.fingerprint in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize(
    ("command", "table", "word"),
    [
        ("retro data --model own.py --peels 1 --quick", "hindcast-points", "redds_counts"),
        ("sensitivity own.py data --quick", "sensitivity", "fixed"),
        ("selftest data --model own.py --replicates 1", "selftest", "redds_returns_weight"),
    ],
)
def test_refits_in_other_processes_have_them(run, tmp_path, command, table, word):
    run(f"{command} --workers 1 --out out", [0, 3])
    assert word in (tmp_path / f"out/{table}.csv").read_text("utf-8")
