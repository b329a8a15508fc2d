import unicodedata
from collections.abc import Collection, Iterable
from datetime import date
from functools import cached_property

from django.core.exceptions import ValidationError
from django.db import models

from corpactions.audit.history import Historised, History
from corpactions.audit.models import Scope
from corpactions.reference.fields import validate_currency, validate_isin
from corpactions.reference.models.calendars import Calendar
from corpactions.reference.shipped import calendar_named_in


class Company(Historised):
    name = models.CharField(max_length=200)
    isin = models.CharField("ISIN", max_length=12, unique=True, validators=[validate_isin])
    home_market = models.CharField(max_length=100, blank=True, help_text="Where the cum price is taken.")
    currency = models.CharField(
        max_length=3, validators=[validate_currency], help_text="Of the share's price. GBX is pence."
    )
    calendar = models.ForeignKey(
        Calendar,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Of the home market. If it is empty, the one that the home market's name mentions is used.",
    )

    history = History()

    class Meta(Historised.Meta):
        verbose_name_plural = "companies"
        ordering = ["name"]
        constraints = [
            models.CheckConstraint(
                name="company_isin_form", condition=models.Q(isin__regex=r"^[A-Z]{2}[A-Z0-9]{9}[0-9]$")
            )
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if other := Company.with_isin(self.isin).exclude(pk=self.pk).first():
            raise ValidationError({"isin": f"{self.isin} already identifies {other}."})

    @classmethod
    def with_isin(cls, isin: str) -> models.QuerySet["Company"]:
        """The company that has this ISIN, or once had it."""
        formerly = FormerName.objects.filter(isin=isin).values("company")
        return cls.objects.filter(models.Q(isin=isin) | models.Q(pk__in=formerly))

    @classmethod
    def ever_with_isin(cls, isin: str) -> "Company | None":
        """The company that has or had an ISIN, even if it was edited, as it could be before that took a notice."""
        return cls.objects.filter(pk__in=cls.ids_by_isin([isin]).values()).first()

    @classmethod
    def ids_by_isin(cls, isins: Collection[str]) -> dict[str, int]:
        """The id of the company that has or had each of these ISINs. The present owner comes first."""
        return {
            **dict(cls.history.filter(isin__in=isins).values_list("isin", "id")),
            **dict(FormerName.objects.filter(isin__in=isins).values_list("isin", "company")),
            **dict(cls.objects.filter(isin__in=isins).values_list("isin", "pk")),
        }

    @staticmethod
    def share_calendars(companies: Iterable["Company"]) -> None:
        """Give many companies their `home_calendar` with one query, and each calendar's days read once."""
        if lacking := [company for company in companies if "home_calendar" not in vars(company)]:
            calendars = list(Calendar.objects.all())
            for company in lacking:
                company.home_calendar = next(filter(company._is_at_home_in, calendars), None)

    @classmethod
    def matching(cls, text: str) -> models.QuerySet["Company"]:
        """Finds companies by part of a name or the start of an ISIN, present or former, in any case and accents."""
        # The two databases fold differently, and an exchange lists few enough companies to do it here.
        wanted = _folded(text)
        names = (
            *cls.objects.values_list("pk", "name", "isin"),
            *FormerName.objects.values_list("company", "name", "isin"),
        )
        return cls.objects.filter(
            pk__in={pk for pk, name, isin in names if wanted in _folded(name) or isin.startswith(text.upper())}
        )

    @property
    def audit_scope(self) -> Scope:
        return Scope(self.pk)

    @cached_property
    def home_calendar(self) -> Calendar | None:
        return next(filter(self._is_at_home_in, Calendar.objects.all()), None)

    def _is_at_home_in(self, calendar: Calendar) -> bool:
        return calendar.pk == self.calendar_id if self.calendar_id else calendar.code == self._named_calendar

    @cached_property
    def _named_calendar(self) -> str | None:
        return calendar_named_in(self.home_market)

    def known_as(self, day: date | None) -> tuple[str, str]:
        """The name and ISIN on a day."""
        former = next((one for one in self.former_names.all() if day and one.changed_on > day), None)
        return (former.name, former.isin) if former else (self.name, self.isin)


class FormerName(Historised):
    """The name and ISIN that a company had until an event changed one of them."""

    company = models.ForeignKey(Company, models.PROTECT, related_name="former_names")
    name = models.CharField(max_length=200)
    isin = models.CharField("ISIN", max_length=12, db_index=True)
    changed_on = models.DateField()
    action_id = models.PositiveBigIntegerField("event", null=True, blank=True)

    history = History()

    class Meta(Historised.Meta):
        ordering = ["changed_on", "pk"]

    def __str__(self) -> str:
        return f"{self.name} ({self.isin})"


def _folded(text: str) -> str:
    return "".join(part for part in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(part))
