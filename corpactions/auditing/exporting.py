"""The trail as a CSV file, written a batch at a time, because it grows for ever."""

import json
from collections.abc import Iterator
from datetime import UTC

from django.db.models import QuerySet

from corpactions.audit.models import Entry
from corpactions.pages.entries import Told, told
from corpactions.tabular import write_csv
from corpactions.tabular.writers import Writable

HEADINGS = (
    *("entry", "at", "who", "channel", "name", "what", "changes", "reason", "company", "venue"),
    *("object_type", "object_id", "object", "detail", "request", "signature"),
)
_AT_ONCE = 500


def trail_as_csv(entries: QuerySet[Entry]) -> Iterator[bytes]:
    """Oldest first."""
    heading, last = write_csv(HEADINGS, []), 0
    yield heading
    while batch := told(entries.filter(number__gt=last).order_by("number")[:_AT_ONCE]):
        yield write_csv(HEADINGS, map(_row, batch)).removeprefix(heading)
        last = batch[-1].entry.number


def _row(one: Told) -> list[Writable]:
    entry = one.entry
    detail = json.dumps(entry.detail, ensure_ascii=False, sort_keys=True) if entry.detail else ""
    return [
        *(entry.number, entry.at.astimezone(UTC).isoformat(), entry.actor_name, entry.channel, entry.name),
        *(one.deed, "; ".join(one.changes), entry.reason, one.company, entry.venue_name),
        *(entry.subject_type, entry.subject_id, entry.subject_label, detail, entry.request_id, entry.signature),
    ]
