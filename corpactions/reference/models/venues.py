from copy import copy
from datetime import date, datetime, timedelta
from typing import Self
from zoneinfo import ZoneInfo, available_timezones

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils import timezone

from corpactions.audit.history import Historised, History
from corpactions.engine.errors import InputError, not_one_of
from corpactions.engine.expiries import ExpiryDay, expiry_in, is_weekday
from corpactions.engine.rulebooks import load_rulebooks
from corpactions.engine.rules import Rulebook
from corpactions.errors import Refused
from corpactions.reference.models.calendars import Calendar


def validate_time_zone(name: str) -> None:
    if name not in available_timezones():
        raise ValidationError(f"{name} is not a time zone. Use a name such as Europe/Paris.")


def validate_rulebook(name: str) -> None:
    try:
        names = load_rulebooks(settings.RULEBOOK_DIR).names
    except InputError as error:
        raise ValidationError(str(error)) from None
    if name not in names:
        raise ValidationError(not_one_of(name, names, what="rulebook"))


class Venue(Historised):
    class Numbering(models.TextChoices):
        DAILY = "daily", "By day: CA160616DE, CA160616DE2"
        YEARLY = "yearly", "By year: 019/2016"
        YEARLY_SHORT = "yearly_short", "By year, short: 19/16"

    code = models.SlugField(max_length=40, unique=True)
    name = models.CharField(max_length=100)
    rulebook = models.CharField(max_length=100, validators=[validate_rulebook])
    calendar = models.ForeignKey(Calendar, models.PROTECT, related_name="venues")
    time_zone = models.CharField(max_length=60, validators=[validate_time_zone])
    close = models.TimeField(help_text="Local time from which the cum price is known and a final notice is due.")
    minutes_for_final = models.PositiveSmallIntegerField(
        default=120, blank=True, help_text="How long after the close a final notice counts as late."
    )
    numbering = models.CharField(max_length=20, choices=Numbering)
    number_series = models.SlugField(max_length=40, help_text="Venues with the same word share one count.")
    operator = models.CharField(max_length=100, help_text="The name in the letterhead.")
    address = models.CharField(max_length=200, blank=True)
    colour = models.CharField(
        max_length=7, default="#17365d", validators=[RegexValidator(r"^#[0-9a-fA-F]{6}\Z", "Write it as #17365d.")]
    )
    contacts = models.TextField(blank=True, help_text="One contact a line, printed as written.")
    legal_text = models.TextField(blank=True)
    demonstration = models.BooleanField(default=False, help_text="Documents say that they are not the exchange's.")

    history = History()

    class Meta(Historised.Meta):
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(ZoneInfo(self.time_zone))

    def today(self) -> date:
        return self.local(timezone.now()).date()

    def close_on(self, day: date) -> datetime:
        return datetime.combine(day, self.close, ZoneInfo(self.time_zone))

    def expiry_of(self, year: int, month: int) -> date:
        """The day that a month stands for, by the rulebook's expiry day and the venue's holidays."""
        rule = self._expiry_day(year, month)
        return expiry_in(year, month, rule, lambda day: is_weekday(day) and not self.calendar.is_known_closed(day))

    def holidays_at_expiry(self, year: int, month: int) -> list[date]:
        """The closed days that the month's expiry has stepped over. Whoever did not know of them would name one."""
        first, last = sorted((self.expiry_of(year, month), expiry_in(year, month, self._expiry_day(year, month))))
        between = (first + timedelta(days=offset) for offset in range((last - first).days + 1))
        return [day for day in between if is_weekday(day) and self.calendar.is_known_closed(day)]

    def holiday_could_move_expiry(self, expiry: date, *, to: date) -> bool:
        """Whether holidays that a provisional calendar lacks could make `to` the real day of a month's expiry."""
        if not self.calendar.is_provisional(expiry) or not is_weekday(to) or self.calendar.is_known_closed(to):
            return False
        # A whole week away, it is more likely a weekly expiry.
        if not timedelta(0) < abs(to - expiry) < timedelta(weeks=1):
            return False
        is_put_off = self._expiry_day(expiry.year, expiry.month) == "fourth_wednesday"
        return (to > expiry) == is_put_off

    def with_calendar(self, calendar: Calendar) -> Self:
        """A copy that works out its days by another state of its calendar. It is not for saving."""
        other = copy(self)
        other.calendar = calendar
        return other

    def has_code(self, code: str, *, besides: int) -> bool:
        """Whether a contract other than the one with this id has the code."""
        return self.contracts.exclude(pk=besides).filter(code=code).exists()

    def rulebook_on(self, day: date) -> Rulebook:
        try:
            return load_rulebooks(settings.RULEBOOK_DIR).in_force(self.rulebook, on=day)
        except InputError as error:
            raise self._unusable(error) from None

    def _expiry_day(self, year: int, month: int) -> ExpiryDay:
        try:
            return load_rulebooks(settings.RULEBOOK_DIR).expiry_day(self.rulebook, year, month)
        except InputError as error:
            raise self._unusable(error) from None

    def _unusable(self, error: InputError) -> Refused:
        return Refused(f"The rulebook of {self} cannot be used. {error}")
