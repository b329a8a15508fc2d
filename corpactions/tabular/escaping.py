"""Keeps the text in a CSV file from being taken for something else, and undoes that on reading."""

import re

from corpactions.tabular.cells import BrokenCell, Cell, NumberCell, is_spreadsheet_error, trim

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
# How Excel saves a number shown with an exponent, which is what it makes of the code 1E5.
_SCIENTIFIC = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]{2}")
# How trading systems stop it from doing so.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def escape(text: str) -> str:
    return f"'{text}" if _needs_apostrophe(text) else text


def unescape(field: str) -> Cell:
    text = trim(field)
    if text.startswith("'") and _needs_apostrophe(text):
        return trim(text[1:])
    if formula := _TEXT_FORMULA.fullmatch(text):
        return trim(formula[1])
    if _SCIENTIFIC.fullmatch(text):
        return NumberCell(text.replace(",", "."), scientific=True)
    return BrokenCell(text) if is_spreadsheet_error(text) else text


def _needs_apostrophe(text: str) -> bool:
    # Looking past the text's own apostrophes makes the escape reversible: '=1 is written as ''=1.
    bare = text.lstrip("'")
    return bool(_FORMULA.match(bare) or _SCIENTIFIC.fullmatch(bare) or is_spreadsheet_error(bare))
