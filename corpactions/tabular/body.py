"""Sorts the rows below the headings into data, rows that are set aside and rows of the wrong shape."""

import re
from array import array
from collections.abc import Collection, Iterable, Iterator, MutableSequence
from dataclasses import dataclass, field

from corpactions.engine.errors import some_of
from corpactions.tabular.asides import Aside, RowFault, RowSorter, stated_count
from corpactions.tabular.cells import Block, Cell, Record, Sheet, quoted
from corpactions.tabular.dates import is_date
from corpactions.tabular.errors import CellError, TableError
from corpactions.tabular.figures import is_figure
from corpactions.tabular.headings import HeadingFinder, Headings
from corpactions.tabular.layouts import Column, Kind
from corpactions.tabular.limits import TOO_MANY_ROWS
from corpactions.tabular.plain import PlainReader
from corpactions.tabular.selecting import Selection
from corpactions.tabular.table import Problem
from corpactions.tabular.vocabulary import RIGHTS, fold

_DECIMALS = re.compile(r"[.,]([0-9]+)$")
_WHOLE = re.compile(r"-?(?:[0-9]{1,15}|[0-9]{1,3}(?:[,.' \xa0][0-9]{3}){1,4})")
_COUNTS = ("open_interest", "quantity")
# Fewer rows than this do not establish how a column is written.
_ROWS_FOR_A_PATTERN = 10
_LONGEST_SHOWN = 100


@dataclass
class Body:
    """The data by position: `cells[position][i]` is in the row numbered `numbers[i]`."""

    cells: dict[int, list[Cell]]
    numbers: MutableSequence[int] = field(default_factory=lambda: array("i"))
    aside: dict[Aside, dict[int, str]] = field(default_factory=dict)
    """For each reason, the rows by number, with the text that shows what they are."""
    units: list[Cell] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def set_aside(self, reason: Aside, number: int, cells: Iterable[Cell]) -> None:
        self.aside.setdefault(reason, {})[number] = " ".join(str(cell) for cell in cells if cell)[:_LONGEST_SHOWN]

    def refuse(self, faults: dict[int, Problem]) -> None:
        """Take rows out of the data again."""
        self.problems += faults.values()
        for cells in self.cells.values():
            cells[:] = [cell for number, cell in zip(self.numbers, cells, strict=True) if number not in faults]
        self.numbers = array("i", (number for number in self.numbers if number not in faults))


def read_body(
    sheet: Sheet,
    records: Iterator[Record],
    headings: Headings,
    finder: HeadingFinder,
    listed: Collection[str] | None,
    *,
    below: int,
) -> Body:
    """Reads a table's body. `records` are the sheet's rows after the one numbered `below`."""
    reader = _BodyReader(sheet, headings, finder, listed)
    if sheet.blocks is None:
        reader.take_each(_unmerged(records, sheet, headings))
    else:
        for block in sheet.blocks():
            if block.first <= below or not reader.take_whole(block):
                reader.take_each(record for record in block.records() if record[0] > below)
    return reader.finish()


