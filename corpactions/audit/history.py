"""The base of every business model: no way of writing a row escapes its history."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from contextlib import AbstractContextManager
from functools import cache
from itertools import groupby, islice, pairwise
from operator import attrgetter
from typing import Any, ClassVar, Self, TypeVar

from django.db import connection, models
from django.dispatch import receiver
from simple_history.manager import HistoryManager
from simple_history.models import HistoricalRecords
from simple_history.signals import pre_create_historical_record

from corpactions.audit.fingerprints import note_new, noting_changes, secret_fields
from corpactions.audit.operations import Operation, current_operation, operation
from corpactions.errors import Conflict

CREATED, CHANGED, DELETED = "+", "~", "-"
_IDS_PER_QUERY = 10_000  # below SQLite's limit on variables

M = TypeVar("M", bound="Historised")


class HistoryRow(models.Model):
    append_only = True
    sealed_by = "history_entry"

    history_entry = models.PositiveBigIntegerField(db_index=True)

    class Meta:
        abstract = True


class _HistoryManager(HistoryManager):  # type: ignore[misc]
    @classmethod
    @cache
    def from_queryset(cls, queryset_class: type[models.QuerySet[Any]]) -> Any:
        """The library asks for this class each time that `history` is read, and building one is slow."""
        return super().from_queryset(queryset_class)


class History(HistoricalRecords):  # type: ignore[misc]
    """django-simple-history, with each row tied to the audit entry that seals it."""

    def __init__(self, *, excluded_fields: Iterable[str] = ()) -> None:
        super().__init__(bases=[HistoryRow], excluded_fields=list(excluded_fields), history_manager=_HistoryManager)

    def _get_history_user_fields(self) -> dict[str, Any]:
        # The library would blank a deleted user's rows.
        user = models.ForeignKey[Any, Any]("accounts.User", models.PROTECT, null=True, related_name="+", db_index=False)
        return {"history_user": user}

    def get_history_user(self, instance: models.Model) -> None:
        """The operation supplies the user, when the row is stamped."""

    def post_save(self, instance: models.Model, created: bool, using: str | None = None, **kwargs: Any) -> None:
        if saved := kwargs.get("update_fields"):
            if saved <= set(self.excluded_fields):
                return
            # The instance may hold values that were not saved.
            instance = type(instance)._base_manager.defer(*self.excluded_fields).get(pk=instance.pk)
        super().post_save(instance, created, using, **kwargs)


@receiver(pre_create_historical_record)
def _stamp(sender: type[HistoryRow], history_instance: Any, **kwargs: Any) -> None:
    running = _sealing(sender)
    history_instance.history_entry = running.number
    history_instance.history_date = running.at
    history_instance.history_user_id = running.actor and running.actor.pk
    history_instance.history_change_reason = running.reason


def record_history(rows: models.QuerySet[Any], change: str = CHANGED) -> int:
    """Copy rows into their history in one statement. Call it after writing them with SQL of your own."""
    history = rows.model.history.model
    running, quote = _sealing(history), connection.ops.quote_name
    fields = history.tracked_fields
    select, parameters = rows.order_by().values_list(*(f.attname for f in fields)).query.sql_with_params()
    at = connection.ops.adapt_datetimefield_value(running.at)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {quote(history._meta.db_table)} ({', '.join(quote(f.column) for f in fields)},"
            " history_entry, history_date, history_user_id, history_change_reason, history_type)"
            f" SELECT live.*, %s, %s, CAST(%s AS bigint), %s, %s FROM ({select}) live",
            [running.number, at, running.actor and running.actor.pk, running.reason, change, *parameters],
        )
        return int(cursor.rowcount)


def record_history_of(model: type[models.Model], ids: Iterable[int], change: str) -> None:
    remaining = iter(ids)
    while batch := list(islice(remaining, _IDS_PER_QUERY)):
        record_history(model._base_manager.filter(pk__in=batch), change)


def wrote(*histories: models.QuerySet[Any]) -> models.Q:
    """The condition on an audit entry that it wrote any of these history rows."""
    return models.Q.create([("number__in", rows.values("history_entry")) for rows in histories], models.Q.OR)


def _sealing(history: type[HistoryRow]) -> Operation:
    running = current_operation()
    running.seal(history, "history_entry", running.number)
    return running


def _writing(
    model: type[models.Model], verb: str, subject: models.Model | None = None
) -> AbstractContextManager[Operation]:
    """The operation under way, or else one of its own for a write that names none."""
    meta = model._meta
    return operation(f"{meta.model_name}.{verb}", reason=f"{meta.verbose_name} {verb}".capitalize(), subject=subject)


def _leave_no_trace(model: type["Historised"], fields: Iterable[str]) -> bool:
    """Whether these fields have neither history nor fingerprints, as the time of the last sign-in."""
    return set(fields) <= set(model.history.model._history_excluded_fields) - secret_fields(model)


class HistorisedQuerySet(models.QuerySet[M]):
    """Django's set-based writes skip signals, and with them history. These do not."""

    def update(self, **kwargs: Any) -> int:
        if _leave_no_trace(self.model, kwargs):
            return super().update(**kwargs)
        with _writing(self.model, "changed"):
            ids = list(self.values_list("pk", flat=True))
            with noting_changes(self.model, ids):
                count = super().update(**kwargs)
            record_history_of(self.model, ids, CHANGED)
            return count

    def bulk_create(self, objs: Iterable[M], batch_size: int | None = None) -> list[M]:  # type: ignore[override]
        """Takes no conflict options, with which it could not tell what was written."""
        with _writing(self.model, "added"):
            created = super().bulk_create(objs, batch_size)
            record_history_of(self.model, (row.pk for row in created), CREATED)
            note_new(self.model, [row.pk for row in created])
            return created

    def bulk_update(self, *args: Any, **kwargs: Any) -> int:
        with _writing(self.model, "changed"):
            return super().bulk_update(*args, **kwargs)

    def delete(self) -> tuple[int, dict[str, int]]:
        with _writing(self.model, "deleted"):
            return super().delete()

    delete.queryset_only = True  # type: ignore[attr-defined]


