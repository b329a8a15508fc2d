"""The audit log: one entry per operation, with a seal over the rows that it wrote."""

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
