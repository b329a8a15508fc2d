"""Tells the format of a file of announcements by its content, and has it read."""

import re

from corpactions.announcements.readers.entries import Outcome, Reading
from corpactions.announcements.readers.exchange_lists import DAILY_FILE, LIST, read_list
from corpactions.announcements.readers.fin import is_fin
from corpactions.announcements.readers.iso20022 import read_iso20022
from corpactions.announcements.readers.json_lists import read_json_list
from corpactions.announcements.readers.mt564 import read_mt564
from corpactions.announcements.readers.plain_table import TABLE, read_plain_table
from corpactions.engine.errors import some_of
from corpactions.tabular import MAX_BYTES, ColumnsError, ReadOptions, TableError, choose_layout
from corpactions.tabular.decoding import readings_of

_NO_OPTIONS = ReadOptions()
_START = 2**14  # the characters by which a format is known
_PACKED = (b"PK", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")  # workbooks and archives
_ISO_20022 = re.compile(r"[<:]CorpActn(?:Ntfctn|CxlAdvc)[ >]")
_JSON = re.compile(r'\[\s*+[\[\]{]|\{\s*+["}]')
_DECLARED_CODE_PAGE = re.compile(
    rb"""\s*<\?xml[^>]{0,100}encoding=["']((?:iso-8859|windows|cp|gb|big5|shift|euc)[\w-]*)["']""", re.I
)


def read_announcements(data: bytes, options: ReadOptions = _NO_OPTIONS) -> Reading:
    """Read MT564 or ISO 20022 messages, a list of NSE's or BSE's, or a plain table.

    A broken message or row becomes an entry for a person. Raises `TableError` if the file cannot be read at all or is
    past a limit, and `AmbiguityError` if a table takes a further option.
    """
    if len(data) > MAX_BYTES:
        raise TableError(f"The file is larger than the limit of {MAX_BYTES >> 20} MB. Split it.")
    if data.isspace():
        raise TableError("The file is empty.")
    reading = _read(data, options)
    mistyped = {
        str(one.isin): None for one in reading.entries if one.outcome != Outcome.IGNORE and one.has_mistyped_isin
    }
    if mistyped:
        reading.notes.append(f"The check digit of these ISINs is wrong: {some_of(list(mistyped))}.")
    return reading


def _read(data: bytes, options: ReadOptions) -> Reading:
    text, doubt = ("", False) if data.startswith(_PACKED) else _decoded(data, options.encoding)
    start = text[:_START].lstrip()
    if start.startswith("<") or _ISO_20022.search(start):
        reading = read_iso20022(text)
    elif _JSON.match(start):
        reading = read_json_list(text, options)
    elif is_fin(start.replace("\r", "\n")):
        reading = read_mt564(text)
    else:
        del text  # a table's reader decodes for itself
        return _read_table(data, options)
    if doubt:
        reading.notes.append("The file's encoding is not certain, so names may have wrong letters.")
    return reading


def _decoded(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess. Bytes that are no text spoil only their own message."""
    declared = _DECLARED_CODE_PAGE.match(data[:_START])
    try:
        readings = readings_of(data, encoding or (declared[1].decode() if declared else None))
        text, doubt = readings.texts[0], readings.doubt is not None
    except TableError:
        if encoding:
            raise
        text, doubt = data.decode("utf-8", "replace"), True
    return text.replace("\ufeff", ""), doubt  # files that were joined have a mark each


def _read_table(data: bytes, options: ReadOptions) -> Reading:
    layout = choose_layout(data, (TABLE, LIST, DAILY_FILE), options)
    try:
        return read_plain_table(data, options) if layout is TABLE else read_list(data, layout, options)
    except ColumnsError as error:
        raise ColumnsError(f"It holds no MT564 or ISO 20022 message, so it was read as a table. {error}") from None
