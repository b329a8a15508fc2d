"""An operation: one transaction, one audit entry, and the only writer while it lasts.

Writers take turns. That one rule keeps the chain linear, notice numbers free of gaps and the feed in
commit order, and lets a domain function trust what it reads inside its operation. So read again what
you were handed, and do slow work (arithmetic, rendering, HTTP) before you begin.
"""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import models, transaction
from django.utils import timezone

from corpactions.audit.chain import key_id, make_seal, sign
from corpactions.audit.context import origin
from corpactions.audit.models import Entry, Scope, Seal
from corpactions.audit.turns import take_turn
from corpactions.errors import Refused

logger = logging.getLogger(__name__)

SYSTEM = "system"
KEY_REPLACED = "audit.key_replaced"


@dataclass
class Operation:
    number: int
    name: str
    at: datetime
    actor: Any
    reason: str
    subject: models.Model | None
    detail: dict[str, Any]
    to_seal: dict[tuple[type[models.Model], str, int], None] = field(default_factory=dict)

    def seal(self, model: type[models.Model], key_column: str, key: int) -> None:
        """Cover by this operation's entry the rows of an append-only table that have this key."""
        self.to_seal[model, key_column, key] = None


_current: ContextVar[Operation | None] = ContextVar("operation", default=None)


def current_operation() -> Operation:
    if running := _current.get():
        return running
    raise RuntimeError("Historised rows can only be written inside audit.operations.operation().")


@contextmanager
def operation(
    name: str, *, reason: str, actor: Any = None, subject: models.Model | None = None, **detail: Any
) -> Iterator[Operation]:
    """Begin an operation, or join the one under way. The actor defaults to the request's or job's user."""
    asked_at = time.monotonic()
    with transaction.atomic():
        if running := _current.get():
            yield running
            return
        actor = actor or origin().user
        # Resolved now: the request's user is lazy, and may be anonymous.
        actor = actor if actor is not None and actor.is_authenticated else None
        take_turn(asked_at=asked_at)
        number, previous_signature = _head_to_follow(any_key=name == KEY_REPLACED)
        begun = Operation(number + 1, name, timezone.now(), actor, reason, subject, detail)
        token = _current.set(begun)
        try:
            yield begun
        finally:
            _current.reset(token)
        _write_entry(begun, previous_signature)


def log(name: str, *, reason: str, actor: Any = None, subject: models.Model | None = None, **detail: Any) -> None:
    """Record something that happened but changed no row, such as a sign-in or a refusal."""
    with operation(name, reason=reason, actor=actor, subject=subject, **detail):
        pass


def head() -> tuple[int, str]:
    """The number and signature of the newest entry."""
    return Entry.objects.values_list("number", "signature").last() or (0, "")


def _head_to_follow(*, any_key: bool) -> tuple[int, str]:
    number, signature, signed_with = Entry.objects.values_list("number", "signature", "key_id").last() or (0, "", "")
    if number and signed_with not in (key_id(), key_id(settings.FORMER_AUDIT_KEY)) and not any_key:
        raise Refused(
            "This process has another audit key than the one that signs this database, so it may write nothing."
            " Check CORPACTIONS_AUDIT_KEY and CORPACTIONS_DATA_DIR."
        )
    return number, signature


def _write_entry(done: Operation, previous_signature: str) -> None:
    entry = Entry(
        number=done.number,
        name=done.name,
        at=done.at,
        actor_id=done.actor and done.actor.pk,
        actor_name=done.actor.get_username() if done.actor else SYSTEM,
        channel=origin().channel,
        request_id=origin().request_id,
        reason=done.reason,
        detail=done.detail,
        key_id=key_id(),
    )
    if (subject := done.subject) is not None:
        entry.subject_type = subject._meta.label_lower
        entry.subject_id = subject.pk
        entry.subject_label = str(subject)
        entry.company_id, entry.action_id, entry.venue_name = getattr(subject, "audit_scope", Scope())
    seals = [make_seal(*rows) for rows in done.to_seal]
    entry.signature = sign(entry, seals, previous_signature=previous_signature)
    entry.save(force_insert=True)
    for seal in seals:
        seal.entry = entry
    Seal.objects.bulk_create(seals)
    transaction.on_commit(lambda: logger.info("%s by %s: %r", entry, entry.actor_name, entry.subject_label))
