"""Seeded properties: what was saved is what is read, and damage gives our own error."""

import contextlib
import csv
import io
import math
import random
import zipfile
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifecycle import InputError
from observations.tables import kinds
from observations.tables.numerals import readings
from observations.tables.reading.table import read_table
from observations.tables.schema import Column, Schema

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=60)
COLUMNS = (
    Column("year", kinds.YEAR),
    Column("unit", kinds.TEXT),
    Column("sea_age", kinds.SEA_AGE),
    Column("catch", kinds.AMOUNT, empty=math.nan),
    Column("share", kinds.PROPORTION, empty=math.nan),
    Column("anomaly", kinds.SIGNED, empty=math.nan),
)
SCHEMA = Schema("fish", COLUMNS, ("year", "unit"))
SEA_AGES = {"1SW": ["1SW", "grilse", "1 HM", "1sw"], "2SW": ["2SW", "MSW", "phm", "2HM"]}
WORDS = ["Tay", "NA", "Rivière", "Å", "l'Aa", '"Esk"', "a,b", "c;d", "=1+1", "-x", "@y", "7", "€"]
VALUES = {
    "unit": st.lists(st.sampled_from(WORDS), min_size=1, max_size=3).map(" ".join),
    "sea_age": st.sampled_from(sorted(SEA_AGES)),
    "catch": st.none() | st.builds(Decimal.scaleb, st.decimals(0, 10**8, places=0), st.just(-3)),
    "share": st.none() | st.decimals(0, 1, places=8),
    "anomaly": st.none() | st.decimals(-50, 5000, places=1),
}
VALUES["catch"] |= st.decimals(0, 10**7, places=0)
TABLES = st.dictionaries(
    st.integers(1900, 2100), st.fixed_dictionaries(VALUES), min_size=1, max_size=5
).map(lambda rows: [{"year": year, **rows[year]} for year in sorted(rows)])
WAYS = st.fixed_dictionaries(
    {
        "form": st.sampled_from([",", ";", "\t", "workbook", "workbook of text", "frame"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "ending": st.sampled_from(["\n", "\r\n", "\r"]),
        "marks": st.sampled_from([".", ",", ".,", ",.", ",\u00a0", ".'"]),
        "missing": st.sampled_from(["", "NA"]),
        "header": st.sampled_from([str, str.upper, lambda name: name.replace("_", " ").title()]),
        "seed": st.integers(0, 1000),
        **dict.fromkeys(
            ["title", "gaps", "row names", "quoted whole", "spaces", "years.0", "percent"],
            st.booleans(),
        ),
    }
)


def shown(name, value, way, chance):
    if value is None:
        return way["missing"]
    if name == "sea_age":
        return chance.choice(SEA_AGES[value])
    if name == "unit":
        return value
    if way["form"] in ("workbook", "frame"):
        return float(value)
    if name == "year":
        return f"{value}.0" if way["years.0"] else str(value)
    sign = "%" if name == "share" and way["percent"] else ""
    text = f"{(value * 100 if sign else value).normalize():,f}{sign}"
    return text.translate({ord("."): way["marks"][0], ord(","): way["marks"][1:]})


def laid_out(table, way):
    chance = random.Random(way["seed"])
    names = chance.sample(sorted(table[0]), len(COLUMNS))
    rows = [[way["header"](name) for name in names]]
    rows += [[shown(n, row[n], way, chance) for n in names] for row in table]
    rows[1:] = chance.sample(rows[1:], len(table))
    if way["spaces"]:
        rows = [[f" {cell} " if isinstance(cell, str) else cell for cell in row] for row in rows]
    if way["form"] == "frame":
        return rows
    if way["row names"]:
        rows = [[str(number or ""), *row] for number, row in enumerate(rows)]
    if way["gaps"]:
        rows = [line for row in rows for line in (["", *row[:3], "", *row[3:], ""], [])]
    return [["Salmon, by river"], [], *rows] if way["title"] else rows


def as_csv(rows, separator, ending):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending).writerows(rows)
    return text.getvalue()


def as_workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for number, row in enumerate(rows, start=1):
        for column, value in enumerate(row, start=1):
            cell = book.active.cell(number, column, value)
            cell.data_type = "s" if isinstance(value, str) else "n"
    book.save(content)
    return content.getvalue()


def saved(rows, way, folder):
    if way["form"] == "frame":
        return pd.DataFrame(rows[1:], columns=rows[0])
    if way["form"].startswith("workbook"):
        (path := folder / "fish.xlsx").write_bytes(as_workbook(rows))
        return path
    text = as_csv(rows, way["form"], way["ending"])
    if way["quoted whole"]:
        text = "".join('"' + line.replace('"', '""') + '"\n' for line in text.splitlines())
    (path := folder / "fish.csv").write_bytes(text.encode(way["encoding"]))
    return path


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("any")


@settings(SEEDED, max_examples=100)
@given(table=TABLES, way=WAYS)
def test_any_table_saved_in_any_mix_of_ways_reads_back_equal(scratch, table, way):
    rows = laid_out(table, way)
    try:
        frame, _ = read_table(saved(rows, way, scratch), SCHEMA)
    except InputError as error:
        texts = [cell.strip() for row in rows for cell in row if isinstance(cell, str)]
        assert any(len(set(readings(text).values())) > 1 for text in texts), error
        assert all("does not settle" in line for line in str(error).splitlines()[1:])
        return
    types = {column.name: column.dtype for column in COLUMNS}
    expected = pd.DataFrame(table, columns=list(types)).astype(types)
    pd.testing.assert_frame_equal(frame.reset_index(drop=True), expected, check_exact=True)


CLEAN = [[column.name for column in COLUMNS], [2000, "Tay", "1SW", 5, 0.5, -2]]
WORKBOOK = as_workbook(CLEAN)
STARTS = [b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xfe", as_csv(CLEAN, ",", "\n").encode()]
XML = [b"", b"<", b'"', b"0", b"-1", b"9" * 12, b"1e999", b"nan", b"s", b"<c/>", b"<f/>", b"&#0;"]


@SEEDED
@given(start=st.sampled_from(STARTS), rest=st.binary(), suffix=st.sampled_from([".csv", ".xlsx"]))
def test_arbitrary_bytes_give_our_own_error(scratch, start, rest, suffix):
    (path := scratch / f"fish{suffix}").write_bytes(start + rest)
    try:
        frame, _ = read_table(path, SCHEMA)
    except InputError as error:
        assert path.name in str(error)
    else:
        assert start == STARTS[-1] and frame["catch"].tolist() == [5]


@SEEDED
@given(at=st.integers(0, len(WORKBOOK)), lost=st.integers(0, 4), put=st.binary(max_size=4))
def test_a_damaged_archive_is_refused_or_read_rightly(scratch, at, lost, put):
    (path := scratch / "fish.xlsx").write_bytes(WORKBOOK[:at] + put + WORKBOOK[at + lost :])
    with contextlib.suppress(InputError):
        assert read_table(path, SCHEMA)[0].to_numpy().tolist() == CLEAN[1:]


@SEEDED
@given(
    part=st.sampled_from(["sheet1.xml", "sheet1.xml", "workbook.xml", "styles.xml", ".xml.rels"]),
    piece=st.integers(0, 200),
    put=st.sampled_from(XML),
)
def test_damaged_xml_in_a_sound_archive_never_gives_a_traceback(scratch, part, piece, put):
    path = scratch / "fish.xlsx"
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            pieces = old.read(name).split(b'"')
            if name.endswith(part):
                pieces[piece % len(pieces)] = put
            new.writestr(name, b'"'.join(pieces))
    try:
        frame, _ = read_table(path, SCHEMA)
    except InputError as error:
        assert "fish.xlsx" in str(error)
    else:
        assert len(frame) <= 1
