from datetime import timedelta
from functools import cached_property
from typing import Any, ClassVar

from django.conf import settings
from django.db import models
from django.db.models import F, Prefetch, Q
from django.utils import timezone
from django.utils.text import slugify

from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction, FollowUp, Line
from corpactions.audit.history import Historised, HistorisedQuerySet, History
from corpactions.audit.models import Scope
from corpactions.notices.content.model import Content
from corpactions.reference.models import Company, Venue

_SHOWN_FOR = timedelta(days=7)


class NoticeQuerySet(HistorisedQuerySet["Notice"]):
    def issued(self) -> "NoticeQuerySet":
        """All that members may see."""
        return self.filter(state=Notice.State.ISSUED)

    def unissued(self) -> "NoticeQuerySet":
        return self.filter(state__in=Notice.UNISSUED)

    def in_force(self) -> "NoticeQuerySet":
        return self.issued().exclude(replacements__state=Notice.State.ISSUED)

    def pending(self) -> "NoticeQuerySet":
        """The announcements that still wait for their final notice. A rescission ends one, until it is updated."""
        announced = self.in_force().filter(kind=Notice.Kind.PRELIMINARY, round=F("adjustment__round"))
        return announced.filter(adjustment__status=Adjustment.Status.OPEN)

    def telling_of(self, adjustment: Adjustment) -> "NoticeQuerySet":
        """Those from which members know of the event on this venue, in the order of issue."""
        informing = Q(own_action=adjustment.action_id, own_venue=adjustment.venue_id)
        return self.issued().filter(Q(adjustment=adjustment) | informing).order_by("position")

    def with_standing(self) -> "NoticeQuerySet":
        """Fetches `replaced_by` and `voided_by`, so that they cost no query per row."""
        rescissions = Notice.objects.issued().filter(kind=Notice.Kind.RESCISSION)
        return self.prefetch_related(
            "replacements", "cites__replacements", Prefetch("adjustment__notices", rescissions, to_attr="rescissions")
        )

    def for_lists(self) -> "NoticeQuerySet":
        """Fetches each notice's company, venue and `replaced_by`, so that they cost no query per row."""
        related = self.select_related("adjustment__action__company", "adjustment__venue", "own_venue", "own_company")
        return related.with_standing()


NoticeManager = models.Manager.from_queryset(NoticeQuerySet)


