"""The importer, on made-up files."""

import math

import pytest

from lifecycle import InputError
from observations import read_inputs
from observations.importers.wgbast.importing import import_wgbast
from observations.importers.wgbast.specs import CATCHES, SPECS
from scenarios.cli import main

pytestmark = pytest.mark.slow


def run(*arguments):
    with pytest.raises(SystemExit) as ending:
        main([str(argument) for argument in arguments])
    return ending.value.code


def test_scales_and_years(imported):
    inputs = imported.inputs
    assert inputs.years == range(1987, 2019)
    assert not imported.warnings
    assert set(inputs["releases"]["smolts"]) == {4000}
    assert inputs["smolts"]["median"].to_numpy() == pytest.approx(1000 * math.exp(4), rel=1e-15)
    assert set(inputs["smolts"]["log_sd"]) == {0.5}
    assert (inputs["effort"]["effort"] == inputs["effort"]["year"] - 1987 + 20).all()
    seals = inputs["covariates"].query("covariate == 'seal_multiplier'")
    assert seals["value"].to_numpy() == pytest.approx(1 + (seals["year"].to_numpy() - 1987) / 10)
    tags = inputs["tag_releases"].query("year == 1989 and origin == 'wild'")
    assert list(tags["tagged"]) == [1021, 1022, 1023]
    assert list(inputs["trap_trials"]["trial"]) == [1, 2]


def test_the_command_writes_what_check_accepts(group, imported, tmp_path, capsys):
    (group.path / "Newcomer.txt").write_text("1", encoding="utf-8")
    out = tmp_path / "data"
    assert run("import-wgbast", group.path, "--out", out) == 0
    shown = capsys.readouterr().out
    assert "Newcomer.txt: UNKNOWN" in shown and "1987 to 2018" in shown
    assert all(spec.file in shown for spec in SPECS)
    assert "Newcomer.txt" in (out / "IMPORTED.txt").read_text(encoding="utf-8")
    assert read_inputs(out) == imported.inputs
    assert run("check", out) == 0
    assert not capsys.readouterr().err
    assert run("import-wgbast", group.path, "--out", out) == 2
    assert run("import-wgbast", group.path, "--out", out, "--overwrite") == 0


def test_every_missing_file_is_named_and_nothing_is_written(group, tmp_path, capsys):
    files = {spec.file for spec in SPECS} - {"K_prior.txt"}
    for file in files:
        (group.path / file).unlink()
    assert run("import-wgbast", group.path, "--out", tmp_path / "data") == 2
    told = capsys.readouterr().err
    assert all(told.count(f" {file}: this file is missing") == 1 for file in files)
    assert [path.name for path in tmp_path.iterdir()] == ["files"]


def test_what_is_not_the_groups_folder(group, tmp_path):
    for path, cause in (
        (tmp_path / "absent", "is not there"),
        (group.path / "M74.txt", "is a file"),
        (tmp_path, "has none of the files"),
    ):
        with pytest.raises(InputError, match=cause):
            import_wgbast(path)


@pytest.mark.parametrize(
    ("file", "spoil", "told"),
    [
        ("M74.txt", lambda x: x[:-1], "has 31 rows, which run from 1987 to 2017, but must run to"),
        ("SmoltW.txt", lambda x: x[:-1], "but must run to 2020"),
        ("Trolling_p.release.txt", lambda x: x[:-5], "but must run to 2019"),
        ("SmoltR.txt", lambda x: [*x, x[-1]], "Look for a repeated row"),
        ("K_prior.txt", lambda x: x[:-1], "there are 16 rows, not 17"),
        (CATCHES.file, lambda x: x[:-1], "its 30 rows end in 2016, but most files suit 2017"),
        (CATCHES.file, lambda x: [*x, x[-1]], "extend the files that are short: unrep_coefs.txt"),
        (CATCHES.file, lambda x: x[:1], "there is only a header"),
        ("Temperature.txt", lambda x: [*x[:5], "#REF!\t1", *x[6:]], "row 6: #REF! is the error"),
        ("Parr.txt", lambda x: [line.replace("\t", ";") for line in x], "commas or semicolons"),
        ("Parr.txt", lambda x: [], "the file has no data"),
        ("Parr.txt", lambda x: x[1:], "row 1: the header is missing"),
        ("Parr.txt", lambda x: [*x[:5], "4\t4", *x[6:]], "row 6: there are 2 values, not 6"),
        ("Wprop.txt", lambda x: [f"1\t{line}" for line in x], "should have 4 columns, but has 5"),
        ("pFLUme.txt", lambda x: ["bU[]\taU[]", *x[1:]], "column 1 is headed 'bU[]', not 'aU[]'"),
        ("rivHR.txt", lambda x: x[:3] + x[4:], "row 4, column year, value '1990': this row should"),
        ("tag_releases.txt", lambda x: x[:-3], "the array t_ObsR is missing or cut short"),
        ("reportcAdj.txt", lambda x: x[:3] + x[4:], "has 186 values, and a .Dim of 32 by 6"),
    ],
)
def test_a_short_or_misaligned_file(group, file, spoil, told):
    group.save(file, spoil(group.lines(file)))
    heading, problem = group.refusal().splitlines()
    assert heading == "The input has 1 problem:"
    assert problem.startswith(f"  {file}") and told in problem


