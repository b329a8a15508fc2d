"""Single values, doubts, faults and limits."""

import io
import zipfile
from datetime import date

import openpyxl
import pytest

from corpactions import tabular
from corpactions.tabular import MARKET_DATA, SERIES, AmbiguityError, ReadOptions, TableError, read_table

HEADINGS = ["contract", "expiry", "size", "strike", "open_interest"]


def read(*lines, **options):
    data = "\n".join([";".join(HEADINGS), *lines, ""]).encode()
    return read_table(data, layout=SERIES, options=ReadOptions(**options))


def column(table, name):
    assert table.problems == []
    return [str(row.values[name]) for row in table.rows]


def workbook(*sheets, formats=None):
    book = openpyxl.Workbook()
    for index, row in enumerate(sheets):
        sheet = book.create_sheet(f"Day {index + 1}")
        sheet.append(HEADINGS)
        sheet.append(row)
        for reference, code in (formats or {}).items():
            sheet[reference].number_format = code
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (["4.90", "4,90", "0,125", "1E2"], ["4.90", "4.90", "0.125", "100"]),
        (["1.234,50", "1,234.50", "1\xa0234,50", "1'234.50"], ["1234.50"] * 4),
        (["102,5876", "100.0000"], ["102.5876", "100.0000"]),
        (["1,234", "4,90"], ["1.234", "4.90"]),
        (["1,234", "4.90"], ["1234", "4.90"]),
        (["4.9000000000000004", "4.8999999999999995"], ["4.9", "4.9"]),
    ],
)
def test_figures(written, expected):
    assert column(read(*(f"A;2016-06;100;{cell};" for cell in written)), "strike") == expected


def test_codes_stay_text_and_an_empty_open_interest_is_not_zero():
    table = read("6KN;JUN16;100;;", "", "1E5;JUN16;100;;1,234", '="007";JUN16;100;;0')
    assert column(table, "contract") == ["6KN", "1E5", "007"]
    assert column(table, "open_interest") == ["None", "1234", "0"]
    assert [row.number for row in table.rows] == [2, 4, 5]


@pytest.mark.parametrize(
    ("line", "name", "option", "readings"),
    [
        ("A;2016-06;100;1,234;", "strike", "decimal_mark", {".": "1234", ",": "1.234"}),
        ("A;2016-06;100;;1.000", "open_interest", "decimal_mark", {".": "1", ",": "1000"}),
        ("A;03/04/2027;100;;", "expiry", "date_order", {"dmy": "2027-04-03", "mdy": "2027-03-04"}),
        ("A;2016-07-01;100;;", "expiry", "first_of_month", {"day": "2016-07-01", "month": "2016-07"}),
    ],
)
def test_the_user_settles_a_doubt(line, name, option, readings):
    with pytest.raises(AmbiguityError, match=f"Row 2, column {name}") as caught:
        read(line)
    assert caught.value.option == option
    assert {choice: column(read(line, **{option: choice}), name)[0] for choice in caught.value.choices} == readings


def test_no_choice_turns_a_decimal_of_a_mixed_list_into_thousands():
    table = read("A;JUN16;102,5876;4.90;", "A;JUN16;102,587;;", "A;JUN16;100.000;;", decimal_mark=",")
    assert [(problem.row, problem.column) for problem in table.problems] == [(4, "size")]


def test_another_alphabet_is_asked_about():
    data = "contract;expiry;size\nНокиа;JUN16;100\n".encode("cp1251")
    with pytest.raises(AmbiguityError, match="Cyrillic"):
        read_table(data, layout=SERIES)
    table = read_table(data, layout=SERIES, options=ReadOptions(encoding="windows-1251"))
    assert column(table, "contract") == ["Нокиа"]


@pytest.mark.parametrize(
    ("line", "name", "words"),
    [
        ("A;JUN16;;;", "size", "required"),
        ("A;JUN16;0;;", "size", "more than zero"),
        ("A;JUN16;100;Inf;", "strike", "not a number"),
        ("A;JUN16;100;1,23,4;", "strike", "not a number"),
        ("A;JUN16;100;1234567890123456;", "strike", "15 digits"),
        ("A;JUN16;100;;1.5", "open_interest", "whole number"),
        ("A;16-Dec;100;;", "expiry", "without a year"),
        ("A;2016-02-30;100;;", "expiry", "not a date"),
        ("#N/A;JUN16;100;;", "contract", "spreadsheet error"),
        ("1.00E+05;JUN16;100;;", "contract", "1E5"),
        ("A;JUN16;100;;;7", None, "more cells"),
    ],
)
def test_a_faulty_row_is_reported_and_left_out(line, name, words):
    table = read(line)
    [problem] = table.problems
    assert (problem.row, problem.column, table.rows) == (2, name, [])
    assert words in problem.message


