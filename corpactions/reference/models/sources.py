from django.db import models

from corpactions.audit.history import Historised, History
from corpactions.audit.models import Scope
from corpactions.reference.models.imports import Import
from corpactions.reference.models.venues import Venue
from corpactions.tabular import ReadOptions


class FileSource(Historised):
    """How to read the files that one system sends. An import copies the choices, so a later change leaves it alone."""

    # Share prices belong to no venue.
    venue = models.ForeignKey(Venue, models.PROTECT, null=True, blank=True, related_name="file_sources")
    name = models.CharField(max_length=60)
    kind = models.CharField(max_length=20, choices=Import.Kind)
    options = models.JSONField(default=dict)
    keep = models.CharField(max_length=10, choices=Import.Keep, default=Import.Keep.ALL)

    history = History()

    class Meta(Historised.Meta):
        verbose_name = "source"
        ordering = ["venue_id", "name"]
        constraints = [
            models.UniqueConstraint(fields=["venue", "name"], name="source_name_once_a_venue"),
            models.UniqueConstraint(
                fields=["name"], condition=models.Q(venue=None), name="source_name_once_without_venue"
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def purpose(self) -> str:
        return self.get_kind_display().lower() + (f" of {self.venue}" if self.venue else "")

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**self.options)

    @property
    def audit_scope(self) -> Scope:
        return Scope(venue_name=self.venue.name if self.venue else "")
