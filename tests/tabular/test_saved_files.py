"""Nokia's series, saved in each of the ways in which they reach the desk, read like the clean file."""

import csv
import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest

from corpactions.tabular import SERIES, AmbiguityError, Expiry, ReadOptions, read_table
from tests.support import ROOT

CLEAN = ROOT / "tests/cases/core/euronext-paris-nokia-2016-series.csv"
TEXT = CLEAN.read_text(encoding="utf-8")
HEADINGS, *ROWS = csv.reader(io.StringIO(TEXT))
FIGURES = ("strike", "size", "open_interest", "settlement_price")


def read(data, **options):
    table = read_table(data, layout=SERIES, options=ReadOptions(**options))
    assert table.problems == []
    return [row.values for row in table.rows]


def rewritten(columns, change):
    return [
        [change(cell) if cell and name in columns else cell for name, cell in zip(HEADINGS, row, strict=True)]
        for row in ROWS
    ]


def month(text):
    return date.fromisoformat(f"{text}-01")


def expiry_day(text):
    return Expiry.in_month(month(text).year, month(text).month).day


def as_csv(rows, headings=HEADINGS, **dialect):
    output = io.StringIO()
    csv.writer(output, **dialect).writerows([headings, *rows])
    return output.getvalue().encode()


def as_xlsx(rows, expiry_format="General"):
    workbook = openpyxl.Workbook()
    for row in [["Nokia series"], [], HEADINGS, *rows]:
        workbook.active.append(row)
    for cell in workbook.active["C"]:
        cell.number_format = expiry_format
    output = io.BytesIO()
    workbook.save(output)
    return output.getvalue()


SYNONYMS = [
    "Series ID",
    "PRODUCT",
    "Maturity",
    "Call/Put",
    "Exercise price (EUR)",
    "Lot size",
    "OI",
    "Settle",
]
SAVED = {
    "utf-8 with a mark": lambda: TEXT.encode("utf-8-sig"),
    "utf-16 with tabs": lambda: TEXT.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda: TEXT.encode("utf-16-be"),
    "windows-1252": lambda: f"Échéances – €\n{TEXT}".encode("cp1252"),
    "sep line": lambda: f"sep=;\r\n{TEXT.replace(',', ';')}".encode(),
    "title rows": lambda: f"Nokia; all series, 2016\n\nOpen interest\n{TEXT}".encode(),
    "empty rows": lambda: TEXT.replace("\n", "\n,,,\n\n").encode(),
    "padding": lambda: TEXT.replace(",", "\xa0 , ").encode(),
    "carriage returns": lambda: TEXT.replace("\n", "\r").encode(),
    "no last line end": lambda: TEXT.rstrip().encode(),
    "total row": lambda: f"{TEXT}Total,,,,,,12345,\n".encode(),
    "synonyms": lambda: as_csv(ROWS, SYNONYMS),
    "other order": lambda: as_csv([[*row[::-1], "x"] for row in ROWS], [*HEADINGS[::-1], "Remark"]),
    "decimal commas": lambda: as_csv(rewritten(FIGURES, lambda cell: cell.replace(".", ",")), delimiter=";"),
    "mixed marks": lambda: as_csv(rewritten(["strike"], lambda cell: cell.replace(".", ","))),
    "float noise": lambda: as_csv(rewritten(FIGURES, lambda cell: f"{float(cell):.17g}")),
    "C and P": lambda: as_csv(rewritten(["right"], lambda cell: cell[0].upper())),
    "workbook": lambda: as_xlsx(rewritten(FIGURES, float)),
    "workbook saved by LibreOffice 7.4": lambda: CLEAN.with_suffix(".xlsx").read_bytes(),
    "workbook with 201606": lambda: as_xlsx(rewritten(["expiry"], lambda cell: int(cell.replace("-", "")))),
    "workbook with mmm-yy": lambda: as_xlsx(rewritten(["expiry"], month), "mmm-yy"),
}


@pytest.fixture(scope="module")
def clean():
    return read(TEXT.encode())


def test_the_clean_file(clean):
    assert len(clean) == 385
    assert clean[0] == {
        "id": "CG1-2016-06-C-2.91",
        "contract": "CG1",
        "expiry": Expiry(date(2016, 6, 17), month_only=True),
        "right": "call",
        "strike": Decimal("2.91"),
        "size": 58,
        "open_interest": 15,
        "settlement_price": Decimal("2.04"),
    }
    assert (clean[-1]["strike"], str(clean[-1]["settlement_price"])) == (None, "4.8550")


@pytest.mark.parametrize("way", SAVED)
def test_saved_another_way(way, clean):
    assert read(SAVED[way]()) == clean


@pytest.mark.parametrize("form", ["%Y%m", "%b%y", "%b-%y", "%B %Y", "%m/%Y"])
def test_expiries_as_months(form, clean):
    assert read(as_csv(rewritten(["expiry"], lambda cell: month(cell).strftime(form).upper()))) == clean


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y %H:%M", "%d-%b-%y"])
def test_expiries_as_days(form, clean):
    rows = read(as_csv(rewritten(["expiry"], lambda cell: expiry_day(cell).strftime(form))))
    assert [row["expiry"] for row in rows] == [Expiry(row["expiry"].day, month_only=False) for row in clean]


def test_expiries_as_excel_dates(clean):
    rows = read(as_xlsx(rewritten(["expiry"], expiry_day), "dd/mm/yyyy"))
    assert [row["expiry"].day for row in rows] == [row["expiry"].day for row in clean]


def test_months_that_became_their_first_day_are_asked_about(clean):
    data = as_xlsx(rewritten(["expiry"], lambda cell: datetime.fromisoformat(f"{cell}-01")), "yyyy-mm-dd")
    with pytest.raises(AmbiguityError, match=r"Row 4, column expiry.*1 June 2016.*17 June 2016"):
        read(data)
    assert read(data, first_of_month="month") == clean


@pytest.mark.parametrize("cut", [4, 6, 7, 10, 20])
def test_a_file_cut_short_is_noticed(cut):
    table = read_table(TEXT.rstrip().encode()[:-cut], layout=SERIES)
    assert [problem.row for problem in table.problems] == [386]
    assert "cut short" in table.problems[0].message
