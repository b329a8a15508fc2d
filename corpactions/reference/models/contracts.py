from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.db.models import Q

from corpactions.audit.history import Historised, History
from corpactions.audit.models import Scope
from corpactions.engine.fields import MOST_DECIMALS
from corpactions.reference.deliverables import Part, read_parts
from corpactions.reference.fields import FigureField
from corpactions.reference.listing import new_months_stopped
from corpactions.reference.models.companies import Company
from corpactions.reference.models.venues import Venue

validate_contract_code = RegexValidator(
    r"^[A-Z0-9][A-Z0-9._&-]{0,19}\Z", "A contract code has up to 20 capitals and digits, such as CG1."
)


class Contract(Historised):
    class Kind(models.TextChoices):
        OPTION = "option"
        FUTURE = "future"
        FORWARD = "forward"
        DIVIDEND_FUTURE = "dividend_future", "Dividend future"

    class Exercise(models.TextChoices):
        AMERICAN = "american"
        EUROPEAN = "european"

    class Status(models.TextChoices):
        ANNOUNCED = "announced"
        ACTIVE = "active"
        RUNNING_OFF = "running_off", "Running off"
        HALTED = "halted"
        DISCONTINUED = "discontinued"

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="contracts")
    company = models.ForeignKey(Company, models.PROTECT, related_name="contracts")
    code = models.CharField(max_length=20, blank=True, db_index=True, validators=[validate_contract_code])
    kind = models.CharField(max_length=20, choices=Kind)
    standard_size = FigureField()
    flex = models.BooleanField(default=False, help_text="Traded off the order book.")
    gross_return = models.BooleanField(default=False)
    full_dividend = models.BooleanField(default=False, help_text="Adjusted for ordinary dividends too.")
    exercise = models.CharField(
        max_length=10, choices=Exercise, default=Exercise.AMERICAN, blank=True, help_text="Of an option."
    )
    strike_decimals = models.PositiveSmallIntegerField(
        null=True, blank=True, validators=[MaxValueValidator(MOST_DECIMALS)], help_text="If not the rulebook's."
    )
    price_decimals = models.PositiveSmallIntegerField(
        null=True, blank=True, validators=[MaxValueValidator(MOST_DECIMALS)], help_text="If not the rulebook's."
    )
    status = models.CharField(
        max_length=20, choices=Status, default=Status.ACTIVE, help_text="A contract running off lists no new months."
    )
    predecessor = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="successors")
    introduced_on = models.DateField(null=True, blank=True)
    deliverable = models.JSONField(default=list, blank=True)  # read it as `parts`
    currency = models.CharField(max_length=3, blank=True, help_text="Of a basket's prices, if not the company's.")

    history = History()

    class Meta(Historised.Meta):
        ordering = ["code", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["venue", "code"],
                condition=~Q(code=""),
                name="contract_code_once",
                violation_error_message="The venue already has a contract with this code.",
            ),
            models.CheckConstraint(
                name="contract_has_code",
                condition=~Q(code="") | Q(status__in=["announced", "discontinued"]),
                violation_error_message="A contract that trades needs a code.",
            ),
            models.CheckConstraint(
                name="contract_size_positive",
                condition=Q(standard_size__gt=0),
                violation_error_message="The standard size must be more than zero.",
            ),
            models.CheckConstraint(
                name="contract_gross_return_kind",
                condition=Q(gross_return=False) | Q(kind__in=["future", "forward"]),
                violation_error_message="Only futures and forwards can be gross-return contracts.",
            ),
            models.CheckConstraint(
                name="contract_one_dividend_rule",
                condition=Q(gross_return=False) | Q(full_dividend=False),
                violation_error_message="A gross-return contract already moves by every dividend.",
            ),
        ]

    def __str__(self) -> str:
        return self.code or f"Successor of {self.predecessor}"

    @classmethod
    def listed(cls) -> models.QuerySet["Contract"]:
        """The contracts that an event on their share reaches."""
        return cls.objects.exclude(code="").exclude(status=cls.Status.DISCONTINUED)

    @classmethod
    def ever_on(cls, company: Company) -> models.QuerySet["Contract"]:
        """Those that deliver the share, and those that a merger has moved away from it."""
        once = cls.history.filter(company=company).values("id")
        return cls.objects.filter(cls.delivering(company) | models.Q(pk__in=once))

    @classmethod
    def delivering(cls, company: Company) -> Q:
        """The condition that a contract is on the company's share, or on a basket that holds it."""
        isins = set(company.history.values_list("isin", flat=True))
        # SQLite cannot look inside a JSON list, and few contracts have a basket.
        baskets = cls.objects.exclude(deliverable=[]).values_list("pk", "deliverable")
        holding = [pk for pk, stored in baskets if any(part.isin in isins for part in read_parts(stored))]
        return Q(company=company) | Q(pk__in=holding)

    @classmethod
    def with_code(cls, code: str) -> models.QuerySet["Contract"]:
        """Those that have this code, or once had it, on any venue."""
        formerly = FormerCode.objects.filter(code__iexact=code).values("contract")
        return cls.objects.filter(Q(code__iexact=code) | Q(pk__in=formerly))

    @classmethod
    def former_codes_on(cls, venue: Venue) -> dict[str, str]:
        """The present code for each former one that no other contract has taken."""
        former = FormerCode.objects.filter(contract__venue=venue).exclude(code__in=venue.contracts.values("code"))
        return dict(former.values_list("code", "contract__code"))

    @property
    def parts(self) -> tuple[Part, ...]:
        """What one share of its size delivers. Empty where that is just one share of the company."""
        return read_parts(self.deliverable)

    @property
    def price_currency(self) -> str:
        return self.currency or self.company.currency

    @property
    def audit_scope(self) -> Scope:
        return Scope(self.company_id, venue_name=self.venue.name)


