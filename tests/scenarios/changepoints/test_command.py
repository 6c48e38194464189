import numpy as np
import pandas as pd
import pytest

from lifecycle import InputError
from scenarios.changepoints import survival_changes
from scenarios.changepoints.outputs import figure_names
from scenarios.cli import main

AWKWARD = r"=../$\frac$ Å"


@pytest.fixture
def command(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(["changepoints", *map(str, arguments)])
        return ending.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def file(river, tmp_path):
    table = pd.concat([river().drop(index=4), river(AWKWARD, s1=[0.05] * 4)])
    table.to_csv(tmp_path / "rivers.csv", index=False)
    return tmp_path / "rivers.csv"


def test_a_planted_change_and_its_parameters_are_recovered(river):
    table = river(s1=[0.09] * 8 + [0.04] * 8)
    table.loc[15, "returns_2sw"] = np.nan
    result = survival_changes(table.drop(index=3))
    assert result.segments[["first_year", "last_year"]].to_numpy().tolist() == [
        [2001, 2008],
        [2009, 2016],
    ]
    for draws, s1 in zip(result.rivers["Synthetic"].draws, [0.09, 0.04], strict=True):
        # Six 90% intervals would often miss once by chance, so each has a sixth of that 10%.
        for name, truth in {"s1": s1, "s2": 0.3, "p": 0.9}.items():
            assert 0.05 / 6 < (draws[name] < truth).mean() < 1 - 0.05 / 6
    np.testing.assert_allclose(result.segments["s1"], [0.09, 0.04], rtol=0.1)
    assert "Poor fit" not in result.summary()
    by_year = result.change_probability.set_index("year")
    assert by_year["probability"][2009] > 0.9
    assert by_year.index[~by_year["observed"]].tolist() == [2004]


@pytest.mark.slow
def test_the_command_writes_results_and_replaces_them_only_when_asked(command, file, tmp_path):
    out = tmp_path / "out"
    status, printed, _ = command(file, "--out", out)
    assert status == 0
    assert "Near tie" in printed and "in any year of 2005-2006" in printed
    tables = {"segments.csv", "change_probability.csv", "changes.txt", "changes-synthetic.png"}
    assert {path.name for path in out.iterdir()} == {*tables, "changes-frac-a.png"}
    assert {path.name for path in tmp_path.iterdir()} == {"out", "rivers.csv"}
    segments = pd.read_csv(out / "segments.csv")
    assert list(segments)[:7] == ["river", "first_year", "last_year", "s1", "s2", "p", "s1_q05"]
    assert segments["river"].tolist() == [f"'{AWKWARD}", "Synthetic", "Synthetic"]

    status, _, told = command(file, "--out", out, "--hazard", 0.5)
    assert status == 2 and "--overwrite" in told
    assert pd.read_csv(out / "segments.csv").equals(segments)

    (out / "changes-mine.png").touch()
    assert command(file, "--out", out, "--river", "synthetic", "--overwrite")[0] == 0
    assert {path.name for path in out.iterdir()} == {*tables, "changes-mine.png"}
    assert pd.read_csv(out / "segments.csv").equals(segments[1:].reset_index(drop=True))


@pytest.mark.slow
def test_every_option_has_its_effect(river):
    table = river(s1=[0.09, 0.09, 0.05, 0.05])
    usual, seeded = survival_changes(table), survival_changes(table, seed=1)
    assert seeded.change_probability.equals(usual.change_probability)
    assert not seeded.segments.equals(usual.segments)
    rare = survival_changes(table, hazard=1e-6, sigma_floor=(0.8, 0), sigma_scale=(1, 0.01))
    assert (
        "Hazard 1e-06; sigma 0.8 + half-normal(1) for 1SW and half-normal(0.01)" in rare.summary()
    )
    assert rare.segments["sigma_1sw_q05"].min() > 0.8 > 0.1 > rare.segments["sigma_2sw"].max()
    assert len(survival_changes(table, hazard=1e-6).segments) == 1 < len(usual.segments)


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--river", "Syntetic", "Did you mean 'Synthetic'"),
        ("--hazard", 5, "give 0.2"),
        ("--sigma-scale", 0, "scale of sigma's prior must be from"),
        ("--sigma-scale", "1,5", "decimal points"),
        ("--sigma-floor", "nan", "floor of sigma's prior must be from"),
        ("--sigma-floor", "0.1,0.1,0.1", "one number, or two"),
        ("--seed", -1, "seed"),
    ],
)
def test_a_bad_option_is_refused_and_nothing_written(command, file, option, value, message):
    status, _, told = command(file, "--out", file.parent / "out", option, value)
    assert status == 2 and message in told
    assert not (file.parent / "out").exists()


def test_survival_far_from_its_prior_is_pointed_out(river):
    assert "Poor fit" in survival_changes(river(s1=[0.75] * 2)).summary()


def test_the_input_is_never_replaced(command, file):
    file = file.rename(file.with_name("segments.csv"))
    status, _, told = command(file, "--out", file.parent, "--overwrite")
    assert status == 2 and "replace the input" in told


def test_python_does_not_overwrite_unasked(river, tmp_path):
    (tmp_path / "changes-synthetic.png").write_bytes(b"mine")
    with pytest.raises(InputError, match="overwrite=True"):
        survival_changes(river(s1=[0.05] * 2)).write(tmp_path)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]


def test_figures_get_plain_and_distinct_names():
    rivers = ["Å", "A", "a 2", "../a", "C:\\a", "Кола", "Умба", "x" * 300]
    stems = ["a", "a-2", "a-2-2", "a-3", "c-a", "river", "river-2", "x" * 40]
    assert list(figure_names(rivers).values()) == [f"changes-{stem}.png" for stem in stems]
