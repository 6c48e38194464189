from types import SimpleNamespace

import pytest

from lifecycle import InputError
from observations import read_inputs
from scenarios.cli.commands.simulate import simulate as command
from scenarios.simulation import simulate

pytestmark = pytest.mark.slow

BASIN_FIT = SimpleNamespace(
    posterior=SimpleNamespace(provenance=SimpleNamespace(model="north-atlantic"))
)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fit": "out", "values": "values.csv"}, "--fit and --values each give"),
        ({"fit": "out", "from_priors": True}, "--fit and --from-priors each give"),
        ({"values": "values.csv", "from_priors": True}, "--values and --from-priors each give"),
        ({"from_priors": True, "keep": ["proportion_maturing"]}, "--keep has no values"),
        ({"keep": ["post_smolt_survivl"]}, "Did you mean 'post_smolt_survival'"),
        ({"keep": ["west_greenland_harvest"]}, "held already"),
        ({"seed": -1}, "whole number from 0"),
        ({"model": "lakes"}, "no model 'lakes'"),
        ({"model": "rivers", "fit": BASIN_FIT}, "not of the"),
        ({"data": None}, "needs input tables or a saved fit"),
        ({"values": "no such file.csv"}, "no such file.csv"),
    ],
)
def test_options(design, model, options, message):
    with pytest.raises(InputError, match=message):
        simulate(**({"data": design, "model": model} | options))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("west_greenland_harvst,A,1995,0.1", "row 2.*Did you mean 'west_greenland_harvest'"),
        ("west_greenland_harvest,C,1995,0.1", "row 2, column unit.*no such unit"),
        ("west_greenland_harvest,A,1950,0.1", "row 2, column year.*from 1991 to 2010"),
        ("west_greenland_harvest,A,1995,12", "row 2, column value.*between 0 and 1"),
        ("west_greenland_harvest,A,1995,high", "row 2, column value"),
        ("west_greenland_harvest,A,1995,", "row 2, column value.*no value"),
        ("west_greenland_harvest,A,2005,0.1", "row 2.*a closure"),
        ("egg_to_smolt_start,A,,-999", "row 2.*at least 0"),
        ("egg_to_smolt_start,,,1\negg_to_smolt_start,,,2", "row 3.*duplicate"),
        ("proportion_maturing_covariance[A],A,1995,1", "row 2.*does not vary by year"),
        ("proportion_maturing_covariance[A],A,,1", r"lacks proportion_maturing_covariance\[A\]"),
        ("pfa,A,1995,1000", "no value that would be used.*follow from the others"),
        ("post_smolt_survival,A,1995,0.1", "no value that would be used.*--keep"),
    ],
)
def test_stated_values(design, model, tmp_path, row, message):
    file = tmp_path / "mine.csv"
    file.write_text(f"quantity,unit,year,value\n{row}\n", encoding="utf-8")
    with pytest.raises(InputError, match=rf"(?s)mine\.csv.*{message}"):
        simulate(design, model=model, values=file)


def test_the_command_needs_exactly_one_source_of_data(saved, tmp_path):
    with pytest.raises(InputError, match="not both"):
        command(out=tmp_path / "new", data=saved, example=True)
    with pytest.raises(InputError, match="Give an input folder"):
        command(out=tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_the_command_never_replaces_what_it_reads(saved):
    before = contents(saved)
    for source in ({"data": saved}, {"example": True, "values": saved / "truth.csv"}):
        with pytest.raises(InputError, match="would replace"):
            command(out=saved, overwrite=True, **source)
    assert contents(saved) == before


def test_only_overwrite_replaces_a_simulation_and_it_leaves_no_stale_table(typical, saved):
    (saved / "smolts.csv").write_text("stale", encoding="utf-8")
    (saved / "notes.md").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match=r"not empty.*--overwrite"):
        typical.write(saved)
    typical.write(saved, overwrite=True)
    assert read_inputs(saved) == typical.inputs
    assert contents(saved)["notes.md"] == b"mine"


def test_real_tables_are_never_overwritten(design, typical, tmp_path):
    design.write(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"returns\.csv.*which no simulation wrote"):
        typical.write(tmp_path, overwrite=True)
    with pytest.raises(InputError, match="Cannot write"):
        typical.write(tmp_path / "returns.csv", overwrite=True)
    assert contents(tmp_path) == before
