import csv
import datetime
import io
import re
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from lifecycle import InputError
from observations.tables.catalogue import SCHEMAS
from observations.tables.inputs import read_inputs
from observations.tables.reading.table import read_table

RETURNS = "xl/worksheets/sheet2.xml"


def typed(text):
    return float(text) if re.fullmatch(r"[\d.]+", text) else text or None


@pytest.fixture
def book(folder):
    """The clean folder's tables, a sheet each."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in folder.texts.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(io.StringIO(text)):
            sheet.append([typed(cell) for cell in row])
    return book


@pytest.fixture
def save(book, tmp_path):
    """Save the book, with changes to its XML that openpyxl cannot make."""

    def save(*changes, name="data.xlsx"):
        book.save(content := io.BytesIO())
        with zipfile.ZipFile(content) as old, zipfile.ZipFile(tmp_path / name, "w") as new:
            parts = {part: old.read(part).decode() for part in old.namelist()}
            for part, pattern, replacement in changes:
                parts[part], count = re.subn(pattern, replacement, parts[part], count=1)
                assert count
            for part, xml in parts.items():
                new.writestr(part, xml)
        return tmp_path / name

    return save


def refusal(path):
    with pytest.raises(InputError) as caught:
        read_inputs(path)
    return str(caught.value)


def median(xml):
    return RETURNS, r'<c r="D2".*?</c>', xml


def test_a_workbook_as_people_keep_it_reads_as_the_folder(book, save, clean):
    book["returns"]["D2"] = " 12 500 "
    book["units"]["G2"].number_format = "0%"
    book["units"]["XFD1048576"].number_format = "0.0"
    book["smolts"].insert_rows(1, 2)
    book["smolts"]["A1"] = datetime.date(2024, 1, 1)
    book["smolts"].merge_cells("A1:D1")
    book["returns"].merge_cells("B2:B4")
    book["catch_origins"].merge_cells("A4:A5")
    book["sea_catches"].title = "Sea Catches "
    book.create_sheet("Read me", 0).append(["Version", 3])
    book.create_sheet("Sheet1")
    book.create_sheet("Cover").append(["Working group"])
    book.create_chartsheet("Chart")
    inputs = read_inputs(save(("xl/worksheets/sheet3.xml", 'ref="A1:E5"', 'ref="A1:B2"')))
    assert inputs == clean
    assert inputs.where("returns", 2) == "data.xlsx, sheet returns, row 2"
    assert [warning.split(":")[0] for warning in inputs.warnings] == [
        "data.xlsx, sheet Cover",
        "data.xlsx, sheet smolts, row 1, value '2024-01-01'",
    ]


def test_shared_texts_are_read_as_excel_stores_them(save, clean):
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = f'<Override PartName="/xl/texts.xml" ContentType="{kind}"/>'
    path = save(
        ("[Content_Types].xml", "(?=<Default)", entry),
        (RETURNS, r'<c r="B2".*?</c>', '<c t="s"><v>1</v></c>'),
    )
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr(
            "xl/texts.xml",
            '<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><si><t>Dee</t>'
            "</si><si><r><t>Ta</t></r><r><t>y_x000D_</t></r></si></sst>",
        )
    assert read_inputs(path) == clean


@pytest.mark.parametrize(
    ("cell", "value", "number_format", "message"),
    [
        ("D2", "=100*125", "General", "median, value '=100*125': the workbook does not hold"),
        ("D2", "#REF!", "General", "median, value '#REF!': this is not a number, but the error"),
        ("B2", "#N/A", "General", "unit, value '#N/A': this is not a name"),
        ("D2", 12500, "d-mmm", "median, value '1934-03-22': the cell holds a date"),
        ("A2", 36526, "yyyy", "year, value '2000-01-01': the cell holds a date"),
        ("E2", 0.1, '0.0"%"', "log_sd, value '0.1%': the cell's format adds a %"),
        ("D2", True, "General", "median, value 'TRUE': this is not a number"),
        ("D2", "12,500", "@", "median, value '12,500': the mark could be"),
    ],
)
def test_a_cell_that_would_be_misread_is_refused(book, save, cell, value, number_format, message):
    book["returns"][cell] = value
    book["returns"][cell].number_format = number_format
    with pytest.raises(InputError) as caught:
        read_table(save(), SCHEMAS["returns"])
    assert f"data.xlsx, sheet returns, row 2, column {message}" in str(caught.value)


def test_a_formula_gives_its_stored_result(save, clean):
    empty = (RETURNS, r'(<c r="C3".*?</c>)', r'\1<c r="D3" t="str"><f>""</f><v></v></c>')
    formula = median('<c r="D2"><f>100*125</f><v>12500</v></c>')
    assert read_inputs(save(formula, empty)) == clean
    manual = read_inputs(save(formula, ("xl/workbook.xml", "<calcPr", '<calcPr calcMode="manual"')))
    assert "may be out of date" in manual.warnings[0]


def test_a_zero_that_stands_in_for_a_result_is_refused(save):
    zero = median('<c r="D2"><f>100*125</f><v>0</v></c>')
    assert "does not hold this formula's result" in refusal(save(zero))
    calculated = save(zero, ("xl/workbook.xml", 'fullCalcOnLoad="1"', ""))
    assert read_table(calculated, SCHEMAS["returns"])[0].loc[2, "median"] == 0


def test_a_merged_amount_is_not_repeated_or_taken_as_missing(book, save):
    book["homewater_catches"].merge_cells("D2:D3")
    assert "row 3, column catch, value '(merged)': this cell is merged" in refusal(save())


def test_what_is_hidden_is_read_with_a_warning(book, save, clean):
    book["returns"].row_dimensions[4].hidden = True
    book["returns"].column_dimensions["E"].hidden = True
    book["smolts"].sheet_state = "hidden"
    inputs = read_inputs(save())
    assert inputs == clean
    told = "\n".join(inputs.warnings)
    assert "rows were read with the rest (4)" in told and "the rest (E)" in told
    assert "sheet smolts: this sheet is hidden" in told


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("smolts", "smolt", "sheet smolt: nothing reads this table. Did you mean 'smolts'?"),
        ("smolts", "re turns", "returns is given twice, here and in data.xlsx, sheet returns"),
        ("units", "Sheet1", "data.xlsx: no sheet is named units"),
    ],
)
def test_no_sheet_of_data_goes_unread(book, save, old, new, message):
    book[old].title = new
    assert message in refusal(save())


@pytest.mark.parametrize("name", ["Our data.XLSX", "units.csv"])
def test_a_folder_may_hold_just_the_workbook(book, save, clean, tmp_path, name):
    book.create_sheet("SYNTHETIC")
    path = save(name=name)
    for inputs in (read_inputs(path), read_inputs(tmp_path)):
        assert inputs.synthetic and inputs.as_text() == clean.as_text()


def test_a_folder_may_have_a_workbook_for_one_table(book, folder, clean):
    for name in set(book.sheetnames) - {"returns"}:
        del book[name]
    book["returns"].title = "Feuil1"
    book.save(folder.path / "returns.xlsx")
    assert "given twice" in folder.refusal()
    (folder.path / "returns.csv").unlink()
    assert folder.read() == clean


def test_a_single_table_is_found_by_its_name_or_else_its_header(book, save):
    def read():
        return read_table(save(), SCHEMAS["quotas"])

    for title in ("quotas", "Sheet9"):
        book.worksheets[-1].title = title
        frame, warnings = read()
        assert frame["fish_per_tonne"].tolist() == [260]
        assert f"sheet {title}: only this sheet was read" in warnings[0]
    book.copy_worksheet(book["Sheet9"])
    with pytest.raises(InputError, match=r"\(of Sheet9, Sheet9 Copy\). Name that sheet quotas"):
        read()


def zipped(part):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo(part), "<a/>")
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xls", b"\xd0\xcf\x11\xe0", "the old .xls format is not read. Open it"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "a password"),
        ("a.ods", zipped("content.xml"), "the .ods format is not read. Open it"),
        ("a.zip", zipped("units.csv"), "damaged, or is not a workbook"),
        ("a.csv", b"unit,complex", "not a workbook. Give the folder"),
    ],
    ids=["xls", "password", "ods", "zip", "csv"],
)
def test_other_formats_are_refused_with_a_remedy(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    assert message in refusal(tmp_path / name)


def test_a_lost_sheet_is_not_an_absent_table(save):
    lost = ("xl/_rels/workbook.xml.rels", "sheet3.xml", "gone.xml")
    assert "sheet smolts: the file is damaged" in refusal(save(lost))


def test_reading_loads_no_jax_and_openpyxl_only_for_a_workbook(folder, save):
    code = (
        "import sys, scenarios.pfa.series, scenarios.changepoints.reading\n"
        "from observations import read_inputs\n"
        "read_inputs(sys.argv[1]); assert 'openpyxl' not in sys.modules\n"
        "read_inputs(sys.argv[2]); assert 'jax' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code, folder.path, save()], check=True)
