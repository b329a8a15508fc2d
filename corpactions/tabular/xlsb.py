"""Opens a binary Excel workbook. The record numbers are those of Microsoft's [MS-XLSB]."""

import struct
from collections.abc import Iterator, Sequence

from corpactions.tabular.archive import DAMAGED, Archive
from corpactions.tabular.calamine import Survey, open_surveyed
from corpactions.tabular.cells import EPOCH_1900, EPOCH_1904, BrokenCell, Merge, Sheet
from corpactions.tabular.errors import TableError
from corpactions.tabular.formats import NumberFormat
from corpactions.tabular.workbook import related

_ROW, _FORMAT, _STYLE, _PROPERTIES, _SHEET, _MERGE, _CELL_STYLES = 0, 44, 47, 153, 156, 176, 617
_VALUES, _NUMBERS, _ERRORS = range(2, 12), (2, 5, 9), (3, 11)
_ERROR_TEXTS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def open_xlsb(data: bytes, archive: Archive, part: str) -> list[Sheet]:
    paths, epoch, surveys = related(archive, part, "worksheet"), EPOCH_1900, {}
    try:
        formats = _formats(archive, "xl/styles.bin") if "xl/styles.bin" in archive else []
        for kind, record in _records(archive, part):
            if kind == _PROPERTIES and record[0] & 1:
                epoch = EPOCH_1904
            elif kind == _SHEET:
                link, end = _text(record, 8)
                if link in paths:
                    survey = surveys[_text(record, end)[0]] = Survey(epoch=epoch)
                    _survey(survey, _records(archive, paths[link]), formats)
    except (struct.error, IndexError, UnicodeError):
        raise TableError(DAMAGED) from None
    return open_surveyed(data, surveys)


def _survey(survey: Survey, records: Iterator[tuple[int, bytes]], formats: Sequence[NumberFormat]) -> None:
    row = 0
    for kind, record in records:
        if kind == _ROW:
            row = struct.unpack_from("<I", record)[0] + 1
        elif kind in _VALUES:
            position, style = struct.unpack_from("<IH", record)
            survey.reaches(row, position)
            if kind in _ERRORS:
                survey.broken.setdefault(row, {})[position] = BrokenCell(_ERROR_TEXTS.get(record[8], "#N/A"))
            elif kind in _NUMBERS and style < len(formats) and formats[style].code:
                survey.formats[row, position] = formats[style]
        elif kind == _MERGE:
            top, bottom, left = struct.unpack_from("<III", record)
            survey.merges.append(Merge(left, top + 1, bottom + 1))


def _formats(archive: Archive, path: str) -> list[NumberFormat]:
    codes: dict[int, str] = {}
    formats: list[NumberFormat] = []
    for kind, record in _records(archive, path):
        if kind == _FORMAT:
            codes[struct.unpack_from("<H", record)[0]] = _text(record, 2)[0]
        elif kind == _CELL_STYLES:
            formats.clear()  # Those before it are the named styles.
        elif kind == _STYLE:
            formats.append(NumberFormat.numbered(struct.unpack_from("<H", record, 2)[0], codes))
    return formats


def _records(archive: Archive, path: str) -> Iterator[tuple[int, bytes]]:
    data, at = b"".join(archive.chunks(path)), 0
    while at < len(data):
        kind, at = _varying_integer(data, at)
        length, at = _varying_integer(data, at)
        yield kind, data[at : at + length]
        at += length


def _varying_integer(data: bytes, at: int) -> tuple[int, int]:
    """The number, in seven bits a byte, and where it ends."""
    number = 0
    for index in range(4):
        number |= (data[at + index] & 0x7F) << 7 * index
        if data[at + index] < 0x80:
            break
    return number, at + index + 1


def _text(record: bytes, at: int) -> tuple[str, int]:
    """The text, and where it ends. The largest length stands for none."""
    length = struct.unpack_from("<i", record, at)[0]
    end = at + 4 + 2 * max(length, 0)
    return record[at + 4 : end].decode("utf-16-le"), end