class FormerCode(Historised):
    """The code that a contract had until a notice gave it another."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="former_codes")
    code = models.CharField(max_length=20, db_index=True)
    changed_on = models.DateField()

    history = History()

    class Meta(Historised.Meta):
        ordering = ["changed_on", "pk"]

    def __str__(self) -> str:
        return self.code


class Series(Historised):
    """Adjusted and standard series can share every term, so only `code` identifies one."""

    class Right(models.TextChoices):
        CALL = "call"
        PUT = "put"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="series")
    code = models.CharField("id", max_length=100, help_text="Unique on the venue, and kept through adjustments.")
    expiry = models.DateField()
    # Whether a file gave only the month, so that the day follows the calendar. Null where that was not recorded.
    expiry_from_month = models.BooleanField(null=True, editable=False)
    right = models.CharField(max_length=4, choices=Right, blank=True)
    strike = FigureField(null=True, blank=True)
    size = FigureField()
    version = models.PositiveSmallIntegerField(default=0)
    designation = models.CharField(max_length=1, blank=True, validators=[RegexValidator("^[A-Z]$")])
    lepo = models.BooleanField("LEPO", default=False)
    suspended = models.BooleanField(default=False)
    adjusted_on = models.DateField(null=True, blank=True, help_text="The ex-date of its latest adjustment.")
    listed_from = models.DateField(
        null=True, blank=True, help_text="If it was added after an adjustment of its contract, that one's ex-date."
    )

    history = History()

    class Meta(Historised.Meta):
        verbose_name_plural = "series"
        indexes = [models.Index(fields=["contract", "size", "expiry"], name="series_by_size")]
        constraints = [
            models.UniqueConstraint(fields=["code", "contract"], name="series_code_once"),
            models.CheckConstraint(
                name="series_size_positive",
                condition=Q(size__gt=0),
                violation_error_message="The size must be more than zero.",
            ),
            models.CheckConstraint(
                name="series_option_terms",
                condition=Q(right="", strike__isnull=True, lepo=False)
                | (Q(strike__isnull=False, strike__gt=0) & (Q(right="call") | Q(right="put"))),
                violation_error_message="An option has a right and a strike above zero; other series have neither.",
            ),
        ]

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        if not hasattr(self, "contract"):
            return
        if (self.contract.kind == Contract.Kind.OPTION) != bool(self.right):
            raise ValidationError("Options have a right and a strike, and other contracts have neither.")
        if Series.objects.filter(contract__venue=self.contract.venue, code=self.code).exclude(pk=self.pk).exists():
            raise ValidationError(f"{self.contract.venue} already has a series with the id {self.code}.")
        if self.expiry and (why := new_months_stopped(self.contract.venue).get(self.contract_id)):
            month = self.contract.series.filter(expiry__year=self.expiry.year, expiry__month=self.expiry.month)
            if not month.exists():
                raise ValidationError({"expiry": why})

    @property
    def audit_scope(self) -> Scope:
        return self.contract.audit_scope


class MarketData(Historised):
    """A series at the end of one trading day. An empty value is unknown, not zero."""

    series = models.ForeignKey(Series, models.PROTECT, related_name="market_data", db_index=False)
    trading_day = models.DateField()
    open_interest = models.PositiveBigIntegerField(null=True, blank=True)
    settlement_price = FigureField(null=True, blank=True)

    history = History()

    class Meta(Historised.Meta):
        verbose_name_plural = "market data"
        constraints = [
            models.UniqueConstraint(fields=["series", "trading_day"], name="market_data_once_a_day"),
            models.CheckConstraint(name="market_data_price_not_negative", condition=Q(settlement_price__gte=0)),
        ]

    def __str__(self) -> str:
        return f"{self.series} on {self.trading_day}"

    @property
    def audit_scope(self) -> Scope:
        return self.series.audit_scope
