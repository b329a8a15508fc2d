"""Checks the trail against itself and the live rows against the trail. It must survive anything that it finds."""

import gzip
import hashlib
import zlib
from collections.abc import Callable, Iterator
from functools import wraps
from itertools import islice
from typing import Any, NamedTuple

from django.apps import apps
from django.conf import settings
from django.db import connection, models, transaction
from django.utils.module_loading import autodiscover_modules

from corpactions.audit.chain import digest_rows, key_id, located_rows, sign
from corpactions.audit.comparing import MOST_ROWS_NAMED, Comparison, name_of
from corpactions.audit.fingerprints import changed_directly
from corpactions.audit.history import Historised
from corpactions.audit.models import Entry, Seal
from corpactions.audit.operations import head
from corpactions.audit.shares import EVERYTHING, Share
from corpactions.audit.snapshots import snapshot
from corpactions.audit.triggers import missing_triggers, triggers_are_bypassed

Check = Callable[[], Iterator[str]]
RollingCheck = Callable[[Share], Iterator[str]]

_ENTRIES_AT_ONCE = 200
_checks: list[RollingCheck] = []


class Verification(NamedTuple):
    head: str
    findings: list[str]


def check(function: Check) -> Check:
    """Adds a check that is always made whole. An application's own are found in its `verifying` module."""
    _checks.append(wraps(function)(lambda share: function()))
    return function


def rolling_check(function: RollingCheck) -> RollingCheck:
    """Adds a check of data that grows for ever. It reads only the share that it is given."""
    _checks.append(function)
    return function


def exported_head() -> str:
    return "{}:{}".format(*head())


