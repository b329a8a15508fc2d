"""Handing an event over: its owner, the desk's notes, and the documents that it was entered from."""

import hashlib

from django.core.exceptions import ValidationError

from corpactions.accounts.models import DESK, User
from corpactions.adjustments.models import CorporateAction, Note, Ownership, SourceDocument
from corpactions.audit.operations import operation
from corpactions.errors import Refused
from corpactions.reference.bulk import save_with_file
from corpactions.reference.file_names import printable_file_name

MAX_DOCUMENT_BYTES = 20 << 20


def hand_over(*, action: CorporateAction, actor: User, to: User) -> None:
    """Make a drafter or an approver the event's owner."""
    actor.require(*DESK)
    if not to.has_role(*DESK):
        raise ValidationError({"to": f"{to} does not work at the desk."})
    with operation("event.handed_over", reason=f"The owner is now {to}", actor=actor, subject=action):
        if Ownership.objects.filter(action=action, owner=to).exists():
            raise Refused(f"{to} already owns the event.")
        Ownership.objects.update_or_create(action=action, defaults={"owner": to})


def add_note(*, action: CorporateAction, actor: User, text: str) -> Note:
    actor.require(*DESK)
    with operation("event.note_added", reason="Added a note", actor=actor, subject=action) as running:
        note = Note(action=action, text=text.strip(), author=actor, at=running.at)
        note.full_clean()
        note.save()
    return note


def attach_document(*, action: CorporateAction, actor: User, file_name: str, data: bytes) -> SourceDocument:
    actor.require(*DESK)
    if not data:
        raise ValidationError({"file": "The file is empty."})
    if len(data) > MAX_DOCUMENT_BYTES:
        raise ValidationError({"file": f"The file is larger than the limit of {MAX_DOCUMENT_BYTES >> 20} MB."})
    name, digest = printable_file_name(file_name), hashlib.sha256(data).hexdigest()
    with operation("event.document_attached", reason=f"Attached {name}", actor=actor, subject=action) as running:
        if same := action.source_documents.defer("data").filter(sha256=digest).first():
            raise ValidationError({"file": f"This file is already attached, as {same}."})
        document = SourceDocument(
            action=action, file_name=name, data=data, size=len(data), sha256=digest, added_by=actor, at=running.at
        )
        save_with_file(document)
    return document
