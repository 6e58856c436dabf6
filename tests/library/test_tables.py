import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from locator.errors import InputError
from locator.tables import MAX_COLUMNS, column_key, read_table, read_tables, write_csv, write_xlsx


@pytest.mark.parametrize(
    "text",
    [
        "Name,Length (km)\nSão João,1234.5\n",
        "NAME;length_km\r\nSão João;1234,5\r\n",
        "Lines, 2021;\n;\nname;Length km\n\n São João ;1.234,5\n",
        'sep=,\nName,Length (km)\n"São João","1,234.5"\n',
        "Name\tLength (km)\rSão João\t1\u00a0234,5\r",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_sheet_as_people_save_it(text, encoding):
    table = read_table(text.encode(encoding))
    assert [column_key(cell) for cell in table.rows[-2].cells] == ["name", "length_km"]
    name, length = table.rows[-1].cells
    assert (name, table.number(length)) == ("São João", 1234.5)


def test_rows_keep_the_numbers_that_the_user_sees():
    assert [row.number for row in read_table(b'Title\n\na,"b\nc"\n,\n1,2\n').rows] == [1, 3, 5]


@pytest.mark.parametrize(
    ("text", "value"),
    [("a;b\n1,234;0,5", 1.234), ("a;b\n1,234;2", 1.234), ("a,b\n1.234,2", 1.234), ("a;b\n1.234;0.5", 1.234)],
)
def test_the_rest_of_the_sheet_settles_a_doubtful_number(text, value):
    table = read_table(text.encode())
    assert table.number(table.rows[1].cell(0)) == value


@pytest.mark.parametrize(
    "text", ['a,b\n"1,234",2', "a;b\n1.234;0,5", "a,b\nnan,1", "a,b\n1_0,1", "a,b\n1e999,1"]
)
def test_a_number_that_could_be_two_or_is_none_is_refused(text):
    table = read_table(text.encode())
    with pytest.raises(InputError):
        table.number(table.rows[1].cell(0))


def test_a_workbook_has_sheets_and_its_text_is_no_formula():
    data = write_xlsx({"Lines": [["name", "x1"], ["=1+1", 1.234]], "Empty": [], "Towers": [["n"], [7]]})
    assert openpyxl.load_workbook(io.BytesIO(data))["Lines"]["A2"].data_type == "s"
    lines, towers = read_tables(data)
    assert (lines.rows[1].cells, towers.name, towers.rows[1].cells) == (["=1+1", "1.234"], "Towers", ["7"])


def test_in_a_workbook_only_text_can_have_a_doubtful_point():
    table = read_table(write_xlsx([[1.234, "1.020", "0,5"]]))
    number, text, _ = table.rows[0].cells
    assert table.number(number) == 1.234
    with pytest.raises(InputError, match="thousands mark"):
        table.number(text)


def test_csv_text_is_no_formula_and_numbers_stay_numbers():
    assert write_csv([["=A1", "-x", -1.5, None, float("nan")]]).decode("utf-8-sig") == "'=A1,'-x,-1.5,,\r\n"


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.text("ab ,;'\"=+-@é\n", min_size=1).map(str.strip).filter(bool))
def test_text_comes_back_as_it_was_written(text):
    rows = [["name", "note", "n"], [text, text, "1"]]
    assert [row.cells for row in read_table(write_csv(rows)).rows] == rows


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n,\n", "empty"),
        (write_xlsx([["a"]])[:-30], "damaged"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither CSV nor XLSX"),
        (b"1," * (MAX_COLUMNS + 1), "too large"),
    ],
    ids=["empty", "cut off", "xls", "image", "wide"],
)
def test_what_is_no_sheet_says_why(data, cause):
    with pytest.raises(InputError, match=f"^lines.csv.*{cause}"):
        read_table(data, "lines.csv")
