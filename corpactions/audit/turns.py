"""The writers' lock: taking it, ending a holder that has frozen, and counting the time spent waiting."""

import logging
import time
from typing import NamedTuple

from django.conf import settings
from django.db import OperationalError, connection, transaction
from django.db.models import F
from psycopg.errors import LockNotAvailable

from corpactions.audit.models import Waits

logger = logging.getLogger(__name__)

_WRITERS_LOCK = 0x636F7270  # any number, so long as every writer asks for the same one
_LONGEST_NAP = 5  # seconds between two looks at the holder
_NO_WAIT = 0.01  # seconds

_AT_THE_LOCK = f"""
pg_locks lock WHERE locktype = 'advisory' AND classid = 0 AND objid = {_WRITERS_LOCK} AND objsubid = 1
AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
"""
_STALLED_HOLDER = f"""
SELECT pid, query_start::text, (SELECT bytes_processed FROM pg_stat_progress_copy copy WHERE copy.pid = holder.pid)
FROM pg_stat_activity holder
WHERE pid IN (SELECT pid FROM {_AT_THE_LOCK} AND granted) AND wait_event_type = 'Client'
AND GREATEST(query_start, state_change) < clock_timestamp() - make_interval(secs => %s)
"""


class _Stall(NamedTuple):
    """A holder whose statement is older than a silence may be, and waits for the holder's own process."""

    pid: int
    statement_began: str
    bytes_copied: int | None


def try_turn() -> bool:
    """Take the lock if it is free, until the transaction ends."""
    if connection.vendor != "postgresql":
        return True  # SQLite's IMMEDIATE transaction is already exclusive among writers
    with connection.cursor() as cursor:
        # A writer that freezes, or is cut off, must not hold up the others for good.
        cursor.execute(
            "SELECT pg_try_advisory_xact_lock(%s), set_config('idle_in_transaction_session_timeout', %s, true)",
            [_WRITERS_LOCK, f"{settings.SILENT_WRITER_SECONDS}s"],
        )
        return bool(cursor.fetchone()[0])


def take_turn(*, asked_at: float) -> None:
    """Wait for the lock. `asked_at` is the monotonic time before the transaction began, which is where SQLite waits."""
    if not try_turn():
        _queue()
    elif connection.vendor == "postgresql" or connection.savepoint_ids or time.monotonic() - asked_at < _NO_WAIT:
        return
    _count_wait(round((time.monotonic() - asked_at) * 1000))


def writers_waiting() -> int | None:
    """How many writers wait for the lock. Only PostgreSQL can tell."""
    if connection.vendor != "postgresql":
        return None
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT COUNT(*) FROM {_AT_THE_LOCK} AND NOT granted")
        return int(cursor.fetchone()[0])


def _queue() -> None:
    """Waits for the writers' lock.

    No timeout of PostgreSQL's ends a session that stalls in the middle of COPY, so whoever waits must.
    """
    before = None
    while not _lock_within(min(_LONGEST_NAP, settings.SILENT_WRITER_SECONDS / 4)):
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_stat_clear_snapshot()")
            cursor.execute(_STALLED_HOLDER, [settings.SILENT_WRITER_SECONDS])
            stall = _Stall(*row) if (row := cursor.fetchone()) else None
            if stall and stall == before:
                logger.error("Ending database session %s, which froze while it held the writers' lock", stall.pid)
                cursor.execute("SELECT pg_terminate_backend(%s)", [stall.pid])
        before = stall


def _lock_within(seconds: float) -> bool:
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SELECT set_config('lock_timeout', %s, true)", [f"{round(seconds * 1000)}ms"])
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_WRITERS_LOCK])
            cursor.execute("SET LOCAL lock_timeout TO DEFAULT")
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable):
            return False
        raise
    return True


def _count_wait(milliseconds: int) -> None:
    up_to = next((bound for bound in Waits.BOUNDS if milliseconds <= bound), Waits.LONGER)
    if not Waits.objects.filter(up_to=up_to).update(count=F("count") + 1, total=F("total") + milliseconds):
        Waits.objects.create(up_to=up_to, count=1, total=milliseconds)
