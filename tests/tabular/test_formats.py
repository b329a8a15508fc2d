"""Workbooks of each format, and packed files."""

import gzip
import io
from datetime import date

import pytest
import xlsxwriter
import xlwt
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from corpactions import tabular
from corpactions.tabular import SERIES, AmbiguityError, ReadOptions, TableError, read_table
from tests.tabular.books import ods, xlsb, xlsx, zipped

HEADINGS = ["contract", "expiry", "size", "settlement_price"]
ROW = ["CG1", date(2016, 9, 16), 100, 5.12]
CSV = b"contract,expiry,size,settlement_price\nCG1,2016-09-16,100,5.12\n"
READ = [["CG1", "2016-09-16", "100", "5.12"]]


def read(data, **options):
    return read_table(data, layout=SERIES, options=ReadOptions(**options))


def texts(table):
    return [[str(value) for value in row.values.values()] for row in table.rows]


def faults(table):
    return [(problem.row, problem.column) for problem in table.problems]


def test_xls_keeps_formats_merges_and_error_cells():
    book = xlwt.Workbook()
    sheet = book.add_sheet("One")
    for position, heading in enumerate(HEADINGS):
        sheet.write(0, position, heading)
    sheet.write_merge(1, 3, 0, 0, "CG1")
    for row, (serial, code) in enumerate([(42628.99999999999, "dd/mm/yy"), (42705, "mmm-yy"), (42720, "d-mmm")], 1):
        sheet.write(row, 1, serial, xlwt.easyxf(num_format_str=code))
        sheet.write(row, 2, 100)
    sheet.write(1, 3, 4.9, xlwt.easyxf(num_format_str="0.00"))
    sheet.row(3).set_cell_error(3, "#N/A!")
    book.save(output := io.BytesIO())
    table = read(output.getvalue())

    assert texts(table) == [["CG1", "2016-09-16", "100", "4.90"], ["CG1", "2016-12", "100", "None"]]
    assert faults(table) == [(4, "expiry"), (4, "settlement_price")]


def test_an_xls_formula_that_was_never_calculated_is_no_value():
    book = xlwt.Workbook()
    sheet = book.add_sheet("One")
    for row, cells in enumerate([HEADINGS, ["CG1", "2016-09", 100, xlwt.Formula("5+0.12")]]):
        for position, cell in enumerate(cells):
            sheet.write(row, position, cell)
    book.save(output := io.BytesIO())

    assert faults(read(output.getvalue())) == [(2, "settlement_price")]


def test_xlsb_keeps_formats_and_error_cells():
    rows = [["CG1", (42629, 14), 100, (4.9, 2)], ["CG1", (42705, 17), 100, 1], ["CG1", (42720, 16), 100, None]]
    table = read(xlsb(HEADINGS, *rows))

    assert texts(table) == [["CG1", "2016-09-16", "100", "4.90"], ["CG1", "2016-12", "100", "1"]]
    assert faults(table) == [(4, "expiry"), (4, "settlement_price")]


def test_ods_keeps_formats_merges_and_error_cells():
    def cell(attributes, shown):
        return f"<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>"

    def day(value, shown):
        return cell(f'office:value-type="date" office:date-value="{value}"', shown)

    merged, covered = (
        cell('office:value-type="string" table:number-rows-spanned="3"', "CG1"),
        "<table:covered-table-cell/>",
    )
    error = cell('office:value-type="string" office:string-value="" calcext:value-type="error"', "#N/A")
    table = read(
        ods(
            HEADINGS,
            [
                merged,
                day("2016-09-16", "16/09/16"),
                "100",
                cell('office:value-type="float" office:value="4.9"', "4,90"),
            ],
            [covered, day("2016-12-01", "Dec-16"), "100"],
            [covered, day("2026-12-16", "16-Dec"), "100", error],
        )
    )

    assert texts(table) == [["CG1", "2016-09-16", "100", "4.90"], ["CG1", "2016-12", "100", "None"]]
    assert faults(table) == [(4, "expiry"), (4, "settlement_price")]


@pytest.mark.parametrize(("result", "expected"), [(0, []), (5.12, READ)])
def test_a_placeholder_is_no_result_but_one_that_the_writer_gave_is(result, expected):
    with xlsxwriter.Workbook(output := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADINGS)
        sheet.write_row(1, 0, ["CG1", "2016-09-16", 100])
        sheet.write_formula(1, 3, "=Z1", None, result)

    assert texts(read(output.getvalue())) == expected


def test_a_bare_serial_counts_from_its_workbooks_first_day():
    data = xlsx(lambda book: setattr(book, "epoch", CALENDAR_MAC_1904), One=[HEADINGS, ["CG1", 41167, 100, 5.12]])
    assert texts(read(data)) == READ


def test_limits_count_values_and_an_unrelated_sheet_is_only_mentioned():
    def spread(book):
        book["One"]["XFD1048576"].font = Font(bold=True)

    prices = [[date(2016, 6, 14), *range(400)], ["Share", "Date"], ["NOKIA", date(2016, 6, 15), None, None, 5.1, 5.2]]
    table = read(xlsx(spread, Prices=prices, One=[HEADINGS, ROW], Empty=[]))

    assert (texts(table), table.notes) == (READ, ["Only 'One' is read. Sheets set aside: 1 ('Prices')."])


