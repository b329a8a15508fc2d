"""Streams the XML parts out of a workbook that is a ZIP file, within the limits."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from urllib.parse import unquote
from xml.parsers import expat

from corpactions.tabular.errors import TableError
from corpactions.tabular.limits import MAX_UNPACKED_BYTES

DAMAGED = "The workbook or ZIP file is damaged or was cut short. Save it again as XLSX or CSV."

Attributes = dict[str, str]

_CHUNK_BYTES = 1 << 18
# Only the sheets and their strings have reason to be larger.
_MAX_INDEX_BYTES = 20 * 1024 * 1024
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError)


class Archive:
    def __init__(self, data: bytes) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _ZIP_ERRORS:
            raise TableError(DAMAGED) from None
        self._parts = {_key(part.filename): part for part in self._zip.infolist()}
        if any(part.flag_bits & 1 for part in self._parts.values()):
            raise TableError("The ZIP file has a password. Unpack it first.")
        # The stated sizes can be trusted: zipfile stops inflating a part at its stated size.
        if sum(part.file_size for part in self._parts.values()) > MAX_UNPACKED_BYTES:
            raise TableError(
                f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB. "
                "Remove the sheets that are not needed, or save it as CSV."
            )
        # That does not hold for the other methods, which no spreadsheet uses.
        if any(p.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for p in self._parts.values()):
            raise TableError("The ZIP file is packed by an unusual method. Unpack it first.")

    def __contains__(self, path: str) -> bool:
        return _key(path) in self._parts

    @property
    def files(self) -> list[str]:
        return [part.filename for part in self._parts.values() if not part.is_dir()]

    def stream(
        self,
        path: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> Iterator[None]:
        """Run the handlers over a part, pausing after each chunk for the caller to take what they found."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = text
        try:
            for chunk in self.chunks(path):
                parser.Parse(chunk)
                yield
            parser.Parse(b"", True)
        # The handlers index and convert what they are given, which fails in these ways on a damaged part.
        except (*_ZIP_ERRORS, expat.ExpatError, LookupError, OverflowError):
            raise TableError(DAMAGED) from None
        yield

    def chunks(self, path: str) -> Iterator[bytes]:
        try:
            with self._zip.open(self._parts[_key(path)]) as part:
                while chunk := part.read(_CHUNK_BYTES):
                    yield chunk
        except (*_ZIP_ERRORS, KeyError):
            raise TableError(DAMAGED) from None

    def elements(self, path: str) -> list[tuple[str, Attributes]]:
        """The name and attributes of each element of a small part, in order; none if it is absent."""
        if path not in self:
            return []
        if self._parts[_key(path)].file_size > _MAX_INDEX_BYTES:
            raise TableError("The workbook has too many styles or names. Save the sheet as CSV.")
        found: list[tuple[str, Attributes]] = []
        for _ in self.stream(path, lambda name, attributes: found.append((local_name(name), attributes))):
            pass
        return found

    def texts(self, path: str) -> set[str]:
        """The texts at the start of a part; none if it is absent."""
        found: set[str] = set()
        if path in self:
            next(self.stream(path, lambda name, attributes: None, text=found.add))
        return found


def _key(path: str) -> str:
    """Some Windows tools write backslashes, and a part's name knows no case."""
    return unquote(path).replace("\\", "/").removeprefix("./").lstrip("/").lower()


def local_name(name: str) -> str:
    return name.rpartition(":")[2]


def _refuse_doctype(*declaration: object) -> None:
    # No spreadsheet writes one, and its entities could expand past every limit.
    raise TableError(DAMAGED)