class Historised(models.Model):
    """Subclasses declare `history = History()`."""

    history: ClassVar[Any]
    objects: ClassVar[models.Manager[Self]] = HistorisedQuerySet.as_manager()

    class Meta:
        abstract = True
        # Related managers and cascades write through the base manager.
        base_manager_name = "objects"

    def save(self, **kwargs: Any) -> None:
        saved = kwargs.get("update_fields")
        if saved is not None and _leave_no_trace(type(self), saved):
            super().save(**kwargs)
            return
        with _writing(type(self), "added" if self._state.adding else "changed", self):
            known = [] if self.pk is None else [self.pk]
            with noting_changes(type(self), known):
                super().save(**kwargs)
            if not known:
                note_new(type(self), [self.pk])

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        # Django clears the key of a deleted instance, and the entry needs it.
        with _writing(type(self), "deleted", type(self)._base_manager.get(pk=self.pk)):
            return super().delete(*args, **kwargs)


def before_entries(history: models.QuerySet[Any], entries: Collection[int]) -> dict[int, Any]:
    """The rows that some audit entries wrote, by id, with those writes undone. None for one that they added.

    Only the fields that the entries changed go back, so what else has happened to a row since stays.
    """
    written = history.filter(history_entry__in=entries).values("id")
    names = [field.attname for field in history.model.tracked_fields]
    rows: dict[int, Any] = {}
    for pk, group in groupby(history.filter(id__in=written).order_by("id", "history_id"), attrgetter("id")):
        versions = list(group)
        values = {name: getattr(versions[-1], name) for name in names}
        for old, new in reversed(list(pairwise(versions))):
            if new.history_entry in entries:
                values |= {name: getattr(old, name) for name in names if getattr(old, name) != getattr(new, name)}
        first, last = versions[0], versions[-1]
        added = first.history_type == CREATED and first.history_entry in entries
        deleted = last.history_type == DELETED and last.history_entry not in entries
        rows[pk] = None if added or deleted else history.model.instance_type(**values)
    return rows


def next_revision(row: Any, *, seen: int) -> None:
    """Count an edit of a freshly read row, unless somebody else has edited it since revision `seen`."""
    if row.revision != seen:
        editor = row.history.latest("history_id").history_user or "The system"
        raise Conflict(f"{editor} changed this {row._meta.verbose_name} after you opened it.")
    row.revision += 1


def authors(row: Historised, fields: Sequence[str]) -> set[int]:
    """The ids of the users who ever gave one of these fields a new value."""
    return authors_by_row(type(row), [row.pk], fields)[row.pk]


def authors_by_row(model: type[Historised], ids: Iterable[int], fields: Sequence[str]) -> dict[int, set[int]]:
    """The `authors` of many rows, in one query."""
    found: dict[int, set[int]] = defaultdict(set)
    before: dict[int, list[Any]] = {}
    versions = model.history.filter(id__in=ids).order_by("history_id")
    for pk, user_id, *values in versions.values_list("id", "history_user", *fields):
        earlier = before.get(pk, [None] * len(fields))
        if user_id and any((new or None) != (old or None) for new, old in zip(values, earlier, strict=True)):
            found[pk].add(user_id)
        before[pk] = values
    return found