def test_an_unquoted_decimal_comma_does_not_shift_the_columns():
    table = read_table(b"contract,expiry,strike,size,OI\nA,JUN16,4,90,100,\n", layout=SERIES)
    assert (table.rows, len(table.problems)) == ([], 1)


def test_titles_totals_and_unknown_columns_are_set_aside():
    table = read_table(b"Open interest\nid,OI,Remark\nA,5,x\nTotal,5,\n", layout=MARKET_DATA)
    assert (column(table, "id"), table.ignored, table.skipped) == (["A"], ("Remark",), (4,))


@pytest.mark.parametrize(
    ("row", "formats", "words"),
    [
        (["A", "JUN16", 100, "#DIV/0!"], {}, "spreadsheet error"),
        (["A", "JUN16", 100, "=1+1"], {}, "without a saved result"),
        (["A", "JUN16", 100, date(2026, 5, 4)], {}, "is a date"),
        ([100000, "JUN16", 100], {"A2": "0.00E+00"}, "1E5"),
        (["A", date(2026, 12, 16), 100], {"B2": "d-mmm"}, "without a year"),
        (["A", date(2026, 12, 16), 100], {"B2": "mmm-yy"}, "shown as a month"),
    ],
)
def test_what_excel_spoiled_is_reported(row, formats, words):
    [problem] = read_table(workbook(row, formats=formats), layout=SERIES).problems
    assert words in problem.message


def test_a_format_adds_zeros_but_never_rounds():
    data = workbook([123, "JUN16", 102.5876, 4.9], formats={"A2": "00000", "C2": "0.00", "D2": "0.00"})
    table = read_table(data, layout=SERIES)
    assert [column(table, name) for name in ("contract", "size", "strike")] == [
        ["00123"],
        ["102.5876"],
        ["4.90"],
    ]


def test_the_user_chooses_between_sheets():
    data = workbook(["A", "JUN16", 100], ["B", "JUN16", 100])
    with pytest.raises(AmbiguityError) as caught:
        read_table(data, layout=SERIES)
    assert (caught.value.option, list(caught.value.choices)) == ("sheet", ["Day 1", "Day 2"])
    assert column(read_table(data, layout=SERIES, options=ReadOptions(sheet="Day 2")), "contract") == ["B"]


def test_a_layout_can_require_more():
    with pytest.raises(TableError, match="no column for open_interest"):
        read_table(b"contract,expiry,size\n", layout=SERIES.requiring("open_interest"))


def zip_bomb():
    output = io.BytesIO()
    with (
        zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/workbook.xml", "w") as part,
    ):
        for _ in range((tabular.MAX_UNPACKED_BYTES >> 20) + 1):
            part.write(bytes(1 << 20))
    return output.getvalue()


REFUSED = {
    "is empty": lambda: b"",
    "no column for size": lambda: b"contract,expiry\n",
    "both mean size": lambda: b"contract,expiry,size,Lot size\n",
    "never closed": lambda: b'contract,expiry,size\n"A,JUN16,100\nB,JUN16,100\n',
    "XLS workbook": lambda: b"\xd0\xcf\x11\xe0",
    "cut short": lambda: workbook(["A"])[:-100],
    "100 MB": lambda: bytes(tabular.MAX_BYTES + 1),
    "1,000,000 rows": lambda: b"contract,expiry,size\n" + b"A,JUN16,1\n" * (tabular.MAX_ROWS + 1),
    "unpacks to more": zip_bomb,
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusals(words):
    with pytest.raises(TableError, match=words):
        read_table(REFUSED[words](), layout=SERIES)


@pytest.mark.slow
def test_too_many_rows_of_a_workbook_are_counted_before_they_are_parsed():
    row = b"<row><c><v>1</v></c></row>"

    def with_rows(count):
        """Parsing would stop at the broken tag, long before the limit."""
        output = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(workbook(["A"]))) as source, zipfile.ZipFile(output, "w") as target:
            for name in source.namelist():
                rows = row * 20_000 + b"<<" + row * (count - 20_001) + b"<row><c><v></v></c></row>"
                target.writestr(name, source.read(name).replace(b"</sheetData>", rows + b"</sheetData>"))
        return output.getvalue()

    with pytest.raises(TableError, match="1,000,000 rows"):
        read_table(with_rows(tabular.MAX_ROWS + 1), layout=SERIES)
    with pytest.raises(TableError, match="damaged"):
        read_table(with_rows(tabular.MAX_ROWS), layout=SERIES)


@pytest.mark.parametrize("row", ['"A","2024-12",100,,"40,125"', '"A","2024-12-01",100,,'])
def test_another_programs_quoted_file_is_not_taken_for_our_own_export(row):
    data = f'"contract","expiry","size","strike","settlement"\r\n{row}\r\n'.encode("utf-8-sig")

    with pytest.raises(AmbiguityError):
        read_table(data, layout=SERIES)
