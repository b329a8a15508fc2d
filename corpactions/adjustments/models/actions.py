from collections.abc import Callable
from copy import deepcopy
from datetime import date, datetime, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Exists, F, OuterRef, Q

from corpactions.adjustments.calculation.stored import Party
from corpactions.audit.history import Historised, History
from corpactions.audit.models import Scope
from corpactions.engine.errors import InputError, refuse
from corpactions.engine.events import EVENT_TYPES, Event, parse_event
from corpactions.reference.fields import FigureField, validate_currency, validate_isin
from corpactions.reference.models import Company, Contract, ExtraSession, FormerName, Venue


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
    turn = models.PositiveSmallIntegerField(
        null=True, blank=True, help_text="Its place among the events of its ex-date, if the desk has set their order."
    )
    revision = models.PositiveIntegerField(default=1)

    history = History()

    _read: tuple[dict[str, Any], Event] | None = None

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
        return f"{self.company}: {self.event.noun}"

    @property
    def dated(self) -> str:
        """Such as "Nokia: split, ex-date 2016-06-17"."""
        return f"{self}, ex-date {self.ex_date or 'unknown'}"

    @classmethod
    def going_ahead(cls) -> models.QuerySet["CorporateAction"]:
        """All but those that have been withdrawn or cancelled on every venue."""
        own = Adjustment.objects.filter(action=OuterRef("pk"))
        return cls.objects.filter(~Exists(own) | Exists(own.filter(status__in=Adjustment.LIVE)))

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
        elif self.other_company and self.other_company.pk != self.company_id:
            errors |= self._faults_of_parties()
        if self.ex_date and self.ex_date.isoweekday() > 5 and not self._has_session_on(self.ex_date):
            errors["ex_date"] = f"{self.ex_date} is a {self.ex_date:%A}."
        if self.new_isin and (owner := Company.with_isin(self.new_isin).exclude(pk=self.company_id).first()):
            errors["new_isin"] = f"{self.new_isin} already identifies {owner}."
        if errors:
            raise ValidationError(errors)

    def _has_session_on(self, day: date) -> bool:
        """Whether a venue with contracts on the share holds an extra session on the day."""
        return ExtraSession.objects.filter(day=day, calendar__venues__contracts__company=self.company_id).exists()

    def _faults_of_parties(self) -> dict[str, str]:
        try:
            event, (_, other, *_) = self.with_parties(None)
        except InputError as error:
            return {"other_company": error.in_words}
        if (currency := event.currency_of_underlying()) not in (None, other.currency):
            return {"other_company": f"Its share is quoted in {other.currency}, but the terms take it for {currency}."}
        return {}

    def with_parties(
        self, last_cum_day: date | None, *, find: Callable[[str], Company | None] = Company.ever_with_isin
    ) -> tuple[Event, list[Party]]:
        """The event with the ISINs of its companies, and those companies, its own first."""
        own, former = Party.of(self.company, last_cum_day, self.ex_date), self.former_name()
        # Once a venue has renamed the company, what the event leaves as it is stands in that row.
        name, isin = (former.name, former.isin) if former else (own.name_after, own.isin_after)
        own = own.model_copy(update={"name_after": self.new_name or name, "isin_after": self.new_isin or isin})
        others = [self.other_company] if self.other_company else []
        for further in self.event.further_isins:
            if (company := find(further)) is None:
                raise refuse("event.further", f"no company has the ISIN {further}")
            others.append(company)
        parties = [own, *(Party.of(company, last_cum_day, self.ex_date) for company in others)]
        event = self.event.among([party.isin for party in parties], new_isin=self.new_isin or None)
        return event, parties

    def former_name(self) -> FormerName | None:
        """What the company was called until a final notice of this event renamed it."""
        rows = list(self.company.former_names.all())
        if own := next((row for row in rows if row.action_id and row.action_id == self.pk), None):
            return own
        # Rows from before they named their event.
        unclaimed = next((row for row in rows if row.action_id is None and row.changed_on == self.ex_date), None)
        return unclaimed if unclaimed and self.history.exclude(new_name="", new_isin="").exists() else None

    @property
    def event_data(self) -> dict[str, Any]:
        ex_date = self.ex_date and self.ex_date.isoformat()
        return {**self.terms, "type": self.type, "ex_date": ex_date, "currency": self.currency}

    @property
    def event(self) -> Event:
        data = self.event_data
        if self._read is None or self._read[0] != data:
            self._read = deepcopy(data), parse_event(data)
        return self._read[1]

    @property
    def audit_scope(self) -> Scope:
        return Scope(self.company_id, self.pk)


class Adjustment(Historised):
    class Status(models.TextChoices):
        OPEN = "open"
        APPLIED = "applied"
        CANCELLED = "cancelled"
        WITHDRAWN = "withdrawn"  # dropped before members heard of it

    LIVE = (Status.OPEN, Status.APPLIED)

    action = models.ForeignKey(CorporateAction, models.PROTECT, related_name="adjustments")
    venue = models.ForeignKey(Venue, models.PROTECT, related_name="adjustments")
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN, db_index=True)
    cum_price = FigureField(null=True, blank=True)
    price_market = models.CharField(
        "market of the cum price", max_length=100, blank=True, help_text="If it is not the share's home market."
    )
    successor_codes = models.JSONField(default=dict, blank=True)  # announced ahead, by the old contract's code
    new_codes = models.JSONField(default=dict, blank=True)  # by the old code
    new_standard_sizes = models.JSONField(default=dict, blank=True)  # by the old code
    component_prices = models.JSONField(default=dict, blank=True)  # of the other shares in baskets, by ISIN
    set_cum_day = models.DateField("last cum day, as set", null=True, blank=True)
    cum_day_reason = models.CharField(max_length=200, blank=True)
    round = models.PositiveSmallIntegerField(default=0, help_text="How often a final notice has been rescinded.")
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
        return self.status in self.LIVE

    @property
    def last_cum_day(self) -> date | None:
        applied = self.applied_calculation
        return self.set_cum_day or (applied.trading_day if applied else self.cum_day_by_calendars)

    @property
    def cum_day_by_calendars(self) -> date | None:
        """The last day before the ex-date on which both the venue and the share's home market trade."""
        if self.action.ex_date is None:
            return None
        day, home = self.venue.calendar.trading_day_before(self.action.ex_date), self.action.company.home_calendar
        while home and home.is_known_closed(day):
            day = self.venue.calendar.trading_day_before(day)
        return day

    @property
    def final_due_at(self) -> datetime | None:
        """The close of the last cum day, on the venue's clock."""
        day = self.last_cum_day
        return self.venue.close_on(day) if day else None

    @property
    def final_late_at(self) -> datetime | None:
        due_at = self.final_due_at
        return due_at + timedelta(minutes=self.venue.minutes_for_final) if due_at else None

    @property
    def contracts(self) -> models.QuerySet[Contract]:
        """The contracts that the event reaches on this venue."""
        from corpactions.adjustments.inputs.contracts import contracts_reached  # which reads these models

        return Contract.objects.filter(pk__in=[contract.pk for contract in contracts_reached([self])[0]])
