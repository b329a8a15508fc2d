from typing import ClassVar

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.utils.text import slugify

from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.audit.history import Historised, HistorisedQuerySet, History
from corpactions.audit.models import Scope


class NoticeQuerySet(HistorisedQuerySet["Notice"]):
    def issued(self) -> "NoticeQuerySet":
        """All that members may see."""
        return self.filter(state=Notice.State.ISSUED)

    def unissued(self) -> "NoticeQuerySet":
        return self.filter(state__in=Notice.UNISSUED)

    def in_force(self) -> "NoticeQuerySet":
        return self.issued().exclude(replacements__state=Notice.State.ISSUED)

    def for_lists(self) -> "NoticeQuerySet":
        """So that a notice's company, venue and `replaced_by` cost no query per row."""
        return self.select_related("adjustment__action__company", "adjustment__venue").prefetch_related("replacements")


NoticeManager = models.Manager.from_queryset(NoticeQuerySet)


class Notice(Historised):
    """`content` is composed on submission, and is all that is printed apart from the calculation's lines."""

    frozen_when = "OLD.state = 'issued'"

    class Kind(models.TextChoices):
        PRELIMINARY = "preliminary"
        FINAL = "final"
        EQUALISATION = "equalisation"
        CANCELLATION = "cancellation"

    class State(models.TextChoices):
        DRAFT = "draft"
        IN_REVIEW = "in_review", "In review"
        APPROVED = "approved"
        ISSUED = "issued"
        DISCARDED = "discarded"

    UNISSUED = (State.DRAFT, State.IN_REVIEW, State.APPROVED)

    adjustment = models.ForeignKey(Adjustment, models.PROTECT, related_name="notices")
    kind = models.CharField(max_length=20, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT, db_index=True)
    cites = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+")
    replaces = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="replacements")
    remarks = models.TextField(blank=True, max_length=5000)
    revision = models.PositiveIntegerField(default=1)
    drafted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    calculation = models.ForeignKey(Calculation, models.PROTECT, null=True, blank=True, related_name="notices")
    content = models.JSONField(default=dict, blank=True)
    content_digest = models.CharField(max_length=64, blank=True)
    submitted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    approved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    number = models.CharField(max_length=30, blank=True, db_index=True)
    number_count = models.CharField(max_length=60, blank=True, help_text="The count that the number belongs to.")
    position = models.PositiveBigIntegerField(null=True, unique=True, help_text="In the feed: 1, 2, 3 by commit.")
    issued_on = models.DateField(null=True, help_text="The venue's business date.")
    issued_at = models.DateTimeField(null=True)
    issued_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    # Copied from the content for searching: the ISIN as printed, and codes as " CG1 CG3 ".
    isin = models.CharField("ISIN", max_length=12, blank=True, db_index=True)
    contract_codes = models.TextField(blank=True)
    ex_date = models.DateField(null=True)

    history = History()
    objects: ClassVar[NoticeManager["Notice"]] = NoticeManager()

    class Meta(Historised.Meta):
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["adjustment"],
                condition=Q(state__in=["draft", "in_review", "approved"]),
                name="notice_one_unissued",
            ),
            models.UniqueConstraint(
                fields=["number_count", "number"], condition=Q(state="issued"), name="notice_number_once"
            ),
            models.UniqueConstraint(fields=["replaces"], condition=Q(state="issued"), name="notice_replaced_once"),
            models.UniqueConstraint(
                fields=["adjustment", "kind"], condition=Q(state="issued", replaces=None), name="notice_one_original"
            ),
            models.CheckConstraint(
                name="notice_four_eyes",
                condition=Q(approved_by=None) | (~Q(approved_by=F("drafted_by")) & ~Q(approved_by=F("submitted_by"))),
            ),
            models.CheckConstraint(
                name="notice_approved_has_approver",
                condition=~Q(state__in=["approved", "issued"]) | (Q(approved_by__isnull=False) & ~Q(content_digest="")),
            ),
            models.CheckConstraint(
                name="notice_numbered_when_issued",
                condition=(Q(state="issued", position__isnull=False, issued_on__isnull=False) & ~Q(number=""))
                | (~Q(state="issued") & Q(number="", position=None)),
            ),
            models.CheckConstraint(
                name="notice_figures_have_calculation",
                condition=~Q(state="issued", kind__in=["final", "equalisation"]) | Q(calculation__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.title} {self.number}".strip()

    @classmethod
    def in_force(cls, adjustment: Adjustment, kind: str) -> "Notice | None":
        return cls.objects.in_force().filter(adjustment=adjustment, kind=kind).first()

    @property
    def title(self) -> str:
        if self.replaces_id is None or self.kind == self.Kind.CANCELLATION:
            return f"{self.get_kind_display()} notice"
        return f"{'Updated' if self.kind == self.Kind.PRELIMINARY else 'Corrected'} {self.kind} notice"

    @property
    def is_issued(self) -> bool:
        return self.state == self.State.ISSUED

    @property
    def has_figures(self) -> bool:
        return self.kind in (self.Kind.FINAL, self.Kind.EQUALISATION)

    @property
    def replaced_by(self) -> "Notice | None":
        return next((notice for notice in self.replacements.all() if notice.is_issued), None)

    @property
    def file_stem(self) -> str:
        """Safe in a header or an archive, whatever the company is called."""
        number = self.number.replace("/", "-") or f"draft-{self.pk}"
        return f"{slugify(self.adjustment.venue.code)}-{number}"

    @property
    def audit_scope(self) -> Scope:
        return self.adjustment.audit_scope


class Review(Historised):
    """A verdict on one exact content, with the warnings that the approver was shown."""

    append_only = True

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="reviews")
    reviewer = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    approved = models.BooleanField()
    comment = models.TextField(blank=True)
    content = models.JSONField()
    content_digest = models.CharField(max_length=64)
    warnings = models.JSONField(default=list)
    at = models.DateTimeField()

    history = History()

    class Meta(Historised.Meta):
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(name="review_sent_back_says_why", condition=Q(approved=True) | ~Q(comment=""))
        ]

    def __str__(self) -> str:
        return f"{self.notice}, {'approved' if self.approved else 'sent back'} by {self.reviewer}"


class Document(Historised):
    """An issued notice as a file. It is rendered once, so that every member gets the same bytes."""

    append_only = True

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="documents")
    format = models.CharField(max_length=10)
    data = models.BinaryField()
    sha256 = models.CharField(max_length=64)

    history = History(excluded_fields=["data"])

    class Meta(Historised.Meta):
        constraints = [models.UniqueConstraint(fields=["notice", "format"], name="document_once")]

    def __str__(self) -> str:
        return f"{self.notice} as {self.format.upper()}"

    @property
    def audit_scope(self) -> Scope:
        return self.notice.audit_scope
