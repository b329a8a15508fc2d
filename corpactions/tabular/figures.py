"""Reads figures, whichever decimal mark and thousands separator they use."""

import re
from collections.abc import Iterable
from decimal import ROUND_HALF_EVEN, Context, Decimal

from corpactions.tabular.cells import Cell, NumberCell
from corpactions.tabular.currencies import without_currency
from corpactions.tabular.errors import AmbiguousCellError, CellError
from corpactions.tabular.limits import MAX_DIGITS
from corpactions.tabular.options import DecimalMark

_MARKS: tuple[DecimalMark, ...] = (".", ",")
_FULL_WIDTH = dict(zip("０１２３４５６７８９．，－", "0123456789.,-", strict=True))
_TIDY = str.maketrans({**_FULL_WIDTH, "−": "-", "–": "-", "’": "'", **dict.fromkeys("\xa0\u202f\u2009\u2007", " ")})
_ACCOUNTING_NEGATIVE = re.compile(r"\(([0-9].*)\)|([0-9].*)-")
# A round amount, as German, Dutch, Swiss and Swedish formats write it: 12,- or 12:-
_NO_CENTS = re.compile(r"([0-9][0-9.,' ]*)([.,:])--?")
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:[0-9]+|[1-9][0-9]{{0,2}}(?P<separator>[{other} '])[0-9]{{3}}(?:(?P=separator)[0-9]{{3}})*"
        rf"|(?=[{mark}]))(?:[{mark}][0-9]+)?(?(separator)|(?:[eE][+-]?[0-9]{{1,3}})?)"
    )
    for mark, other in (".,", ",.")
}
# Most figures are like this. With three decimals, the mark might be a thousands separator.
_SIMPLE = re.compile(r"[0-9]+(?:([.,])(?![0-9]{3}\Z)[0-9]+)?")
_MAX_LENGTH = 80
_CONTEXT = Context(prec=MAX_DIGITS, rounding=ROUND_HALF_EVEN)


class FigureReader:
    """Reads each figure by its own shape, and one like 1,234 by what the file's other figures show."""

    def __init__(self, cells: Iterable[Cell], *, chosen: DecimalMark | None) -> None:
        self._shown: set[DecimalMark] = set()
        in_doubt: set[str] = set()
        for cell in cells:
            if isinstance(cell, str):
                readings = _readings(cell)
                if len(readings) == 1:
                    self._shown.update(readings)
                elif _differ(readings):
                    in_doubt.add(_separator(cell))
        self._mark = chosen or (next(iter(self._shown)) if len(self._shown) == 1 else None)
        # Where 102,587 and 100.000 may both be decimals, neither choice of mark is right for both.
        self._beyond_choice = len(self._shown) == len(in_doubt) == len(_MARKS)

    def figure(self, cell: Cell) -> Decimal:
        return self._read(cell, whole=False)

    def whole(self, cell: Cell) -> int:
        figure = self._read(cell, whole=True)
        if figure != int(figure):
            raise CellError("is not a whole number.")
        return int(figure)

    def _read(self, cell: Cell, *, whole: bool) -> Decimal:
        if isinstance(cell, NumberCell):
            return stored_figure(cell)
        if not isinstance(cell, str):
            raise CellError("is a date, not a number. A spreadsheet may have converted what was typed.")
        readings = _readings(cell)
        if not readings:
            raise CellError("is not a number.")
        if not _differ(readings):
            return _without_noise(next(iter(readings.values())))
        return self._settle(readings, _separator(cell), whole=whole)

    def _settle(self, readings: dict[DecimalMark, Decimal], separator: DecimalMark, *, whole: bool) -> Decimal:
        as_fraction, as_thousands = readings[separator], max(readings.values(), key=abs)
        if self._mark == separator:
            return as_fraction
        if whole and as_fraction != int(as_fraction):
            return as_thousands
        if self._beyond_choice or self._shown == {separator}:
            raise CellError(
                f"could be {as_thousands} or {as_fraction}, as the file has decimals after {separator!r}. "
                "Write it without a thousands separator, or with a fourth decimal."
            )
        if self._mark is None:
            names = {".": "decimal point", ",": "decimal comma"}
            raise AmbiguousCellError(
                "decimal_mark", {mark: f"{figure} ({names[mark]})" for mark, figure in readings.items()}
            )
        return as_thousands


def stored_figure(cell: NumberCell) -> Decimal:
    """A spreadsheet's number, with the zeros that its format shows. A format never rounds it."""
    stored = _readings(cell.digits).get(".")
    if stored is None:
        raise CellError("is not a number.")
    figure = _without_noise(stored)
    if places(figure) < cell.places < MAX_DIGITS - max(figure.adjusted(), -1):
        return figure.quantize(Decimal(1).scaleb(-cell.places), context=_CONTEXT)
    return figure


def is_figure(cell: Cell) -> bool:
    return isinstance(cell, NumberCell) or (isinstance(cell, str) and bool(_readings(cell)))


def places(figure: Decimal) -> int:
    return max(0, -int(figure.as_tuple().exponent))


def _readings(text: str) -> dict[DecimalMark, Decimal]:
    """The text's value under each decimal mark with which it makes sense."""
    if len(text) > _MAX_LENGTH:
        return {}
    if simple := _SIMPLE.fullmatch(text):
        figure = Decimal(text.replace(",", "."))
        return {mark: figure for mark in _MARKS if simple[1] in (None, mark)}
    text = without_currency(text.translate(_TIDY))[0]
    if whole := _NO_CENTS.fullmatch(text):
        return _readings(f"{whole[1]}{whole[2].replace(':', ',')}00")
    if negative := _ACCOUNTING_NEGATIVE.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    readings = {}
    for mark in _MARKS:
        if match := _PATTERNS[mark].fullmatch(text):
            bare = text.replace(match["separator"], "") if match["separator"] else text
            readings[mark] = Decimal(bare.replace(mark, "."))
    return readings


def _differ(readings: dict[DecimalMark, Decimal]) -> bool:
    return len(readings) > 1 and readings["."] != readings[","]


def _separator(text: str) -> DecimalMark:
    return "." if "." in without_currency(text.translate(_TIDY))[0] else ","


def _without_noise(figure: Decimal) -> Decimal:
    # Digits past the fifteenth are what binary floating point leaves behind, and no spreadsheet shows them.
    if len(figure.as_tuple().digits) > MAX_DIGITS:
        figure = figure.normalize(_CONTEXT)
    if figure.adjusted() >= MAX_DIGITS or figure.adjusted() < -MAX_DIGITS:
        raise CellError(f"needs more than {MAX_DIGITS} digits.")
    # Formatting spells out an exponent: 1E+2 becomes 100.
    return Decimal(f"{figure or figure.copy_abs():f}")
