"""What a person does with an import in the browser. Each step queues the job that follows it."""

from typing import Any

from corpactions.accounts.models import Role, User
from corpactions.audit.operations import operation
from corpactions.errors import Conflict, Refused
from corpactions.jobs.models import Job
from corpactions.reference.bulk import save_with_file
from corpactions.reference.importing.running import calendar_for, venue_for
from corpactions.reference.models import Import
from corpactions.reference.tasks import apply_import, preview_import

State = Import.State


def latest_job(source: Import) -> Job | None:
    return (preview_import.jobs(source.pk) | apply_import.jobs(source.pk)).last()


def upload(*, source: Import) -> None:
    with operation("import.uploaded", reason=f"Uploaded {source.file_name}", actor=source.imported_by, subject=source):
        save_with_file(source)
        preview_import.enqueue(source.pk, actor=source.imported_by)


def read_again(*, source: Import, actor: User, choice: str = "", relists: bool = False, **described: Any) -> None:
    """With the answer to the preview's question, if it has one. `described` is another `kind`, `trading_day`,
    `listing` or `options`.
    """
    actor.require(Role.DRAFTER)
    with operation(
        "import.read_again", reason=f"Asked for {source.file_name} to be read again", actor=actor, subject=source
    ):
        source.refresh_from_db()
        job = latest_job(source)
        if source.state == State.APPLIED or (job and job.unfinished):
            raise Refused("The import has been applied, or is being worked on.")
        if choice in dict(source.preview.get("choices", [])):
            source.options[source.preview["option"]] = choice
        if described.get("kind", source.kind) != source.kind:
            described["venue"] = venue_for(described["kind"], source.venue)
            described["calendar"] = calendar_for(described["kind"], described["venue"])
            described["keep"] = Import.Keep.ALL
            # What was said of one kind's columns means nothing for another's.
            source.options = {name: one for name, one in source.options.items() if name not in ("columns", "defaults")}
        source.state, source.relists = State.READING, source.relists or relists
        for name, value in described.items():
            setattr(source, name, value)
        source.save(update_fields={"state", "options", "relists", *described})
        preview_import.enqueue(source.pk, actor=actor)


def confirm(*, source: Import, actor: User, digest: str) -> None:
    """`digest` is that of the preview which the person was shown."""
    actor.require(Role.DRAFTER)
    with operation("import.confirmed", reason=f"Confirmed {source.file_name}", actor=actor, subject=source):
        source.refresh_from_db()
        if source.state != State.PREVIEWED:
            raise Refused("The import is not waiting for confirmation.")
        if digest != source.preview["digest"]:
            raise Conflict("The preview has changed since you opened it. Look at it once more.")
        source.state = State.CONFIRMED
        source.save(update_fields=["state"])
        apply_import.enqueue(source.pk, actor=actor)
