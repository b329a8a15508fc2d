"""Digests of rows, and the keyed signature that chains each entry to the one before."""

import hashlib
import hmac
import json
import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC
from itertools import islice
from typing import Any, NamedTuple

from django.conf import settings
from django.db import connection, models
from psycopg import capabilities

from corpactions.audit.models import Entry, Seal

_CHUNK = 5000
_LOCATOR = struct.Struct("<qI")


class Digest(NamedTuple):
    row_count: int
    digest: str
    locator: bytes


def digest_of(data: object) -> str:
    """SHA-256 of JSON-ready data, whatever the order of its keys."""
    return hashlib.sha256(_canonical(data)).hexdigest()


def row_as_text(columns: Sequence[str]) -> str:
    """SQL for one text that differs whenever any of the columns does."""
    listed = ", ".join(columns)
    return f"json_array({listed})" if connection.vendor == "sqlite" else f"ROW({listed})::text"


def digest_rows(table: str, key_column: str, key: int, columns: Sequence[str]) -> Digest:
    """One query however many rows: the database turns each row into a line of text."""
    quote = connection.ops.quote_name
    line = row_as_text([quote(column) for column in columns])
    order = "history_id" if "history_id" in columns else "id"
    digest, locator = hashlib.sha256(), bytearray()
    for rows in _chunks(f"SELECT id, {line} FROM {quote(table)} WHERE {quote(key_column)} = %s ORDER BY {order}", key):
        ids, lines = [row[0] for row in rows], [row[1].encode() for row in rows]
        digest.update(b"\0".join(lines) + b"\0")
        locator += b"".join(map(_LOCATOR.pack, ids, map(zlib.crc32, lines)))
    return Digest(len(locator) // _LOCATOR.size, digest.hexdigest(), bytes(locator))


def _chunks(query: str, key: int) -> Iterator[list[Any]]:
    """PostgreSQL's driver holds a whole result in memory, unless it is asked for a stream."""
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            rows = cursor.stream(query, [key], size=_CHUNK if capabilities.has_stream_chunked() else 1)
            yield from iter(lambda: list(islice(rows, _CHUNK)), [])
        else:
            cursor.execute(query, [key])
            yield from iter(lambda: cursor.fetchmany(_CHUNK), [])


def located_rows(locator: bytes) -> list[tuple[int, int]]:
    """The id and checksum of each row."""
    return list(_LOCATOR.iter_unpack(locator))


def make_seal(model: type[models.Model], key_column: str, key: int) -> Seal:
    # A file's bytes are covered by the hash stored beside them.
    columns = [f.column for f in model._meta.concrete_fields if f.column and not isinstance(f, models.BinaryField)]
    table = model._meta.db_table
    digest = digest_rows(table, key_column, key, columns)
    return Seal(table=table, key_column=key_column, key=key, columns=columns, **digest._asdict())


def key_id(key: str = "") -> str:
    return hmac.new((key or settings.AUDIT_KEY).encode(), b"key id", "sha256").hexdigest()[:16]


def keyed_digest(data: object, key: str = "") -> str:
    """The digest of JSON-ready data, by the audit key unless another is given."""
    return hmac.new((key or settings.AUDIT_KEY).encode(), _canonical(data), "sha256").hexdigest()


def sign(entry: Entry, seals: Iterable[Seal], *, previous_signature: str, key: str = "") -> str:
    """What is signed is fixed for good: a field added to the entry belongs in its `detail`."""
    signed = [
        previous_signature,
        entry.number,
        entry.name,
        entry.at.astimezone(UTC).isoformat(),
        entry.actor_id,
        entry.actor_name,
        entry.channel,
        entry.request_id,
        entry.reason,
        entry.detail,
        entry.subject_type,
        entry.subject_id,
        entry.subject_label,
        entry.company_id,
        entry.action_id,
        entry.venue_name,
        [[s.table, s.key_column, s.key, s.columns, s.row_count, s.digest] for s in seals],
    ]
    return keyed_digest(signed, key)


def _canonical(data: object) -> bytes:
    return json.dumps(data, sort_keys=True, separators=(",", ":")).encode()