def verify(
    *,
    earlier_head: str = "",
    share: Share = EVERYTHING,
    report: Callable[[int, str], None] = lambda percent, step: None,
) -> Verification:
    autodiscover_modules("verifying")
    findings: list[str] = []
    with snapshot():
        for done, one in enumerate(_checks, 1):
            name = one.__name__.replace("_", " ")
            report(100 * done // (len(_checks) + 1), f"Checking {name}")
            try:
                with transaction.atomic():
                    findings.extend(one(share))
            except Exception as error:
                findings.append(f"The check of {name} met unreadable data: {error!r}")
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
    if triggers_are_bypassed():
        yield "No append-only trigger fires, because session_replication_role is set to replica for this user."


@rolling_check
def the_chain(share: Share = EVERYTHING) -> Iterator[str]:
    keys, foreign = {key_id(key): key for key in (settings.FORMER_AUDIT_KEY, settings.AUDIT_KEY)}, []
    # A former key counts only until the first entry that the present one signed.
    changeover = Entry.objects.filter(key_id=key_id()).values_list("number", flat=True).first()
    for entry, last_number, last_signature in _links(share):
        seals = list(entry.seals.all())
        key = keys.get(entry.key_id) if entry.key_id == key_id() or entry.number < (changeover or 2**63) else None
        if entry.number != last_number + 1:
            one_missing = entry.number == last_number + 2
            missing = f"{last_number + 1} is" if one_missing else f"{last_number + 1} to {entry.number - 1} are"
            yield f"Audit entry {missing} missing, so {entry} cannot be checked."
        elif key is None:
            foreign.append(entry.number)
        elif not entry.at or entry.signature != sign(entry, seals, previous_signature=last_signature, key=key):
            yield f"Audit {entry} does not match its signature: it, or the one before, was changed."
        else:
            yield from (finding for seal in seals for finding in _broken_seal(entry, seal))
    if foreign:
        yield (
            f"{len(foreign):,} audit entries, from {foreign[0]} to {foreign[-1]}, cannot be checked: this audit key"
            " is not the one that signed them."
        )


def _links(share: Share) -> Iterator[tuple[Entry, int, str]]:
    """The share's entries and any that follows a gap, each with the number and signature of the one before it."""

    def chosen() -> Iterator[tuple[int, tuple[int, str]]]:
        last = 0, ""
        for number, signature in Entry.objects.values_list("number", "signature").iterator(chunk_size=5000):
            if share.has_entry(number) or number != last[0] + 1:
                yield number, last
            last = number, signature

    remaining = chosen()
    # A locator has 12 bytes for each row, so it is read only when its seal is checked.
    seals = models.Prefetch("seals", Seal.objects.defer("locator"))
    while before := dict(islice(remaining, _ENTRIES_AT_ONCE)):
        for entry in Entry.objects.filter(number__in=before).prefetch_related(seals):
            yield entry, *before[entry.number]


def _broken_seal(entry: Entry, seal: Seal) -> Iterator[str]:
    now = digest_rows(seal.table, seal.key_column, seal.key, seal.columns)
    locator = bytes(Seal.objects.values_list("locator", flat=True).get(pk=seal.pk))
    if now == (seal.row_count, seal.digest, locator):
        return
    model = next(model for model in apps.get_models() if model._meta.db_table == seal.table)
    subject = getattr(model, "instance_type", model)
    what = "The row" if subject is model else "A history row"
    sealed, found = set(located_rows(locator)), set(located_rows(now.locator))
    gone, come = {pk for pk, _ in sealed - found}, {pk for pk, _ in found - sealed}
    for pk in sorted(gone | come)[:MOST_ROWS_NAMED]:
        verb = "changed" if pk in gone and pk in come else "deleted" if pk in gone else "added"
        yield f"{what} of {name_of(subject, pk)} was {verb} in {seal.table}, after {entry} sealed it."
    if not 0 < len(gone | come) <= MOST_ROWS_NAMED:
        yield (
            f"The rows of {seal.table} do not match the seal of {entry}: {seal.row_count:,} then,"
            f" {now.row_count:,} now."
        )


@check
def unsealed_rows() -> Iterator[str]:
    entries = set(Entry.objects.values_list("number", flat=True))
    for model in apps.get_models():
        if name := getattr(model, "sealed_by", ""):
            seals = Seal.objects.filter(table=model._meta.db_table).values_list("entry", "key")
            sealed = {key for entry, key in seals if entry in entries}
            for key in sorted(_distinct_values(model, name) - sealed)[:MOST_ROWS_NAMED]:
                yield f"{model._meta.db_table} has rows with {name} {key} that no audit entry seals."


def _distinct_values(model: Any, name: str) -> set[int]:
    """Steps through the column's index from one value to the next, where DISTINCT would read every row."""
    table, column = map(connection.ops.quote_name, (model._meta.db_table, model._meta.get_field(name).column))
    with connection.cursor() as cursor:
        cursor.execute(
            f"WITH RECURSIVE steps(found) AS (SELECT MIN({column}) FROM {table} UNION ALL"
            f" SELECT (SELECT MIN({column}) FROM {table} WHERE {column} > found) FROM steps WHERE found IS NOT NULL)"
            " SELECT found FROM steps WHERE found IS NOT NULL"
        )
        return {value for (value,) in cursor.fetchall()}


@rolling_check
def live_rows(share: Share = EVERYTHING) -> Iterator[str]:
    for model in historised_models():
        yield from Comparison(model).findings(share)


@check
def secrets() -> Iterator[str]:
    for secret in changed_directly():
        owner = name_of(apps.get_model(secret.subject_type), secret.subject_id)
        yield f"The {secret.name.replace('_', ' ')} of {owner} was changed directly: it does not match its fingerprint."


@rolling_check
def stored_files(share: Share = EVERYTHING) -> Iterator[str]:
    for model in historised_models():
        if hasattr(model, "sha256"):
            files: Any = model._base_manager.all()
            stored = ["data", "packed"] if hasattr(model, "packed") else ["data"]
            for pk, expected in share.of(files).values_list("pk", "sha256"):
                if _hash_of(files.only(*stored).get(pk=pk)) != expected:  # one file in memory at a time
                    yield f"The file of {name_of(model, pk)} does not match its hash."


def _hash_of(row: Any) -> str | None:
    """The hash of a file as it was given, where it is stored packed."""
    try:
        if not isinstance(row.data, bytes | memoryview):
            return None
        return hashlib.sha256(gzip.decompress(row.data) if getattr(row, "packed", False) else row.data).hexdigest()
    except (OSError, EOFError, zlib.error):
        return None
