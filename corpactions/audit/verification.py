"""Checks the trail against itself and the live rows against the trail. It must survive anything that it finds."""

import hashlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from django.apps import apps
from django.db import connection, models, transaction
from django.utils.module_loading import autodiscover_modules

from corpactions.audit.chain import digest_rows, key_id, located_rows, row_as_text, sign
from corpactions.audit.history import DELETED, Historised
from corpactions.audit.models import Entry, Seal
from corpactions.audit.operations import head
from corpactions.audit.snapshots import snapshot
from corpactions.audit.triggers import missing_triggers

Check = Callable[[], Iterator[str]]

_MOST_ROWS_NAMED = 50
_checks: list[Check] = []


class Verification(NamedTuple):
    head: str
    findings: list[str]


def check(function: Check) -> Check:
    """Adds a check. An application's own are found in its `verifying` module."""
    _checks.append(function)
    return function


def exported_head() -> str:
    return "{}:{}".format(*head())


def verify(*, earlier_head: str = "") -> Verification:
    autodiscover_modules("verifying")
    findings: list[str] = []
    with snapshot():
        for one in _checks:
            try:
                with transaction.atomic():
                    findings.extend(one())
            except Exception as error:
                findings.append(f"The check of {one.__name__.replace('_', ' ')} met unreadable data: {error!r}")
        number, _, signature = earlier_head.partition(":")
        if earlier_head and not Entry.objects.filter(number=int(number), signature=signature).exists():
            findings.append(f"Entry {number} is not as in the exported head, so the trail was cut off or rewritten.")
        return Verification(exported_head(), findings)


def historised_models() -> list[type[Historised]]:
    return [model for model in apps.get_models() if issubclass(model, Historised)]


@check
def triggers() -> Iterator[str]:
    if tables := sorted({trigger.table for trigger in missing_triggers()}):
        yield f"Append-only triggers are missing on {', '.join(tables)}. `corpactions migrate` puts them back."


@check
def the_chain() -> Iterator[str]:
    last_number, last_signature, own_key, foreign = 0, "", key_id(), []
    for entry in Entry.objects.prefetch_related("seals").iterator(chunk_size=200):
        seals = list(entry.seals.all())
        if entry.number != last_number + 1:
            one_missing = entry.number == last_number + 2
            missing = f"{last_number + 1} is" if one_missing else f"{last_number + 1} to {entry.number - 1} are"
            yield f"Audit entry {missing} missing, so {entry} cannot be checked."
        elif entry.key_id != own_key:
            foreign.append(entry.number)
        elif not entry.at or entry.signature != sign(entry, seals, previous_signature=last_signature):
            yield f"Audit {entry} does not match its signature: it, or the one before, was changed."
        else:
            yield from (finding for seal in seals for finding in _broken_seal(entry, seal))
        last_number, last_signature = entry.number, entry.signature
    if foreign:
        yield (
            f"{len(foreign):,} audit entries, from {foreign[0]} to {foreign[-1]}, cannot be checked: this audit key"
            " is not the one that signed them."
        )


def _broken_seal(entry: Entry, seal: Seal) -> Iterator[str]:
    now = digest_rows(seal.table, seal.key_column, seal.key, seal.columns)
    if now == (seal.row_count, seal.digest, bytes(seal.locator)):
        return
    model = next(model for model in apps.get_models() if model._meta.db_table == seal.table)
    subject = getattr(model, "instance_type", model)
    what = "The row" if subject is model else "A history row"
    sealed, found = set(located_rows(bytes(seal.locator))), set(located_rows(now.locator))
    gone, come = {pk for pk, _ in sealed - found}, {pk for pk, _ in found - sealed}
    for pk in sorted(gone | come)[:_MOST_ROWS_NAMED]:
        verb = "changed" if pk in gone and pk in come else "deleted" if pk in gone else "added"
        yield f"{what} of {_name(subject, pk)} was {verb} in {seal.table}, after {entry} sealed it."
    if not 0 < len(gone | come) <= _MOST_ROWS_NAMED:
        yield (
            f"The rows of {seal.table} do not match the seal of {entry}: {seal.row_count:,} then,"
            f" {now.row_count:,} now."
        )


@check
def unsealed_rows() -> Iterator[str]:
    for model in apps.get_models():
        if column := getattr(model, "sealed_by", ""):
            sealed = Seal.objects.filter(table=model._meta.db_table, entry__in=Entry.objects.all()).values("key")
            unsealed = model._base_manager.exclude(**{f"{column}__in": sealed}).order_by(column)
            for key in unsealed.values_list(column, flat=True).distinct()[:_MOST_ROWS_NAMED]:
                yield f"{model._meta.db_table} has rows with {column} {key} that no audit entry seals."


@check
def live_rows() -> Iterator[str]:
    for model in historised_models():
        yield from _against_history(model)


def _against_history(model: type[Historised]) -> Iterator[str]:
    quote, history = connection.ops.quote_name, model.history.model
    table, past, fields = quote(model._meta.db_table), quote(history._meta.db_table), history.tracked_fields
    live, last = ([f"{alias}.{quote(field.column)}" for field in fields] for alias in ("live", "last"))
    latest = f"(SELECT * FROM {past} WHERE history_id IN (SELECT MAX(history_id) FROM {past} GROUP BY id))"
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT live.id, last.history_type, {', '.join(f'CAST({column} AS text)' for column in live + last)}"
            f" FROM {table} live LEFT JOIN {latest} last ON last.id = live.id"
            f" WHERE last.id IS NULL OR last.history_type = %s OR {row_as_text(live)} <> {row_as_text(last)}"
            f" ORDER BY live.id LIMIT {_MOST_ROWS_NAMED + 1}",
            [DELETED],
        )
        differing = cursor.fetchall()
        cursor.execute(
            f"SELECT id FROM {latest} last WHERE history_type <> %s"
            f" AND NOT EXISTS (SELECT 1 FROM {table} live WHERE live.id = last.id) LIMIT {_MOST_ROWS_NAMED}",
            [DELETED],
        )
        vanished = cursor.fetchall()
    for pk, change, *values in differing[:_MOST_ROWS_NAMED]:
        if change in (None, DELETED):
            yield f"The {_name(model, pk)} has no history that accounts for it."
            continue
        pairs = zip(fields, values[: len(fields)], values[len(fields) :], strict=True)
        changes = [
            f"{field.name} is {now!r:.120} but its history says {then!r:.120}"
            for field, now, then in pairs
            if now != then
        ]
        yield f"The {_name(model, pk)} differs from its latest history: {'; '.join(changes)}."
    if len(differing) > _MOST_ROWS_NAMED:
        yield f"More {model._meta.verbose_name_plural} differ from their history."
    for (pk,) in vanished:
        yield f"The {model._meta.verbose_name} {pk} was deleted, and its history does not say so."


@check
def stored_files() -> Iterator[str]:
    for model in historised_models():
        if hasattr(model, "sha256"):
            files: Any = model._base_manager.all()
            for pk, expected in files.values_list("pk", "sha256"):
                data = files.values_list("data", flat=True).get(pk=pk)  # one file in memory at a time
                if not isinstance(data, bytes | memoryview) or hashlib.sha256(data).hexdigest() != expected:
                    yield f"The file of {_name(model, pk)} does not match its hash."


def _name(model: type[models.Model], pk: int) -> str:
    try:
        label = f" ({model._base_manager.get(pk=pk)})"
    except Exception:  # it is gone, or too damaged to describe itself
        label = ""
    return f"{model._meta.verbose_name} {pk}{label}"
