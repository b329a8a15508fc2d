from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q

from corpactions.audit.history import Historised, History
from corpactions.audit.models import Scope
from corpactions.engine.errors import InputError
from corpactions.engine.events import EVENT_TYPES, Event, parse_event
from corpactions.reference.fields import FigureField, validate_currency, validate_isin
from corpactions.reference.models import Company, Contract, Venue


class CorporateAction(Historised):
    company = models.ForeignKey(Company, models.PROTECT, related_name="actions")
    type = models.CharField(max_length=40)
    terms = models.JSONField(blank=True)  # as the engine reads them, with figures as strings
    currency = models.CharField(max_length=3, validators=[validate_currency])
    ex_date = models.DateField("ex-date", null=True, blank=True, help_text="Leave it empty while it is not known.")
    subject_to_meeting = models.BooleanField("subject to a shareholders' meeting", default=False)
    meeting_date = models.DateField(null=True, blank=True)
    conditions = models.TextField("other conditions", blank=True, max_length=2000)
    source = models.CharField(max_length=200, help_text="Such as “Press release of 11 February 2016”.")
    other_company = models.ForeignKey(Company, models.PROTECT, null=True, blank=True, related_name="+")
    new_name = models.CharField(max_length=200, blank=True)
    new_isin = models.CharField("new ISIN", max_length=12, blank=True, validators=[validate_isin])
    revision = models.PositiveIntegerField(default=1)

    history = History()

    class Meta(Historised.Meta):
        constraints = [
            models.CheckConstraint(
                name="action_other_company_differs",
                condition=~Q(other_company=F("company")),
                violation_error_message="The other company must not be the company itself.",
            ),
            models.CheckConstraint(
                name="action_meeting_date_has_meeting",
                condition=Q(subject_to_meeting=True) | Q(meeting_date__isnull=True),
                violation_error_message="A meeting date is given, so mark the event as subject to that meeting.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.company}: {self.event.name.lower()}"

    def clean(self) -> None:
        if self.type not in EVENT_TYPES or not self.currency:
            return
        try:
            event = self.event
        except InputError as error:
            raise ValidationError([str(problem) for problem in error.problems]) from None
        errors = {}
        if event.other_company and self.other_company is None:
            errors["other_company"] = f"Choose the {event.other_company.lower()}."
        if event.moves_contracts and self.other_company and self.other_company.currency != self.currency:
            errors["other_company"] = f"Its share is not quoted in {self.currency}, so strikes cannot move to it."
        if self.ex_date and self.ex_date.isoweekday() > 5:
            errors["ex_date"] = f"{self.ex_date} is a {self.ex_date:%A}."
        if self.new_isin and (owner := Company.with_isin(self.new_isin).exclude(pk=self.company_id).first()):
            errors["new_isin"] = f"{self.new_isin} already identifies {owner}."
        if errors:
            raise ValidationError(errors)

    @property
    def event_data(self) -> dict[str, Any]:
        ex_date = self.ex_date and self.ex_date.isoformat()
        return {**self.terms, "type": self.type, "ex_date": ex_date, "currency": self.currency}

    @property
    def event(self) -> Event:
        return parse_event(self.event_data)

    @property
    def audit_scope(self) -> Scope:
        return Scope(self.company_id, self.pk)


class Adjustment(Historised):
    class Status(models.TextChoices):
        OPEN = "open"
        APPLIED = "applied"
        CANCELLED = "cancelled"
        WITHDRAWN = "withdrawn"  # dropped before members heard of it

    action = models.ForeignKey(CorporateAction, models.PROTECT, related_name="adjustments")
    venue = models.ForeignKey(Venue, models.PROTECT, related_name="adjustments")
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN, db_index=True)
    cum_price = FigureField(null=True, blank=True)
    price_market = models.CharField(
        "market of the cum price", max_length=100, blank=True, help_text="If it is not the share's home market."
    )
    successor_codes = models.JSONField(default=dict, blank=True)  # announced ahead, by the old contract's code
    applied_calculation = models.OneToOneField(
        "Calculation", models.PROTECT, null=True, blank=True, related_name="applied_to"
    )
    revision = models.PositiveIntegerField(default=1)

    history = History()

    class Meta(Historised.Meta):
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["action", "venue"], name="adjustment_once_a_venue"),
            models.CheckConstraint(
                name="adjustment_price_positive",
                condition=Q(cum_price__gt=0),
                violation_error_message="The cum price must be more than zero.",
            ),
            models.CheckConstraint(
                name="adjustment_applied_has_calculation",
                condition=Q(status="applied", applied_calculation__isnull=False)
                | (~Q(status="applied") & Q(applied_calculation__isnull=True)),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.action} on {self.venue}"

    @property
    def audit_scope(self) -> Scope:
        return Scope(self.action.company_id, self.action_id, self.venue.name)

    @property
    def is_live(self) -> bool:
        return self.status in (self.Status.OPEN, self.Status.APPLIED)

    @property
    def last_cum_day(self) -> date | None:
        if self.applied_calculation:
            return self.applied_calculation.trading_day
        return self.action.ex_date and self.venue.calendar.trading_day_before(self.action.ex_date)

    @property
    def final_due_at(self) -> datetime | None:
        """The close of the last cum day, on the venue's clock."""
        day = self.last_cum_day
        return datetime.combine(day, self.venue.close, ZoneInfo(self.venue.time_zone)) if day else None

    @property
    def contracts(self) -> models.QuerySet[Contract]:
        """Those on the share; once applied, those that it was calculated for, wherever they have moved."""
        if self.applied_calculation:
            return Contract.objects.filter(pk__in=self.applied_calculation.contract_ids)
        return Contract.listed().filter(venue=self.venue_id, company=self.action.company_id)