@pytest.mark.parametrize(
    ("file", "line", "position", "text", "told"),
    [
        ("SmoltR.txt", 3, 1, "4,5", "this is not a number"),
        ("SmoltR.txt", 3, 1, "NA", "the model needs this value"),
        ("SmoltR.txt", 3, 1, "1e999", "not finite"),
        ("cr_ObsW.txt", 3, 1, "-999", "Write NA if nothing was observed"),
        ("cr_ObsW.txt", 3, 1, "2.5", "not a whole number"),
        ("SmoltW.txt", 3, 0, "70310", "Give the log of the thousands"),
        ("SmoltW.txt", 3, 1, "0", "mu_SmoltW[,1] is given, so this must be above 0"),
        ("Parr.txt", 3, 1, "0", "the parr of Torne are used to 2005"),
        ("unrep_coefs.txt", 7, 2, "NA", "the catch of 1992 is fitted"),
        ("Effort1_withoutTrolling.txt", 9, 0, "3", "year 1994, in which another cohort has 27"),
        ("Effort1_withoutTrolling.txt", 9, 18, "9", "this must be 10"),
        ("Effort2.txt", 9, 3, "2", "AU 4 has no coastal fishery"),
        ("seal_mortality_coeffs.txt", 9, 2, "7,", "year 1996, in which another cohort has 1.9"),
        ("reportcAdj.txt", 9, 0, "0.9,", "not applied to post-smolts"),
        ("spawner_counts_SimoMSW.txt", 9, 0, "0", "a count of 0"),
        ("Fishladder.txt", 9, 0, "50", "below the total, 50"),
        ("Wprop.txt", 9, 0, "51", "more wild fish than the total"),
        ("Scale.txt", 9, 0, "1", "above 0 and below 1"),
        ("Lule_MarkRecap.txt", 2, 2, "40", "this stands for 2026"),
        ("Lule_MarkRecap.txt", 2, 1, "201", "more fish were recaptured"),
    ],
)
def test_a_faulty_cell(group, file, line, position, text, told):
    group.set(file, line, position, text)
    _, problem = group.refusal().splitlines()
    assert problem.startswith(f"  {file}, row {line}, column ") and told in problem


def test_a_fault_between_files_is_traced_to_its_file(group):
    group.set("cl_ObsW.txt", 3, 1, "5000")
    assert "cl_ObsW.txt, value '5000': in tag_recaptures (" in group.refusal()
    assert "year 1989, sea_winters 1" in group.refusal()


def test_signs_of_a_lost_row_are_warned_of(group):
    group.save("Temperature.txt", group.lines("Temperature.txt")[:-1])
    group.set("SmoltR.txt", 5, 3, "4 # 1991")
    assert group.read().warnings == (
        "SmoltR.txt, row 5: this row was read as 1990, but its comment says 1991. "
        "Check that no row above it is lost or repeated.",
        "Temperature.txt: it has 36 rows, which run from 1987 to 2022, where it usually runs to "
        "2023. Check that no row is lost or repeated.",
    )


def test_observations_that_are_left_out_are_listed(group):
    group.set("spawner_counts_SimoMSW.txt", 9, 6, "77")
    summary = group.read().summary()
    assert "The counts of Byske in spawner_counts_SimoMSW.txt, 1994" in summary
    assert "msw_samples of 2019: after the model's last year" in summary


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("latin-1", "\r"), ("utf-16", "\r\n")]
)
def test_files_saved_otherwise(group, imported, encoding, newline):
    for path in list(group.path.iterdir()):
        lines = ['"# Från Luleå, 2018"', *group.lines(path.name), "\t\t"]
        path.unlink()
        path.with_name(path.name.upper()).write_bytes(newline.join(lines).encode(encoding))
    assert group.read().inputs == imported.inputs


def test_a_synthetic_folder_stays_marked(group):
    (group.path / "SYNTHETIC.txt").touch()
    marked = group.read()
    assert marked.inputs.synthetic and not marked.unused
