import contextlib
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifecycle import InputError
from observations.tables import kinds
from observations.tables.inputs import Inputs
from observations.tables.numerals import written
from observations.tables.reading.table import CsvText, read_table
from observations.tables.schema import Column, Schema

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=50)
COUNTS = Schema("counts", (Column("year", kinds.YEAR), Column("fish", kinds.AMOUNT)), ("year",))


def by_line(change):
    return lambda text: "".join(f"{change(k, line)}\n" for k, line in enumerate(text.splitlines()))


def quoted(line):
    return ",".join(f'"{cell}"' for cell in line.split(","))


WAYS = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "separator hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "old mac lines": lambda text: text.replace("\n", "\r"),
    "title": lambda text: "Salmon, all rivers\r\n\r\n" + text,
    "empty rows and columns": by_line(lambda k, line: f",{line},,\n,,,"),
    "spaces": by_line(lambda k, line: quoted(line).replace(",", " , ")),
    "header in words": by_line(lambda k, line: line if k else line.title().replace("_", " ")),
    "reversed columns": by_line(lambda k, line: ",".join(reversed(line.split(",")))),
    "write.csv": by_line(lambda k, line: f'"{k or ""}",{quoted(line)}'),
    "write.table": by_line(lambda k, line: f'"{k}",{line}' if k else line),
    "lines quoted whole": by_line(lambda k, line: '"' + quoted(line).replace('"', '""') + '"'),
    "years with a point": lambda text: re.sub(r"(?m)^(\d{4}),", r"\1.0,", text),
    "NA": lambda text: re.sub(r"(?m)(?<=,)(?=,|$)|^(?=,)", "NA", text),
    "french sea ages": lambda text: text.replace("1SW", "1 hm").replace("2SW", "PHM"),
    "english sea ages": lambda text: text.replace("1SW", "Grilse").replace("2SW", "MSW"),
    "capital fisheries": lambda text: text.replace("faroes", "Faroes"),
    "decomposed accents": lambda text: text.replace("è", "e\u0300"),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_table_saved_another_way_reads_the_same(folder, clean, way):
    for table, text in clean.as_text().items():
        folder.save(table, WAYS[way](text))
    assert folder.read().as_text() == clean.as_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(folder, clean, encoding):
    assert folder.save("units", folder.texts["units"], encoding).read() == clean


def test_another_code_page_is_not_misread(folder):
    folder.save("units", folder.texts["units"].replace("Rivière", "Печора"), "cp1251")
    assert "the encoding is not" in folder.refusal()


def test_a_cv_becomes_a_log_sd(folder):
    smolts = folder.edit("smolts", "log_sd", "CV").edit("smolts", "0.125", "50%").read()["smolts"]
    assert smolts.loc[2, "log_sd"] == pytest.approx(math.sqrt(math.log(1.25)))


def test_stray_quotes_do_not_swallow_rows(folder):
    folder.edit("units", "River Tay", '"River Tay').edit("units", "e Dee", 'e Dee"')
    assert "units.csv, row 2: the row cannot be split" in folder.refusal()


def test_data_above_the_header_is_not_a_title(folder):
    folder.edit("stocking", "year", "2000,Dee,2SW,5\nyear")
    assert "looks like data" in folder.refusal()


def counts(*cells):
    rows = "".join(f"{2000 + k};{cell}\n" for k, cell in enumerate(cells))
    return read_table(CsvText("counts.csv", "year;fish\n" + rows), COUNTS)[0]["fish"].tolist()


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1.234", "12.25"], [1.234, 12.25]),
        (["1,234", "45", "1,200"], [1234, 45, 1200]),
        (["6.006e-05"], [6.006e-05]),
        (["1\u202f234,5", "1'234", "1,5E+03"], [1234.5, 1234, 1500]),
    ],
)
def test_the_column_settles_a_separator(cells, numbers):
    assert counts(*cells) == numbers


@pytest.mark.parametrize("cells", [["1,234"], ["1.234", "45"], ["1,234", "0,5", "0.5"]])
def test_an_unsettled_separator_is_refused(cells):
    with pytest.raises(InputError, match=r"row 2, column fish.*Write 1234 or 1\.2340"):
        counts(*cells)


def test_a_separator_settled_by_other_columns_is_reported(folder):
    inputs = folder.edit("smolts", "6137", '"6,137"').read()
    assert inputs["smolts"].loc[2, "median"] == 6137
    assert "was read as 6137" in inputs.warnings[0]


@SEEDED
@given(
    st.lists(
        st.floats(0, 1e15) | st.integers(0, 10**6).map(lambda k: k / 1000), min_size=1, max_size=9
    )
)
def test_canonical_numbers_read_back_exactly(numbers):
    assert counts(*map(written, numbers)) == numbers


@settings(SEEDED, max_examples=15)
@given(data=st.data())
def test_a_damaged_table_never_gives_a_traceback(clean, data):
    texts = clean.as_text()
    table = data.draw(st.sampled_from(sorted(texts)))
    text = texts[table]
    start = data.draw(st.integers(0, len(text)))
    end = start + data.draw(st.integers(0, 30))
    texts[table] = text[:start] + data.draw(st.text(',;"\n\t .-019eNA%é', max_size=5)) + text[end:]
    with contextlib.suppress(InputError):
        Inputs.from_text(texts)


def test_the_manuals_example_reads_a_table_of_your_own(request, tmp_path, monkeypatch):
    page = (request.config.rootpath / "docs" / "files.md").read_text("utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    (tmp_path / "kelts.csv").write_text("Year;Kelts\n2002;NA\n2001;12,5\n", "utf-8")
    monkeypatch.chdir(tmp_path)
    exec(example, names := {})
    assert names["frame"].fillna(-1).to_numpy().tolist() == [[2001, 12.5], [2002, -1]]
    assert names["warnings"] == ()
