"""Secrets stay out of history. A keyed digest of each goes in, so that a direct edit still shows.

Every text field that a model leaves out of its history counts as a secret.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, NamedTuple

from django.apps import apps
from django.db import models

from corpactions.audit.chain import key_id, keyed_digest
from corpactions.audit.models import Fingerprint
from corpactions.audit.operations import current_operation, operation
from corpactions.audit.schema import is_migrated
from corpactions.errors import Refused

Reader = Callable[[models.QuerySet[Any]], Iterable[tuple[int, object]]]

_kept_elsewhere: dict[type[models.Model], dict[str, Reader]] = {}


class Secret(NamedTuple):
    """One secret of one row."""

    subject_type: str
    subject_id: int
    name: str


@cache
def secret_fields(model: Any) -> frozenset[str]:
    left_out = getattr(getattr(getattr(model, "history", None), "model", None), "_history_excluded_fields", ())
    return frozenset(
        name for name in left_out if isinstance(model._meta.get_field(name), models.CharField | models.TextField)
    )


def watch(model: type[models.Model], name: str, reader: Reader) -> None:
    """Add a secret that another table holds. `reader` gives each row's id with the secret, as JSON-ready data."""
    _kept_elsewhere.setdefault(model, {})[name] = reader


@contextmanager
def noting_changes(model: type[models.Model], ids: Sequence[int]) -> Iterator[None]:
    """Inside an operation. Only what the block changes is noted, so an innocent save hides no earlier direct edit."""
    before = _of_rows(model, ids)
    yield
    _record({secret: digest for secret, digest in _of_rows(model, ids).items() if digest != before.get(secret)})


def note_new(model: type[models.Model], ids: Sequence[int]) -> None:
    _record(_of_rows(model, ids))


def note_missing() -> None:
    """Take on trust the secrets that have no fingerprint by this key: after an upgrade, or with a new key."""
    if _missing():
        with operation("audit.secrets_noted", reason="Took fingerprints of the secrets that had none"):
            _record(_missing())


def note_missing_after_migrate(**kwargs: Any) -> None:
    if is_migrated():
        with suppress(Refused):  # the key is lost, and `audit replace-key` needs the migrations to have run
            note_missing()


def is_as_noted(row: models.Model) -> bool:
    recorded = _recorded(subject_type=row._meta.label_lower, subject_id=row.pk)
    return all(recorded.get(secret, digest) == digest for secret, digest in _of_rows(type(row), [row.pk]).items())


def changed_directly() -> list[Secret]:
    recorded = _recorded()
    return sorted(secret for secret, digest in _present().items() if recorded.get(secret, digest) != digest)


def _missing() -> dict[Secret, str]:
    recorded = _recorded()
    return {secret: digest for secret, digest in _present().items() if secret not in recorded}


def _recorded(**which: object) -> dict[Secret, str]:
    rows = Fingerprint.objects.filter(key_id=key_id(), **which).order_by("entry", "pk")
    return {Secret(*secret): digest for *secret, digest in rows.values_list(*Secret._fields, "digest")}


def _present() -> dict[Secret, str]:
    found: dict[Secret, str] = {}
    for model in filter(secret_fields, apps.get_models()):
        found |= _digests(model._base_manager.all())
    return found


def _of_rows(model: type[models.Model], ids: Sequence[int]) -> dict[Secret, str]:
    return _digests(model._base_manager.filter(pk__in=ids)) if ids and secret_fields(model) else {}


def _digests(rows: models.QuerySet[Any]) -> dict[Secret, str]:
    model: Any = rows.model
    values = {name: rows.values_list("pk", name) for name in sorted(secret_fields(model))}
    elsewhere = {name: reader(rows) for name, reader in _kept_elsewhere.get(model, {}).items()}
    found = {}
    for name, pairs in (values | elsewhere).items():
        for pk, value in pairs:
            secret = Secret(model._meta.label_lower, pk, name)
            found[secret] = keyed_digest(["fingerprint", *secret, value])
    return found


def _record(digests: dict[Secret, str]) -> None:
    if digests:
        running = current_operation()
        running.seal(Fingerprint, "entry", running.number)
        Fingerprint.objects.bulk_create(
            Fingerprint(entry=running.number, digest=digest, key_id=key_id(), **secret._asdict())
            for secret, digest in digests.items()
        )
