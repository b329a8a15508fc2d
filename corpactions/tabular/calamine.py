"""Reads the values of XLSB and ODS workbooks through calamine.

It reads an error cell as empty, hides merges and formats, and allocates a sheet's whole extent. So each format is
first surveyed for those.
"""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache, partial

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from corpactions.tabular.archive import DAMAGED
from corpactions.tabular.cells import EPOCH_1900, BrokenCell, Cell, Merge, Record, Sheet, trim
from corpactions.tabular.errors import TableError
from corpactions.tabular.formats import NumberFormat, day_of
from corpactions.tabular.limits import TOO_MANY_CELLS
from corpactions.tabular.xls import digits_of

# Calamine takes 32 bytes for each cell of the extent, and ends the process if it cannot have them.
_MAX_EXTENT = 16_000_000
_GENERAL = NumberFormat()


@dataclass
class Survey:
    """What calamine does not tell of a sheet. Cells are keyed by their row's number and their position."""

    broken: dict[int, dict[int, BrokenCell]] = field(default_factory=dict)
    formats: dict[tuple[int, int], NumberFormat] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    epoch: date = EPOCH_1900
    rows: int = 0
    columns: int = 0

    def reaches(self, row: int, position: int) -> None:
        self.rows, self.columns = max(self.rows, row), max(self.columns, position + 1)
        if self.rows * self.columns > _MAX_EXTENT:
            raise TableError(TOO_MANY_CELLS)


def open_surveyed(data: bytes, surveys: Mapping[str, Survey]) -> list[Sheet]:
    with _failures():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    load = cache(book.get_sheet_by_name)

    def records(name: str) -> Iterator[Record]:
        with _failures():
            sheet, survey = load(name), surveys[name]
        return _records(sheet, survey)

    return [
        Sheet(
            partial(records, one.name),
            name=one.name,
            hidden=one.visible != SheetVisibleEnum.Visible,
            merges=surveys.get(one.name, Survey()).merges.copy,
        )
        for one in book.sheets_metadata
        if one.typ == SheetTypeEnum.WorkSheet
    ]


@contextmanager
def _failures() -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in the library is no Exception.
        raise TableError(DAMAGED) from None


def _records(sheet: CalamineSheet, survey: Survey) -> Iterator[Record]:
    with _failures():
        rows = sheet.to_python(skip_empty_area=False)
    for number in range(1, max(len(rows), survey.rows) + 1):
        cells = [
            _cell(value, survey.formats.get((number, position), _GENERAL), survey.epoch)
            for position, value in enumerate(rows[number - 1] if number <= len(rows) else ())
        ]
        for position, broken in survey.broken.get(number, {}).items():
            cells += [""] * (position + 1 - len(cells))
            cells[position] = broken
        if any(cells):
            yield number, cells


def _cell(value: object, shown_as: NumberFormat, epoch: date) -> Cell:
    match value:
        case str():
            return trim(value)
        case bool():
            return "TRUE" if value else "FALSE"
        case int() | float():
            return shown_as.cell(digits_of(value), epoch)
        case datetime() if value.date() < date.max:
            return shown_as.date_cell(day_of(value))
        case date():
            return shown_as.date_cell(value)
        case _:
            return BrokenCell(str(value), "is formatted as a time. Format it as a number.")
