"""Takes a block of lines a column at a time, where every row in it is plainly data.

It decides nothing of its own: it puts the row-by-row reader's questions once for each distinct cell, and hands back
any block in which one answer is unusual.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

from corpactions.tabular.asides import Aside, RowSorter
from corpactions.tabular.cells import Block, Cell
from corpactions.tabular.errors import CellError
from corpactions.tabular.escaping import unescape
from corpactions.tabular.headings import Headings
from corpactions.tabular.selecting import Selection

_DIGITS_AS_ZEROS = str.maketrans("123456789", "0" * 9)


class PlainRows(NamedTuple):
    numbers: Sequence[int]
    cells: dict[int, Sequence[Cell]]
    left_out: list[tuple[int, tuple[Aside, str]]]


class PlainReader:
    def __init__(self, headings: Headings, sorter: RowSorter, selection: Selection) -> None:
        self._headings, self._sorter, self._selection = headings, sorter, selection
        self._read = {*headings.positions.values(), *headings.witnesses, *selection.positions}
        self._id = next((at for column, at in headings.positions.items() if column.name == "id"), None)
        self._to_cell = lru_cache(maxsize=2**17)(unescape)

    def read(self, block: Block) -> PlainRows | None:
        fields = block.columns(len(self._headings.cells))
        if fields is None or any(map(any, fields[self._headings.width :])):
            return None
        cells: dict[int, Sequence[Cell]] = {}
        kinds: dict[int, set[Cell]] = {}
        for at in self._read:
            # Ids are all different, but no test of one tells a digit from another.
            shapes = set("\n".join(fields[at]).translate(_DIGITS_AS_ZEROS).split("\n")) if at == self._id else ()
            if shapes and all(self._to_cell(shape) == shape for shape in shapes):
                cells[at], kinds[at] = fields[at], {*shapes}
            else:
                cells[at] = list(map(self._to_cell, fields[at]))
                kinds[at] = set(cells[at])
        if not self._sorter.are_ordinary(cells, kinds):
            return None
        rows = PlainRows(range(block.first, block.first + len(fields[0])), cells, [])
        try:
            return self._selected(rows) if self._selection.selects else rows
        except CellError:
            return None

    def _selected(self, rows: PlainRows) -> PlainRows:
        positions = self._selection.positions
        keys = list(zip(*(rows.cells[at] for at in positions), strict=True))
        verdicts = {
            key: self._selection.leaves_out(dict(zip(positions, key, strict=True))) for key in dict.fromkeys(keys)
        }
        reasons = list(map(verdicts.__getitem__, keys))
        wanted = [reason is None for reason in reasons]
        return PlainRows(
            list(compress(rows.numbers, wanted)),
            {at: list(compress(cells, wanted)) for at, cells in rows.cells.items()},
            [(number, reason) for number, reason in zip(rows.numbers, reasons, strict=True) if reason],
        )
