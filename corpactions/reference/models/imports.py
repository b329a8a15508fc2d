from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.text import slugify

from corpactions.audit.history import Historised, History
from corpactions.audit.models import Scope
from corpactions.reference.models.venues import Venue


class Import(Historised):
    """A file, what it would change, and whether it did. The rows that it wrote have its `entry` in their history."""

    frozen_when = "OLD.state = 'applied'"

    class Kind(models.TextChoices):
        MARKET_DATA = "market_data", "Market data"
        SERIES = "series"
        CONTRACTS = "contracts"

    class State(models.TextChoices):
        READING = "reading"
        REFUSED = "refused"
        PREVIEWED = "previewed", "To confirm"
        CONFIRMED = "confirmed", "Being applied"
        APPLIED = "applied"

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="imports")
    kind = models.CharField(max_length=20, choices=Kind)
    trading_day = models.DateField(null=True, blank=True)
    file_name = models.CharField(max_length=255)
    data = models.BinaryField()
    sha256 = models.CharField(max_length=64, db_index=True)
    options = models.JSONField(default=dict, help_text="The answers to what the file leaves open.")
    relists = models.BooleanField(default=False, help_text="Rows with an adjusted series' old terms are new series.")
    state = models.CharField(max_length=10, choices=State, default=State.READING)
    preview = models.JSONField(default=dict)
    imported_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(default=timezone.now)
    entry = models.PositiveBigIntegerField(null=True, unique=True, help_text="The audit entry that applied it.")

    history = History(excluded_fields=["data"])

    class Meta(Historised.Meta):
        constraints = [
            models.CheckConstraint(
                name="import_applied_has_entry",
                condition=Q(state="applied", entry__isnull=False) | (~Q(state="applied") & Q(entry=None)),
            )
        ]

    def __str__(self) -> str:
        return f"Import {self.pk} ({self.file_name})"

    @property
    def audit_scope(self) -> Scope:
        return Scope(venue_name=self.venue.name)

    @property
    def safe_name(self) -> str:
        """For a header or an archive."""
        return ".".join(slugify(part) or "file" for part in self.file_name.rsplit(".", 1))
