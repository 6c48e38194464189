import errno
import math
import os
from pathlib import Path

import attrs
import openpyxl
import pytest

from lifecycle import InputError
from observations import Inputs, read_inputs


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def fewer(clean):
    texts = clean.as_text()
    return Inputs.from_text({name: texts[name] for name in ("units", "returns")}, synthetic=True)


def test_tidy_text_does_not_depend_on_how_the_data_were_saved(folder):
    folder.edit("units", "Dee,South", "Dee,SOUTH")
    expected = folder.read().tidy().as_text()
    cv = math.sqrt(math.expm1(0.125**2))
    folder.edit("smolts", "log_sd\n1999,Dee,6137,0.125", f"cv\n1999.0, dee ,6137,{cv:.15g}")
    folder.edit("units", "\n", ",\n").edit("units", "age_2,", "age_2,smolt_age_3")
    for table, text in folder.texts.items():
        header, *rows = text.splitlines()
        folder.save(table, "\r\n".join([header.upper(), *reversed(rows)]), "utf-16")
    tidy = folder.read().tidy()
    assert tidy.as_text() == expected == tidy.tidy().as_text()
    assert tidy.units == ("Dee", "Tay")


@pytest.mark.parametrize("name", ["out", "out.xlsx"])
def test_text_stays_text_and_all_reads_back_equal(folder, tmp_path, name):
    folder.edit("units", "River Tay", "=1+1").edit("units", "South", "@South")
    folder.edit("returns", "412.5", repr(0.1 + 0.2)).edit("returns", "0.25", "1.2340")
    inputs, out = attrs.evolve(folder.read(), synthetic=True), tmp_path / name
    inputs.write(out)
    assert read_inputs(out) == inputs
    if name == "out":
        assert "Tay,'=1+1,'@South," in (out / "units.csv").read_text("utf-8")
        return
    book = openpyxl.load_workbook(out)
    assert (book["units"]["B2"].value, book["units"]["B2"].data_type) == ("=1+1", "s")
    assert book["returns"]["D2"].value == 12500 and book["returns"].freeze_panes == "A2"
    assert book.sheetnames[0] == "SYNTHETIC"
    assert book.properties.modified.year == 1980, "today's date would change the bytes"


@pytest.mark.parametrize("name", ["out", "out.xlsx"])
def test_other_data_are_replaced_only_when_asked_and_then_wholly(clean, fewer, tmp_path, name):
    out = tmp_path / name
    clean.write(out)
    clean.write(out)
    with pytest.raises(InputError, match="already holds"):
        fewer.write(out)
    for inputs in (fewer, clean):
        inputs.write(out, overwrite=True)
        assert read_inputs(out) == inputs


def test_files_that_we_did_not_name_are_never_replaced(fewer, tmp_path):
    (tmp_path / "estimates.csv").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"holds estimates\.csv"):
        fewer.write(tmp_path, overwrite=True)
    with pytest.raises(InputError, match=r"ends in \.xlsx"):
        fewer.write(tmp_path / "tables.ods")
    assert contents(tmp_path) == {"estimates.csv": b"mine"}


def test_a_full_disk_leaves_the_earlier_tables(folder, fewer, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(folder.path)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        fewer.write(folder.path, overwrite=True)
    assert contents(folder.path) == before


def test_a_half_replaced_folder_is_not_read(folder, clean, monkeypatch):
    replace, refusals = Path.replace, []

    def watched(path, target):
        if target.name == "smolts.csv":
            refusals.append(folder.refusal())
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", watched)
    clean.write(folder.path, overwrite=True)
    assert len(refusals) == 2
    assert all("units.csv: this table is missing" in refusal for refusal in refusals)
