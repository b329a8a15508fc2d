"""What a person does with an import in the browser. Each step queues the job that follows it."""

from typing import Any

from corpactions.accounts.models import Role, User
from corpactions.audit.operations import operation
from corpactions.engine.errors import not_one_of
from corpactions.errors import Conflict, Refused
from corpactions.jobs.models import Job
from corpactions.reference.bulk import save_with_file
from corpactions.reference.importing.running import calendar_for, venue_for
from corpactions.reference.models import FileSource, Import, Venue
from corpactions.reference.tasks import apply_import, preview_import

State = Import.State


def latest_job(source: Import) -> Job | None:
    return (preview_import.jobs(source.pk) | apply_import.jobs(source.pk)).last()


def upload(*, source: Import) -> None:
    with operation("import.uploaded", reason=f"Uploaded {source.file_name}", actor=source.imported_by, subject=source):
        save_with_file(source)
        preview_import.enqueue(source.pk, actor=source.imported_by)


def read_again(*, source: Import, actor: User, choice: str = "", relists: bool = False, **described: Any) -> None:
    """Reads the file again.

    With the answer to the preview's question, if it has one. `described` is another `kind`, `trading_day`, `listing` or
    `options`.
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
    """Applies a previewed import. `digest` is that of the preview which the person was shown."""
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


def source_named(venue: Venue | None, name: str) -> FileSource:
    if found := _named(venue, name):
        return found
    if names := list(FileSource.objects.filter(venue=venue).values_list("name", flat=True)):
        raise Refused(not_one_of(name, names, what="source"))
    raise Refused(f"There is no source for {venue or 'share prices'} yet. Save one from an upload in the browser.")


def save_source(*, read: Import, name: str, actor: User) -> FileSource:
    """Keep the choices with which `read` was understood. They replace those of a source with the same name."""
    actor.require(Role.DRAFTER)
    with operation("source.saved", reason=f"Saved the source {name}", actor=actor, subject=read):
        read.refresh_from_db(fields=["state", "kind", "options", "keep"])
        if read.state in (Import.State.READING, Import.State.REFUSED):
            raise Refused("Choices can be saved once the file is read with them without an error.")
        if read.kind == Import.Kind.CALENDAR:
            raise Refused("A calendar's choices hold for one year's file, so they cannot be saved.")
        saved = _named(read.venue, name) or FileSource(venue=read.venue, name=name, kind=read.kind)
        if saved.kind != read.kind:
            raise Refused(f"The source {saved} is for {saved.purpose}. Choose another name.")
        saved.options, saved.keep = read.options, read.keep
        saved.full_clean(exclude=["options"])
        saved.save()
    return saved


def remove_source(*, saved: FileSource, actor: User) -> None:
    actor.require(Role.DRAFTER)
    with operation("source.removed", reason=f"Removed the source {saved}", actor=actor):
        FileSource.objects.filter(pk=saved.pk).delete()


def _named(venue: Venue | None, name: str) -> FileSource | None:
    # In Python, because SQLite knows the case of ASCII letters only.
    return next((one for one in FileSource.objects.filter(venue=venue) if one.name.casefold() == name.casefold()), None)
