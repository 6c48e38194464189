import io
import tracemalloc
import zipfile

import openpyxl
import pandas as pd
import pytest

from lifecycle import InputError
from observations.tables import kinds, limits
from observations.tables.reading.table import read_table
from observations.tables.schema import Column, Schema

SCHEMA = Schema("fish", (Column("year", kinds.YEAR), Column("name", kinds.TEXT)), ("year",))
SHEET = "xl/worksheets/sheet1.xml"
END = b"</sheetData>"


def refusal(source):
    with pytest.raises(InputError) as caught:
        read_table(source, SCHEMA)
    return str(caught.value)


def workbook(path, part=SHEET, before=END, put=b""):
    book = openpyxl.Workbook()
    book.active.append(["year", "name"])
    book.active.append([2000, "Tay"])
    book.save(content := io.BytesIO())
    packed = zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with zipfile.ZipFile(content) as old, packed as new:
        for name in old.namelist():
            xml = old.read(name)
            new.writestr(name, xml.replace(before, put + before, 1) if name == part else xml)
    return path


@pytest.mark.parametrize(
    ("piece", "times", "limit"),
    [
        ("x", limits.MOST_BYTES, "30 MB"),
        ("\n", limits.LAST_ROW, "1,048,576 lines"),
        ("1\n", limits.MOST_ROWS, "300,000 rows in row 300001"),
        ("1,", limits.MOST_COLUMNS + 1, "200 columns in row 2"),
        ("," * 199 + "1\n", limits.MOST_CELLS // 200, "3,000,000 cells"),
        ("x", limits.LONGEST_CELL + 1, "2,000 characters"),
        ('"\n",', limits.LONGEST_ROW, "100,000 characters"),
    ],
    ids=["bytes", "lines", "rows", "columns", "cells", "cell", "row"],
)
def test_text_past_a_limit_is_refused(tmp_path, piece, times, limit):
    (path := tmp_path / "fish.csv").write_bytes(("year,name\n" + piece * times).encode())
    assert f"over the limit of {limit}" in refusal(path)


def test_a_frame_has_the_same_limits():
    assert "300,000 rows" in refusal(pd.DataFrame({"year": range(limits.MOST_ROWS)}))


def test_empty_columns_do_not_count(tmp_path):
    (path := tmp_path / "fish.csv").write_text("year,name{0}\n2000,Tay{0}".format("," * 16_382))
    assert read_table(path, SCHEMA)[0]["name"].tolist() == ["Tay"]


@pytest.mark.parametrize(
    ("part", "before", "piece", "times", "message"),
    [
        (SHEET, END, b"<c/>", limits.MOST_SHEET_ELEMENTS, "4,000,000 XML elements"),
        ("xl/styles.xml", b"</cellXfs>", b"<xf/>", limits.MOST_OTHER_ELEMENTS, "500,000 XML"),
        ("xl/workbook.xml", b"</sheets>", b'<sheet name="a" sheetId="2"/>', 100, "100 sheets"),
        (SHEET, END, b'<row><c r="XFD1048576"><v>1</v></c></row>', 1, "200 columns in row 1048576"),
        (SHEET, END, b'<row><c r="A9999999999"><v>1</v></c></row>', 1, "damaged"),
        (SHEET, b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]>', 1, "damaged"),
    ],
    ids=["cells", "styles", "sheets", "far cell", "off the sheet", "entities"],
)
def test_a_workbook_past_a_limit_is_refused(tmp_path, part, before, piece, times, message):
    assert message in refusal(workbook(tmp_path / "fish.xlsx", part, before, piece * times))


def test_a_far_row_and_a_vast_merge_are_not_filled_in(tmp_path):
    far = b'<row r="1048576"><c><v>2001</v></c></row>'
    merge = b'<mergeCells><mergeCell ref="B2:XFD1048576"/></mergeCells>'
    frame, _ = read_table(workbook(tmp_path / "fish.xlsx", put=far + merge), SCHEMA)
    assert frame["name"].to_dict() == {2: "Tay", 1048576: "Tay"}


@pytest.mark.parametrize(("stated", "message"), [(None, "100 MB when unpacked"), (99, "damaged")])
def test_a_zip_bomb_is_not_unpacked_whatever_size_it_states(tmp_path, stated, message):
    path = tmp_path / "fish.xlsx"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open("[Content_Types].xml", "w") as part:
            for _ in range(101):
                part.write(bytes(limits.MEGABYTE))
        archive.filelist[0].file_size = stated or archive.filelist[0].file_size
    tracemalloc.start()
    try:
        assert message in refusal(path)
        assert tracemalloc.get_traced_memory()[1] < limits.MOST_BYTES + 10 * limits.MEGABYTE
    finally:
        tracemalloc.stop()
