"""Gives a cell the type and the meaning of its column."""

import re
from collections.abc import Collection, Mapping
from decimal import Decimal

from corpactions.tabular.cells import BrokenCell, Cell, DateCell, NumberCell
from corpactions.tabular.dates import DateReader
from corpactions.tabular.errors import CellError
from corpactions.tabular.figures import FigureReader, stored_figure
from corpactions.tabular.layouts import Column, Kind, fold
from corpactions.tabular.options import ReadOptions

_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f]")


class ValueReader:
    """Reads the cells of one file, in the light of all the others."""

    def __init__(self, cells: Mapping[Column, Collection[Cell]], options: ReadOptions) -> None:
        def of_kind(*kinds: Kind) -> list[Cell]:
            return [cell for column in cells if column.kind in kinds for cell in cells[column]]

        self._figures = FigureReader(of_kind(Kind.FIGURE, Kind.WHOLE), chosen=options.decimal_mark)
        self._dates = DateReader(
            days=of_kind(Kind.DATE),
            expiries=of_kind(Kind.EXPIRY),
            order=options.date_order,
            first_of_month=options.first_of_month,
        )

    def read(self, cell: Cell, column: Column) -> object:
        if isinstance(cell, BrokenCell):
            raise CellError(cell.reason)
        match column.kind:
            case Kind.TEXT:
                return _text(cell)
            case Kind.CHOICE:
                return _choice(cell, column)
            case Kind.FIGURE:
                figure = self._figures.figure(cell)
                _check_sign(figure, column)
                return figure
            case Kind.WHOLE:
                whole = self._figures.whole(cell)
                _check_sign(whole, column)
                return whole
            case Kind.DATE:
                return self._dates.day(cell)
            case Kind.EXPIRY:
                return self._dates.expiry(cell)


def _text(cell: Cell) -> str:
    if isinstance(cell, DateCell) or (isinstance(cell, NumberCell) and cell.scientific):
        raise CellError(
            "is what a spreadsheet made of a code such as 1E5 or MAR1. "
            "Format the column as text and enter the code again."
        )
    if isinstance(cell, NumberCell):
        return f"{stored_figure(cell):f}".zfill(cell.width)
    if _CONTROL_CHARACTER.search(str(cell)):
        raise CellError("contains a line break or a control character.")
    return str(cell)


def _choice(cell: Cell, column: Column) -> str | bool:
    # Folding drops punctuation, which in a number such as -1 or 0.1 is part of the meaning.
    word = str(cell)
    try:
        return column.choices[fold(word) if word[0].isalpha() else word]
    except KeyError:
        words = dict.fromkeys(str(value).lower() for value in column.choices.values())
        raise CellError(f"is not one of {', '.join(words)}.") from None


def _check_sign(number: Decimal | int, column: Column) -> None:
    if number < 0 and not column.allows_negative:
        raise CellError("must not be negative.")
    if number == 0 and not column.allows_zero:
        raise CellError("must be more than zero.")
