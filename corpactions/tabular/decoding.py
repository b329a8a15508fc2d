"""Turns a text file's bytes into characters."""

import codecs
import re

from corpactions.tabular.errors import AmbiguityError, TableError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# No western word has this many accented letters in a row; every Cyrillic or Greek one does.
_OTHER_ALPHABET = re.compile(rb"[\xc0-\xff]{4}")
_CODE_PAGES = {"windows-1252": "Western", "windows-1251": "Cyrillic", "windows-1253": "Greek"}


def decode(data: bytes, chosen: str | None) -> str:
    """Decode by the byte-order mark, else as chosen, else as UTF-16, UTF-8 or Windows-1252."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or chosen or _detect(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise TableError(f"{encoding!r} is not a known text encoding.") from None
    except UnicodeError:
        raise TableError(
            f"The file is not valid {encoding} text: it is damaged, cut short, in another encoding, "
            "or no CSV, TSV or XLSX file. Save it again as CSV UTF-8."
        ) from None
    if "\0" in text:
        raise TableError("The file is damaged, or is no CSV, TSV or XLSX file.")
    return text


def _detect(data: bytes) -> str:
    # In UTF-16 every other byte of Latin text is zero.
    sample = data[:1024]
    if sample[1::2].count(0) > len(sample) / 4:
        return "utf-16-le"
    if sample[0::2].count(0) > len(sample) / 4:
        return "utf-16-be"
    # Windows-1252 all but never forms a UTF-8 sequence by chance, so one is enough: damaged UTF-8
    # is then refused instead of being read as other letters.
    if data.isascii() or not data.decode("utf-8", errors="ignore").isascii():
        return "utf-8"
    if word := _OTHER_ALPHABET.search(data):
        row = len(data[: word.end()].splitlines())
        choices = {page: f"{word[0].decode(page, 'replace')} ({name})" for page, name in _CODE_PAGES.items()}
        raise AmbiguityError(
            f"Row {row} has text that could be {' or '.join(choices.values())}. "
            "Choose the encoding, or save the file as CSV UTF-8.",
            option="encoding",
            choices=choices,
            row=row,
        )
    return "windows-1252"
