"""Entries for what must not wait for the writers' lock, as a sign-in must not wait for an import."""

import hmac

from django.contrib.auth import get_user_model
from django.db import models, transaction
from django.utils import timezone

from corpactions.audit.chain import keyed_digest
from corpactions.audit.context import Origin, coming_from, origin
from corpactions.audit.models import Note
from corpactions.audit.operations import log
from corpactions.audit.turns import try_turn


def log_soon(
    name: str, *, reason: str, user: models.Model | None, by_user: bool = False, address: str | None = None
) -> None:
    """Log something about a user: at once if no writer is busy, and else as a note that becomes an entry later."""
    signed_in = origin().user if origin().user is not None and origin().user.is_authenticated else None
    actor = user if by_user else signed_in
    with transaction.atomic():
        if try_turn():
            _enter_notes()
            log(name, reason=reason, actor=actor, subject=user, address=address)
            return
    note = Note(
        name=name,
        at=timezone.now(),
        reason=reason,
        actor_id=actor.pk if actor else None,
        subject_id=user.pk if user else None,
        channel=origin().channel,
        request_id=origin().request_id,
        address=address or "",
    )
    note.signature = keyed_digest(note.signed)
    note.save()


def enter_notes() -> None:
    """Turn the notes into entries, unless a writer is busy."""
    if Note.objects.exists():
        with transaction.atomic():
            if try_turn():
                _enter_notes()


def _enter_notes() -> None:
    users = get_user_model()._default_manager
    for note in Note.objects.all():
        if hmac.compare_digest(note.signature.encode(), keyed_digest(note.signed).encode()):
            actor, subject = (users.filter(pk=pk).first() if pk else None for pk in (note.actor_id, note.subject_id))
            detail = {"address": note.address or None, "happened_at": note.at.isoformat(timespec="seconds")}
            with coming_from(Origin(note.channel, note.request_id)):
                log(note.name, reason=note.reason, actor=actor, subject=subject, **detail)
        else:
            with coming_from(Origin("task")):
                log("audit.note_dropped", reason="Dropped a waiting entry that did not match its signature")
        note.delete()
