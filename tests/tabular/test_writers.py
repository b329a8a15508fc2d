"""What is written is safe to open, and reads back unchanged."""

import io
from datetime import date
from decimal import Decimal
from functools import partial

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from corpactions.tabular import CONTRACTS, MARKET_DATA, POSITIONS, SERIES, read_table, write_csv, write_xlsx

each_writer = pytest.mark.parametrize(
    "write", [write_csv, partial(write_xlsx, sheet_name="Notice 19/16")], ids=["csv", "xlsx"]
)

AWKWARD = ["=1+1", "'=1", "'a", "-5", "@x", "1E5", "1.00E+05", "#N/A", "Total", "_x0041_", "<r>&</r>", '="a"']
ids = st.sampled_from(AWKWARD) | st.text("aé1 =+-@'\",;\t<&", min_size=1).map(str.strip).filter(bool)
figures = st.builds(lambda n, places: Decimal(n).scaleb(-places), st.integers(0, 10**15 - 1), st.integers(0, 8))
days = st.dates(date(1990, 1, 1), date(2099, 12, 31))
positions = st.tuples(ids, st.none() | days, st.none() | figures, st.integers(-(10**9), 10**9))


@each_writer
@settings(derandomize=True, database=None, max_examples=50, deadline=None)
@given(rows=st.lists(positions, max_size=5))
@example(rows=[("A", date(2016, 7, 1), Decimal("1.234"), -1)])
@example(rows=[(text, None, Decimal("100.000"), 0) for text in AWKWARD])
def test_round_trip(write, rows):
    table = read_table(write(["id", "expiry", "strike", "quantity"], iter(rows)), layout=POSITIONS)
    assert table.problems == []
    assert [list(map(str, row.values.values())) for row in table.rows] == [list(map(str, row)) for row in rows]


@each_writer
@pytest.mark.parametrize("layout", [SERIES, MARKET_DATA, CONTRACTS, POSITIONS], ids=lambda layout: layout.name)
def test_templates_read_back(write, layout):
    table = read_table(write(layout.headings, layout.examples), layout=layout)
    assert table.columns == layout.headings
    assert [list(map(str, row.values.values())) for row in table.rows] == [
        list(map(str, row)) for row in layout.examples
    ]


@each_writer
def test_the_same_rows_give_the_same_bytes(write):
    assert write(SERIES.headings, SERIES.examples) == write(SERIES.headings, SERIES.examples)


@each_writer
def test_a_float_is_refused(write):
    with pytest.raises(TypeError, match="float"):
        write(["strike"], [[4.9]])


def test_csv_text_cannot_become_a_formula():
    data = write_csv(["id", "cash"], [["=1+1", Decimal("-4.90")]])
    assert data.decode("utf-8-sig") == '"id","cash"\r\n"\'=1+1",-4.90\r\n'


def test_workbook_cells_keep_their_types():
    data = write_xlsx(["id", "cash"], [["=1+1", Decimal("-4.90")]], sheet_name="Cash")
    text, cash = openpyxl.load_workbook(io.BytesIO(data))["Cash"][2]
    assert (text.data_type, text.value) == ("s", "=1+1")
    assert (cash.data_type, cash.value, cash.number_format) == ("n", -4.9, "0.00")


def test_equal_values_keep_their_own_digits_and_types_across_batches():
    rows = [[Decimal("1.0")], [Decimal("1.00")], [1], [True], [None], [Decimal("0.1234567890123456")]] * 700
    cells = openpyxl.load_workbook(io.BytesIO(write_xlsx(["x"], rows, sheet_name="It's <&>")))["It's <&>"]["A"]

    assert write_csv(["x"], rows).decode("utf-8-sig").split("\r\n")[-7:-2] == ["1.0", "1.00", "1", "true", ""]
    assert [(cell.value, cell.number_format) for cell in cells[-6:]] == [
        (1, "0.0"),
        (1, "0.00"),
        (1, "0"),
        (True, "General"),
        (None, "General"),
        ("0.1234567890123456", "@"),
    ]