class Notice(Historised):
    """A message to members. `content` is composed on submission, and is all that is printed but the lines."""

    frozen_when = "OLD.state = 'issued'"

    class Kind(models.TextChoices):
        PRELIMINARY = "preliminary"
        FINAL = "final"
        EQUALISATION = "equalisation"
        CANCELLATION = "cancellation"
        RESCISSION = "rescission"
        INFORMATION = "information"

    class State(models.TextChoices):
        DRAFT = "draft"
        IN_REVIEW = "in_review", "In review"
        APPROVED = "approved"
        ISSUED = "issued"
        DISCARDED = "discarded"

    UNISSUED = (State.DRAFT, State.IN_REVIEW, State.APPROVED)

    adjustment = models.ForeignKey(Adjustment, models.PROTECT, null=True, blank=True, related_name="notices")
    round = models.PositiveSmallIntegerField(default=0, help_text="The adjustment's, when the notice was drafted.")
    # An information notice has no adjustment, so it says itself what it is about.
    own_venue = models.ForeignKey(Venue, models.PROTECT, null=True, blank=True, related_name="+")
    own_company = models.ForeignKey(Company, models.PROTECT, null=True, blank=True, related_name="+")
    own_action = models.ForeignKey(CorporateAction, models.PROTECT, null=True, blank=True, related_name="information")
    follow_up = models.ForeignKey(FollowUp, models.PROTECT, null=True, blank=True, related_name="notices")
    headline = models.CharField(max_length=120, blank=True)
    kind = models.CharField(max_length=20, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT, db_index=True)
    cites = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+")
    replaces = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="replacements")
    remarks = models.TextField(blank=True, max_length=5000)
    called_off = models.BooleanField(default=False, help_text="A rescission cancels the event too.")
    own_mistake = models.BooleanField(default=False, help_text="The company has not withdrawn the event.")
    revision = models.PositiveIntegerField(default=1)
    drafted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    calculation = models.ForeignKey(Calculation, models.PROTECT, null=True, blank=True, related_name="notices")
    content = models.JSONField(default=dict, blank=True)  # read it as `text`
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

    _read: tuple[object, Content] | None = None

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
                fields=["adjustment", "kind", "round"],
                condition=Q(state="issued", replaces=None),
                name="notice_one_original",
            ),
            models.CheckConstraint(
                name="notice_has_subject",
                condition=Q(kind="information", adjustment=None, own_venue__isnull=False)
                | (~Q(kind="information") & Q(adjustment__isnull=False, own_venue=None)),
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
                condition=~Q(state="issued", kind__in=["final", "equalisation", "rescission"])
                | Q(calculation__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.title} {self.number}".strip()

    @classmethod
    def in_force(cls, adjustment: Adjustment, kind: str) -> "Notice | None":
        """A rescission voids the amounts, but leaves the preliminary notice to be updated."""
        notices = cls.objects.in_force().filter(adjustment=adjustment, kind=kind)
        return (notices.filter(round=adjustment.round) if kind == cls.Kind.EQUALISATION else notices).last()

    @staticmethod
    def on_venue(venue: Venue) -> Q:
        return Q(adjustment__venue=venue) | Q(own_venue=venue)

    @staticmethod
    def about(companies: Any) -> Q:
        return Q(adjustment__action__company__in=companies) | Q(own_company__in=companies)

    @property
    def venue(self) -> Venue:
        venue = self.adjustment.venue if self.adjustment else self.own_venue
        assert venue is not None
        return venue

    @property
    def company(self) -> Company | None:
        return self.adjustment.action.company if self.adjustment else self.own_company

    @property
    def action(self) -> CorporateAction | None:
        return self.adjustment.action if self.adjustment else self.own_action

    @property
    def topic(self) -> str:
        """What it is about, for the desk's lists."""
        if self.adjustment:
            return str(self.adjustment.action)
        return ": ".join(filter(None, [str(self.own_company or ""), self.headline or "a successor's first day"]))

    @property
    def title(self) -> str:
        if self.replaces_id is None or self.kind in (self.Kind.CANCELLATION, self.Kind.RESCISSION):
            return f"{self.get_kind_display()} notice"
        return f"{'Updated' if self.kind == self.Kind.PRELIMINARY else 'Corrected'} {self.kind} notice"

    @property
    def text(self) -> Content:
        """The content as a typed value. A draft has none."""
        if self._read is None or self._read[0] is not self.content:
            self._read = self.content, Content.model_validate(self.content)
        return self._read[1]

    @cached_property
    def lines(self) -> models.QuerySet[Line]:
        """The lines that its data files hold, in order."""
        return Line.objects.filter(calculation=self.calculation_id).order_by("pk")

    @property
    def choices(self) -> tuple[str, ...]:
        """The fields that a drafter sets beside the remarks."""
        by_kind: dict[str, tuple[str, ...]] = {
            self.Kind.CANCELLATION: ("own_mistake",),
            self.Kind.RESCISSION: ("called_off", "own_mistake"),
            self.Kind.INFORMATION: () if self.follow_up_id else ("headline",),
        }
        return by_kind.get(self.kind, ())

    def index(self) -> None:
        """Copy from the content what notices are searched by."""
        content = self.text
        self.isin = content.company.isin if content.company else ""
        self.ex_date = content.event.ex_date if content.event else None
        codes = [code for row in content.contracts for code in (row.code, row.new_code, row.successor_code) if code]
        self.contract_codes = f" {' '.join(codes)} "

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
    def voided_by(self) -> "Notice | None":
        """What has taken away the ground of this notice without replacing it."""
        if self.kind == self.Kind.PRELIMINARY and self.adjustment:
            others = getattr(self.adjustment, "rescissions", self.adjustment.notices.all())
            ended = (self.Kind.RESCISSION, self.State.ISSUED, self.round)
            return next((one for one in others if (one.kind, one.state, one.round) == ended), None)
        if self.cites is None or not (self.kind == self.Kind.EQUALISATION or self.follow_up_id):
            return None
        later = self.cites.replaced_by
        if self.follow_up_id and self.content:  # a correction that keeps the successor leaves its announcement
            while later and any(row.successor and row.id == self.text.contracts[0].id for row in later.text.contracts):
                later = later.replaced_by
        return later

    @property
    def reversed_amounts(self) -> "Notice | None":
        """The equalisation notice whose amounts an unissued rescission's lines reverse."""
        return Notice.objects.in_force().filter(kind=self.Kind.EQUALISATION, cites=self.replaces_id).first()

    @property
    def file_stem(self) -> str:
        """Safe in a header or an archive, whatever the company is called."""
        number = self.number.replace("/", "-") or f"draft-{self.pk}"
        return f"{slugify(self.venue.code)}-{number}"

    @property
    def audit_scope(self) -> Scope:
        return (
            self.adjustment.audit_scope
            if self.adjustment
            else Scope(self.own_company_id, self.own_action_id, self.venue.name)
        )


class EarlierCount(Historised):
    """The last number that another system gave, so that this one goes on from it."""

    venue = models.ForeignKey(
        Venue, models.PROTECT, related_name="+", help_text="Venues that share a count share this."
    )
    issued_on = models.DateField(
        help_text="The day of that notice. It counts for that day or year, as the venue numbers."
    )
    last_number = models.PositiveIntegerField(
        help_text="Its place in the count: 212 for 212/2026, or 3 for CA260616DE3."
    )

    history = History()

    class Meta(Historised.Meta):
        verbose_name = "notice number from another system"
        verbose_name_plural = "notice numbers from another system"

    def __str__(self) -> str:
        return f"{self.venue}: number {self.last_number} on {self.issued_on}"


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

    @property
    def text(self) -> Content:
        return Content.model_validate(self.content)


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


class Letter(models.Model):
    bookkeeping = True

    class State(models.TextChoices):
        WAITING = "waiting"
        SENT = "sent"
        REFUSED = "refused"

    address = models.CharField(max_length=254)
    subject = models.TextField()
    body = models.TextField()
    state = models.CharField(max_length=10, choices=State)
    reply = models.CharField(max_length=200, help_text="The server's reason, the last time that it gave one.")
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"letter {self.pk} to {self.address}"


def recent_unsent_letters() -> models.QuerySet[Letter]:
    """The letters that did not go out lately, so that the desk does not wait for somebody who was never asked."""
    return Letter.objects.exclude(state=Letter.State.SENT).filter(created_at__gte=timezone.now() - _SHOWN_FOR)
