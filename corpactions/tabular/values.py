"""Gives a cell the type and the meaning of its column."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from typing import cast

from corpactions.tabular.cells import BrokenCell, Cell, DateCell, NumberCell
from corpactions.tabular.currencies import without_currency
from corpactions.tabular.dates import DateReader, Expiry, is_date
from corpactions.tabular.errors import CellError
from corpactions.tabular.figures import FigureReader, is_figure, stored_figure
from corpactions.tabular.layouts import Column, Kind
from corpactions.tabular.options import ReadOptions
from corpactions.tabular.vocabulary import fold

_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f]")
_CODE = re.compile(r"(?=.*[A-Za-z])([A-Z0-9][A-Z0-9._/-]*|(?=.*\d)[\w./-]+)")
# What some systems give as the strike of a future. Zero is left to the reader of the row, which knows the contract.
_NO_STRIKE = (-1, Decimal("-0.01"))


class ValueReader:
    """Reads the cells of one file, in the light of all the others."""

    def __init__(self, cells: Mapping[Column, Collection[Cell]], options: ReadOptions) -> None:
        def of_kind(*kinds: Kind) -> list[Cell]:
            return [cell for column in cells if column.kind in kinds for cell in cells[column]]

        self._figures = FigureReader(of_kind(Kind.FIGURE, Kind.WHOLE), chosen=options.decimal_mark)
        self._dates = DateReader(of_kind(Kind.DATE, Kind.EXPIRY), order=options.date_order)

    def read(self, cell: Cell, column: Column) -> str | bool | Decimal | int | date | Expiry | None:
        if is_blank(cell, column):
            return None
        if isinstance(cell, BrokenCell):
            raise CellError(cell.reason)
        match column.kind:
            case Kind.TEXT:
                text = _text(cell)
                # A name copied from a web page or typed on a Mac is the same name. An id is kept to the byte.
                if column.name != "id":
                    text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
                return text.upper() if column.capitals and text.isascii() else text
            case Kind.CHOICE:
                return _choice(cell, column)
            case Kind.FIGURE:
                figure = self._figures.figure(cell)
                if column.name == "strike" and figure in _NO_STRIKE:
                    return None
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


def is_blank(cell: Cell, column: Column) -> bool:
    """Whether the cell is empty, or says that it has no value."""
    if isinstance(cell, str) and column.is_numeric:
        cell = without_currency(cell)[0]
    return not cell or str(cell).lower() in column.no_value


def holds_value(cell: Cell, column: Column) -> bool:
    """Whether the cell has the shape of the column's values."""
    if column.is_numeric:
        return is_figure(cell)
    if column.kind is Kind.CHOICE:
        return fold(str(cell)) in column.choices
    return is_code(str(cell)) if column.kind is Kind.TEXT else is_date(cell)


def is_code(text: str) -> bool:
    return _CODE.fullmatch(text[:100]) is not None


def are_plain_texts(cells: Collection[Cell]) -> bool:
    """Whether each is a text that reading would leave as it is."""
    return set(map(type, cells)) <= {str} and all(map(str.isprintable, cast("Collection[str]", cells)))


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
