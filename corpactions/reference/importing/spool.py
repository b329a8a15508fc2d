"""Rows that wait to be written. Packed, a million take about 20 MB, where tuples would take ten times that."""

import hashlib
import json
import zlib
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from corpactions.engine.rounding import plain

Row = tuple[Any, ...]

_ROWS_A_PART = 10_000


def as_stored(value: object) -> object:
    return plain(value) if isinstance(value, Decimal) else value.isoformat() if isinstance(value, date) else value


class Spool:
    """The rows come back in their order, with figures and days as the text that the database is given."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []
        self._open: list[Row] = []

    def append(self, row: Row) -> None:
        self.extend([row])

    def extend(self, rows: Iterable[Row]) -> None:
        self._open += rows
        if len(self._open) >= _ROWS_A_PART:
            self._close()

    def parts(self) -> Iterator[list[list[Any]]]:
        self._close()
        return (json.loads(zlib.decompress(part)) for part in self._parts)

    def digest(self) -> str:
        self._close()
        return hashlib.sha256(b"".join(self._parts)).hexdigest()

    def __iter__(self) -> Iterator[list[Any]]:
        return (row for part in self.parts() for row in part)

    def __bool__(self) -> bool:
        return bool(self._parts or self._open)

    def _close(self) -> None:
        if self._open:
            text = json.dumps(self._open, default=as_stored, separators=(",", ":"), check_circular=False)
            self._parts.append(zlib.compress(text.encode(), 1))
            self._open = []
