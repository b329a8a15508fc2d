"""Tells a file's format by its content, and opens its sheets."""

import gzip
import io
import posixpath
import zlib
from dataclasses import replace

from corpactions.tabular.archive import Archive
from corpactions.tabular.cells import Sheet
from corpactions.tabular.delimited import open_delimited
from corpactions.tabular.errors import AmbiguityError, TableError
from corpactions.tabular.headings import HeadingFinder
from corpactions.tabular.limits import MAX_BYTES, MAX_SHEETS
from corpactions.tabular.ods import open_ods
from corpactions.tabular.workbook import main_part, open_xlsx
from corpactions.tabular.xls import open_xls
from corpactions.tabular.xlsb import open_xlsb

_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"{\\rtf": "an RTF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"PAR1\x15": "a Parquet file",
}
_LITTER = ("._", ".DS_Store", "Thumbs.db")
_TOO_LARGE = f"is larger than the limit of {MAX_BYTES >> 20} MB. Split it."
_NESTED = "The file is an archive within an archive. Unpack it first."


def open_sheets(data: bytes, finder: HeadingFinder, *, unpacked: bool = False) -> list[Sheet]:
    """A text file is one sheet."""
    if len(data) > MAX_BYTES:
        raise TableError(f"The file{', once unpacked,' * unpacked} {_TOO_LARGE}")
    for signature, description in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise TableError(f"The file is {description}. Save the table as XLSX or CSV.")
    if data[257:263] in (b"ustar\0", b"ustar "):
        raise TableError("The file is a tar archive. Unpack it first.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return open_xls(data)
    if data.startswith(b"\x1f\x8b"):
        if unpacked:
            raise TableError(_NESTED)
        return open_sheets(_gunzip(data), finder, unpacked=True)
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return [open_delimited(data, finder)]
    archive = Archive(data)
    if part := main_part(archive):
        return open_xlsb(data, archive, part) if part.endswith(".bin") else open_xlsx(archive, part)
    if "content.xml" in archive:
        return open_ods(data, archive)
    if unpacked:
        raise TableError(_NESTED)
    return _open_members(archive, finder)


def _gunzip(data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            return file.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise TableError("The gzip file is damaged or was cut short.") from None


def _open_members(archive: Archive, finder: HeadingFinder) -> list[Sheet]:
    """Several files count as the sheets of a workbook do, so that none with data is passed over."""
    names = [name for name in archive.files if not posixpath.basename(name).startswith(_LITTER)]
    if not 0 < len(names) <= MAX_SHEETS:
        raise TableError(f"The ZIP file holds {len(names):,} files. Unpack the one to read.")
    if len(names) == 1:
        return open_sheets(b"".join(archive.chunks(names[0])), finder, unpacked=True)
    sheets = []
    for name in names:
        if finder.options.sheet in names and name != finder.options.sheet:
            sheets.append(Sheet(records=lambda: iter(()), name=name))
            continue
        data = b"".join(archive.chunks(name))
        try:
            if data.startswith((b"PK", b"\xd0\xcf")) and name != finder.options.sheet:
                raise TableError("It is a workbook.")
            inner = open_sheets(data, finder, unpacked=True)
        except TableError as error:
            if name == finder.options.sheet:
                raise
            raise AmbiguityError(
                f"The ZIP file holds {len(names)} files, among them {name!r}. {error} Choose the one to read.",
                option="sheet",
                choices={one: f"file {one}" for one in names},
            ) from None
        if len(inner) > 1:
            raise TableError(f"{name!r} has several sheets, and is one of several files. Unpack it first.")
        sheets.append(replace(inner[0], name=name))
    return sheets