OTHER = ["LC6", date(2016, 12, 16), 100, 5.14]


@pytest.mark.parametrize(
    "rows",
    [
        [OTHER],
        [OTHER[::-1]],
        [["contract", "expiry", "Shs"], OTHER[:3]],
        [["Px", "Mnemonic", "Lot", "Delivery"], [5.14, "LC6", 100, "DEC16"], [5.12, "LC6", 100, "SEP16"]],
        [["Month", "Shs", "Px"], OTHER[1:]],
        [["Future", "Date", "Shs", "Px"], OTHER],
        [["Nokia future", "Dec 2016", 100, 5.14]],
        [["Symbol", "OI", "Settle"], ["LC6Z16", 75, 5.14]],
    ],
    ids=["no headings", "another order", "a heading short", "other headings", "no code", "date", "a name", "a symbol"],
)
@pytest.mark.parametrize("state", ["visible", "hidden"])
def test_data_on_another_sheet_is_refused_until_a_sheet_is_chosen(rows, state):
    data = xlsx(lambda book: setattr(book["Two"], "sheet_state", state), One=[HEADINGS, ROW], Two=rows)

    with pytest.raises(AmbiguityError, match=r"'Two'.* look like data"):
        read(data)
    assert "Sheets set aside: 1" in read(data, sheet="one").notes[0]


UNRELATED = {
    "a history without headings": [[date(2016, 6, day), "NOKIA", 5, 5.2] for day in range(13, 21)],
    "a wide sheet": [["NOKIA", *(step * 1.5 for step in range(400))]] * 3,
    "dividends": [["Ex date", "Share", "Amount", "Year"], [date(2016, 6, 17), "NOKIA", 0.1, 2015]],
}


@pytest.mark.parametrize("kind", UNRELATED)
def test_an_unrelated_sheet_is_set_aside(kind):
    table = read(xlsx(Two=UNRELATED[kind], One=[HEADINGS, ROW]))
    assert (texts(table), table.notes) == (READ, ["Only 'One' is read. Sheets set aside: 1 ('Two')."])


def test_words_in_a_workbooks_margin_are_shown_but_a_figure_there_is_refused():
    table = read(xlsx(One=[HEADINGS, [*ROW, None, "ask clearing"], [*ROW, 7]]))

    assert (texts(table), faults(table)) == (READ, [(3, None)])
    assert table.notes == ["Remarks under no heading are ignored: 1 ('ask clearing' in row 2)."]


@pytest.mark.parametrize("serial", [42628.99999, 42628.9999, 42629 + 86399 / 86400, 42629 + 86399.997 / 86400])
def test_a_serial_near_midnight_is_the_day_that_was_meant(serial):
    def formatted(book):
        book["One"]["B2"].number_format = "yyyy-mm-dd"
        book["One"]["D2"].number_format = "0.00 USD"

    assert texts(read(xlsx(formatted, One=[HEADINGS, ["CG1", serial, 100, 5.12]]))) == READ


def test_a_merged_count_is_not_repeated():
    rows = [[*HEADINGS[:3], "OI"], ["CG1", "SEP16", 100, 7], ["CG1", "DEC16", 100]]
    table = read(xlsx(lambda book: book["One"].merge_cells("D2:D3"), One=rows))

    assert [row.values["open_interest"] for row in table.rows] == [7, None]


PACKED = {
    "gzip": lambda: gzip.compress(CSV),
    "zip from a Mac": lambda: zipped({"day/a.csv": CSV, "__MACOSX/day/._a.csv": b"\0\5"}),
    "zip with a notice": lambda: zipped({"readme.txt": "Prices, as of the close.", "a.csv": CSV}),
    "zipped workbook": lambda: zipped({"a.xlsx": xlsx(One=[HEADINGS, ROW])}),
}


@pytest.mark.parametrize("way", PACKED)
def test_packed(way):
    assert texts(read(PACKED[way]())) == READ


@pytest.mark.parametrize("other", [CSV, b"%PDF-1.4"])
def test_the_user_chooses_between_packed_files(other):
    data = zipped({"a.csv": CSV, "b": other})
    with pytest.raises(AmbiguityError):
        read(data)
    assert texts(read(data, sheet="a.csv")) == READ


FAR = '<table:table-cell table:number-columns-repeated="9000000"/>'
REFUSED = {
    "once unpacked, is larger": lambda: gzip.compress(bytes(tabular.MAX_BYTES + 1), 1),
    "gzip file is damaged": lambda: gzip.compress(CSV)[:-9],
    "archive within an archive": lambda: gzip.compress(gzip.compress(CSV)),
    "holds 0 files": lambda: zipped({}),
    "HTML page": lambda: b"\r\n<!DOCTYPE html><title>Access denied</title>",
    "JSON document": lambda: b'[{"contract": "CG1"}]',
    "too far apart": lambda: ods(HEADINGS, [FAR, "x"]),
    "damaged": lambda: zipped({"content.xml": "<a/>"}),
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_refusal_names_the_cause(words):
    with pytest.raises(TableError, match=words):
        read(REFUSED[words]())