class _BodyReader:
    def __init__(self, sheet: Sheet, headings: Headings, finder: HeadingFinder, listed: Collection[str] | None) -> None:
        self._sheet, self._headings, self._most = sheet, headings, finder.layout.most_rows
        self._body = Body({at: [] for at in (*headings.positions.values(), *headings.witnesses)})
        self._sorter, self._selection = RowSorter(headings, finder), Selection(headings, finder, listed)
        self._shape, self._plain = _Shape(headings, sheet), PlainReader(headings, self._sorter, self._selection)
        self._records = self._rows = self._counted = self._next_in_line = self._last = self._summed = 0
        self._has_nameless_row = False

    def take_whole(self, block: Block) -> bool:
        """Whether the block is plain enough for that."""
        plain, body = self._plain.read(block), self._body
        if plain is None:
            return False
        count = len(plain.numbers) + len(plain.left_out)
        self._count(count, last=block.first + count - 1)
        self._rows, self._next_in_line = self._rows + count, block.first + count
        body.numbers.extend(plain.numbers)
        for position, target in body.cells.items():
            target += plain.cells[position]
        for number, (reason, text) in plain.left_out:
            body.aside.setdefault(reason, {})[number] = text[:_LONGEST_SHOWN]
        return True

    def take_each(self, records: Iterator[Record]) -> None:
        body, targets = self._body, list(self._body.cells.items())
        for number, cells in records:
            self._count(1, last=number)
            try:
                if self._is_wanted(number, cells):
                    body.numbers.append(number)
                    for position, target in targets:
                        target.append(cells[position])
            except (RowFault, CellError) as fault:
                body.problems.append(Problem(number, None, str(fault)))

    def finish(self) -> Body:
        body = self._body
        if faults := self._shape.surplus_faults(self._rows):
            body.refuse(faults)
        if self._sheet.ends_abruptly and body.numbers and body.numbers[-1] == self._last:
            for column, position in self._headings.positions.items():
                if position == len(self._headings.cells) - 1:
                    _check_last_cell(body, column, position)
        body.remarks += self._selection.unmatched()
        if margin := [f"{text} in row {number}" for number, text in self._shape.margin.items()]:
            body.remarks.append(f"Remarks under no heading are ignored: {len(margin):,} ({some_of(margin)}).")
        return body

    def _count(self, records: int, *, last: int) -> None:
        self._records, self._last = self._records + records, last
        if self._records > self._most:
            raise TableError(TOO_MANY_ROWS.format(self._most))

    def _is_wanted(self, number: int, cells: list[Cell]) -> bool:
        """Fills the row up to the headings, and sets it aside if it is not."""
        length, full = len(cells), len(self._headings.cells)
        cells += [""] * (full - length)
        if not (self._sheet.exported or self._sorter.is_ordinary(cells)) and (aside := self._aside(number, cells)):
            self._body.set_aside(aside, number, cells)
            if aside is Aside.UNITS:
                self._body.units += [cells[at] for column, at in self._headings.positions.items() if column.is_numeric]
            elif aside is Aside.COUNT:
                _check_count(cells, self._rows, self._rows - self._counted)
                self._counted = self._rows
            return False
        self._rows, self._next_in_line = self._rows + 1, number + 1
        if length != full or full != self._headings.width:
            self._shape.check(number, cells, length)
        if self._selection.selects and (reason := self._selection.leaves_out(cells)):
            self._body.set_aside(reason[0], number, [reason[1]])
            return False
        return True

    def _aside(self, number: int, cells: list[Cell]) -> Aside | None:
        aside = self._sorter.aside(cells, first=not self._rows, apart=0 < self._next_in_line < number)
        if aside is None and self._is_bare_total(cells):
            aside = Aside.TOTAL
        if aside is Aside.TOTAL:
            self._summed = len(self._body.numbers)
        return aside

    def _is_bare_total(self, cells: list[Cell]) -> bool:
        """Whether the row names no series, and its count is the sum of all above it, or of those since a total."""
        positions = self._headings.positions
        filled = {column.name: column for column, at in positions.items() if cells[at]}
        count = next((at for column, at in positions.items() if column.name in _COUNTS), None)
        # Once such a row has proved to be no sum, the file is refused, and no later one is worth adding up.
        if count is None or self._has_nameless_row or len(self._body.numbers) < 2:
            return False
        alone = set(filled) <= {"contract", *_COUNTS}
        if not (alone or all(column.is_numeric for column in filled.values())):
            return False
        stated, above = _whole(cells[count]), self._body.cells[count]
        for start in (self._summed, 0) if alone else (0,):
            counts = list(map(_whole, above[start:]))
            if stated and None not in counts and stated == sum(filter(None, counts)):
                return True
        self._has_nameless_row = True
        return False


def _unmerged(records: Iterator[Record], sheet: Sheet, headings: Headings) -> Iterator[Record]:
    """Give a merged cell's value to each row that it covers. A count is not repeated, which would multiply it."""
    counts = {at for column, at in headings.positions.items() if column.name in _COUNTS}
    starting: dict[int, dict[int, int]] = {}
    for merge in sheet.merges():
        if merge.last_row > merge.first_row and merge.position < headings.width and merge.position not in counts:
            starting.setdefault(merge.first_row, {})[merge.position] = merge.last_row
    if not starting:
        yield from records
    running: dict[int, tuple[int, Cell]] = {}
    for number, cells in records:
        cells += [""] * (headings.width - len(cells))
        for position, (last_row, value) in running.items():
            if number <= last_row:
                cells[position] = value
        running |= {position: (last_row, cells[position]) for position, last_row in starting.get(number, {}).items()}
        yield number, cells


