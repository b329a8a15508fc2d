"""Named sources: the choices that made one file readable, kept for the next."""

from corpactions.accounts.models import Role, User
from corpactions.audit.operations import operation
from corpactions.engine.errors import not_one_of
from corpactions.errors import Refused
from corpactions.reference.models import FileSource, Import, Venue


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
