"""What the desk keeps on an event for itself. Members see none of it."""

from django.conf import settings
from django.db import models

from corpactions.adjustments.models.actions import CorporateAction
from corpactions.audit.history import Historised, History
from corpactions.audit.models import Scope
from corpactions.reference.file_names import safe_file_name


class Ownership(Historised):
    """Who looks after an event. It is no part of the event, so handing over makes nobody a contributor."""

    action = models.OneToOneField(CorporateAction, models.PROTECT, related_name="ownership")
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    history = History()

    def __str__(self) -> str:
        return f"Owner of {self.action}"

    @property
    def audit_scope(self) -> Scope:
        return self.action.audit_scope


class Note(Historised):
    """An internal note on an event."""

    append_only = True

    action = models.ForeignKey(CorporateAction, models.PROTECT, related_name="notes")
    text = models.TextField(max_length=2000)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    history = History()

    class Meta(Historised.Meta):
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Note on {self.action}"

    @property
    def audit_scope(self) -> Scope:
        return self.action.audit_scope


class SourceDocument(Historised):
    """A file that an event was entered from, such as a press release."""

    append_only = True

    action = models.ForeignKey(CorporateAction, models.PROTECT, related_name="source_documents")
    file_name = models.CharField(max_length=255)
    data = models.BinaryField()
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    added_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    history = History(excluded_fields=["data"])

    class Meta(Historised.Meta):
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.file_name

    @property
    def audit_scope(self) -> Scope:
        return self.action.audit_scope

    @property
    def safe_name(self) -> str:
        return safe_file_name(self.file_name)