def _whole(cell: Cell) -> int | None:
    return int(re.sub(r"[^-0-9]", "", str(cell))) if _WHOLE.fullmatch(str(cell)) else None


def _check_count(trailer: list[Cell], *counts: int) -> None:
    stated = stated_count(trailer)
    # A trailer record, unlike the message of a database client, may count the headings and itself.
    slack = 2 if sum(map(bool, trailer)) > 1 else 0
    if stated is not None and not any(count <= stated <= count + slack for count in counts):
        raise RowFault(f"The file says that it has {stated:,} rows, but it has {counts[0]:,}. Are some lost?")


class _Shape:
    """Checks that each row has its cells under the headings."""

    def __init__(self, headings: Headings, sheet: Sheet) -> None:
        self._headings, self._delimiter = headings, sheet.delimiter
        self._figures = [at for column, at in headings.positions.items() if column.kind is Kind.FIGURE]
        self._prices = [
            at for column, at in headings.positions.items() if column.name in ("strike", "settlement_price")
        ]
        self._surplus: dict[int, int] = {}
        self.margin: dict[int, str] = {}
        """Words beside a workbook's rows. In a text file they would show that cells have slipped."""
        self._has_points = self._may_be_split = False

    def check(self, number: int, cells: list[Cell], length: int) -> None:
        width = self._headings.width
        if self._delimiter and length < width:
            raise RowFault(
                f"The row has {length} of the {width} cells that the headings call for. "
                "If it is a note, delete it; otherwise the file may have been cut short."
            )
        stray = next((cell for cell in cells[width:] if cell), None)
        if self._delimiter == "," and length > len(self._headings.cells):
            if stray:
                raise RowFault(self._extra_comma(length))
            self._surplus[number] = length
            self._has_points |= any("." in str(cells[at]) for at in self._figures)
            self._may_be_split |= any(f"{cells[at]}".isdigit() and f"{cells[at + 1]}".isdigit() for at in self._prices)
        elif stray and not self._delimiter and all(map(_is_remark, cells[width:])):
            self.margin[number] = quoted(stray)
        elif stray:
            raise RowFault(f"The row has more cells than there are headings: {quoted(stray)} is under none.")

    def surplus_faults(self, rows: int) -> dict[int, Problem]:
        """An unquoted 4,90 pushes an empty last cell off the end. A trailing comma, unlike that, is on every row."""
        everywhere = len(self._surplus) == rows and len(set(self._surplus.values())) == 1
        if everywhere and (self._has_points or not self._may_be_split):
            return {}
        return {number: Problem(number, None, self._extra_comma(length)) for number, length in self._surplus.items()}

    def _extra_comma(self, length: int) -> str:
        return (
            f"The row has {length} cells but the headings have {len(self._headings.cells)}. "
            "Remove the extra comma, or put quotation marks round the value that contains it."
        )


def _is_remark(cell: Cell) -> bool:
    return isinstance(cell, str) and not (is_figure(cell) or is_date(cell) or fold(cell) in RIGHTS)


def _check_last_cell(body: Body, column: Column, position: int) -> None:
    """Catch a file that was cut inside its last figure, which leaves 4.8 of 4.8550."""
    if column.kind is not Kind.FIGURE or len(body.numbers) <= _ROWS_FOR_A_PATTERN:
        return
    *others, last = body.cells[position]
    if _precision(last) < min(map(_precision, set(others))):
        message = (
            f"The file stops at {quoted(last)}, shorter than every figure above it, and may have been "
            "cut short. If it is complete, add a line break at its end."
        )
        body.refuse({body.numbers[-1]: Problem(body.numbers[-1], column.name, message)})


def _precision(cell: Cell) -> tuple[bool, int]:
    decimals = _DECIMALS.search(str(cell))
    return bool(cell), len(decimals[1]) if decimals else 0
