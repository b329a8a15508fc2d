"""The audit log: one entry per operation, with a seal over the rows that it wrote."""

from datetime import UTC
from typing import NamedTuple

from django.conf import settings
from django.db import models


class Scope(NamedTuple):
    """What an entry's subject belongs to. A model tells it through an `audit_scope` property."""

    company_id: int | None = None
    action_id: int | None = None
    venue_name: str = ""


class Entry(models.Model):
    append_only = True

    number = models.PositiveBigIntegerField(primary_key=True)
    name = models.CharField(max_length=60, db_index=True)
    at = models.DateTimeField(db_index=True)
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    actor_name = models.CharField(max_length=150)
    channel = models.CharField(max_length=10)
    request_id = models.CharField(max_length=64, blank=True)
    reason = models.TextField()
    detail = models.JSONField(default=dict)
    subject_type = models.CharField(max_length=60, blank=True)
    subject_id = models.BigIntegerField(null=True)
    subject_label = models.TextField(blank=True)
    # Plain numbers, because the log knows nothing of the applications that write to it.
    company_id = models.BigIntegerField(null=True, db_index=True)
    action_id = models.BigIntegerField(null=True, db_index=True)
    venue_name = models.CharField(max_length=100, blank=True)
    signature = models.CharField(max_length=64)
    key_id = models.CharField(max_length=16, help_text="Tells audit keys apart, and gives nothing of one away.")

    class Meta:
        verbose_name_plural = "entries"
        ordering = ["number"]
        indexes = [models.Index(fields=["subject_type", "subject_id"])]

    def __str__(self) -> str:
        return f"entry {self.number} ({self.name})"


class Seal(models.Model):
    """A digest of the rows of `table` whose `key_column` is `key`."""

    append_only = True

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="seals")
    table = models.CharField(max_length=100)
    key_column = models.CharField(max_length=60)
    key = models.BigIntegerField()
    # Only these are digested, so a column added by a later migration breaks no seal.
    columns = models.JSONField()
    row_count = models.PositiveIntegerField()
    digest = models.CharField(max_length=64)
    # Each row's id and checksum. It proves nothing, but it tells which row broke the digest.
    locator = models.BinaryField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"seal of {self.table} in entry {self.entry_id}"


class Fingerprint(models.Model):
    """A keyed digest of a secret, as an operation left it. It gives nothing of the secret away."""

    append_only = True
    sealed_by = "entry"

    entry = models.PositiveBigIntegerField(db_index=True)
    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    name = models.CharField(max_length=60)
    digest = models.CharField(max_length=64)
    key_id = models.CharField(max_length=16)

    def __str__(self) -> str:
        return f"{self.name.replace('_', ' ')} of {self.subject_type.partition('.')[2]} {self.subject_id}"


class Note(models.Model):
    """Something about a user that happened while a writer was busy. It becomes an entry when that writer is done."""

    bookkeeping = True

    name = models.CharField(max_length=60)
    at = models.DateTimeField()
    reason = models.TextField()
    actor_id = models.BigIntegerField(null=True)
    subject_id = models.BigIntegerField(null=True)
    channel = models.CharField(max_length=10)
    request_id = models.CharField(max_length=64, blank=True)
    address = models.TextField(blank=True)
    signature = models.CharField(max_length=64)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"note {self.pk} ({self.name})"

    @property
    def signed(self) -> list[object]:
        who = [self.actor_id, self.subject_id, self.channel, self.request_id, self.address]
        return ["note", self.name, self.at.astimezone(UTC).isoformat(), self.reason, *who]


class Waits(models.Model):
    """The waits for the writers' lock that were of about one length. It is a row so that every process adds to it."""

    bookkeeping = True

    BOUNDS = (100, 1_000, 5_000, 30_000, 120_000)
    LONGER = 2**31 - 1

    up_to = models.PositiveIntegerField(primary_key=True, help_text="In milliseconds.")
    count = models.PositiveBigIntegerField()
    total = models.PositiveBigIntegerField(help_text="In milliseconds.")

    class Meta:
        verbose_name_plural = "waits"

    def __str__(self) -> str:
        return f"waits of up to {self.up_to} ms"
