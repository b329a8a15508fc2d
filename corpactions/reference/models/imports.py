import gzip
from functools import cached_property

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone

from corpactions.audit.history import Historised, History
from corpactions.audit.models import Scope
from corpactions.reference.file_names import safe_file_name
from corpactions.reference.models.calendars import Calendar
from corpactions.reference.models.venues import Venue
from corpactions.tabular import ReadOptions


class Import(Historised):
    """A file, what it would change, and whether it did. The rows that it wrote have its `entry` in their history."""

    frozen_when = "OLD.state = 'applied'"

    class Kind(models.TextChoices):
        MARKET_DATA = "market_data", "Market data"
        SERIES = "series"
        CONTRACTS = "contracts"
        SHARE_PRICES = "share_prices", "Share prices"
        CALENDAR = "calendar"

    class Listing(models.TextChoices):
        NEW = "new", "Newly listed"
        MISSED = "missed", "Missed"

    class Keep(models.TextChoices):
        ALL = "all", "Every series"
        NEEDED = "needed", "Only the shares that need them"

    class State(models.TextChoices):
        READING = "reading"
        REFUSED = "refused"
        PREVIEWED = "previewed", "To confirm"
        CONFIRMED = "confirmed", "Being applied"
        APPLIED = "applied"

    venue = models.ForeignKey(Venue, models.PROTECT, null=True, blank=True, related_name="imports")
    calendar = models.ForeignKey(Calendar, models.PROTECT, null=True, blank=True, related_name="imports")
    kind = models.CharField(max_length=20, choices=Kind)
    trading_day = models.DateField(null=True, blank=True)
    file_name = models.CharField(max_length=255)
    data = models.BinaryField()  # read it as `content`
    packed = models.BooleanField(default=False, help_text="The file is stored compressed. Its hash is the original's.")
    sha256 = models.CharField(max_length=64, db_index=True)
    options = models.JSONField(default=dict, help_text="The answers to what the file leaves open.")
    source_name = models.CharField(max_length=60, blank=True, help_text="The saved source that gave the options.")
    relists = models.BooleanField(default=False, help_text="Rows with an adjusted series' old terms are new series.")
    listing = models.CharField(
        max_length=10, choices=Listing, blank=True, help_text="What the new series of an adjusted contract are."
    )
    keep = models.CharField(max_length=10, choices=Keep, default=Keep.ALL, help_text="Which market data is written.")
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
            ),
            models.CheckConstraint(
                name="import_has_venue", condition=Q(venue__isnull=False) | Q(kind__in=["share_prices", "calendar"])
            ),
            models.CheckConstraint(
                name="import_has_calendar", condition=Q(calendar__isnull=False) | ~Q(kind="calendar")
            ),
        ]

    def __str__(self) -> str:
        return f"Import {self.pk} ({self.file_name})"

    @cached_property
    def content(self) -> bytes:
        """The file as it was given."""
        return gzip.decompress(self.data) if self.packed else bytes(self.data)

    def pack(self) -> None:
        self.data, self.packed = gzip.compress(self.content, compresslevel=4, mtime=0), True

    @property
    def audit_scope(self) -> Scope:
        return Scope(venue_name=self.venue.name if self.venue else "")

    @property
    def safe_name(self) -> str:
        return safe_file_name(self.file_name)


class KeptDay(Historised):
    """Every row of a file of market data with the series that it meant, for the shares that come to need it.

    The series are found when the file is checked. So what is taken from it later is what would have been written
    then, whatever has happened to their terms and codes since.
    """

    frozen_when = "TRUE"

    source = models.OneToOneField(Import, models.PROTECT, related_name="kept_day")
    trading_day = models.DateField(db_index=True)
    row_counts = models.JSONField(help_text="By the contract's id.")
    due = models.JSONField(help_text="The ids of the contracts that needed their rows when it was imported.")
    data = models.BinaryField(help_text="A ZIP file, with a CSV file for each contract.")
    sha256 = models.CharField(max_length=64)

    history = History(excluded_fields=["data"])

    def __str__(self) -> str:
        return f"{self.trading_day}, from import {self.source_id}"


class Taking(Historised):
    """Some contracts' rows of a kept day have been written, by this audit entry."""

    frozen_when = "TRUE"

    kept = models.ForeignKey(KeptDay, models.PROTECT, related_name="takings")
    contracts = models.JSONField(help_text="Their ids.")
    entry = models.PositiveBigIntegerField(db_index=True)

    history = History()

    def __str__(self) -> str:
        return f"rows taken in entry {self.entry}"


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
