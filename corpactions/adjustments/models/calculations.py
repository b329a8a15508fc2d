from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q

from corpactions.adjustments.models.actions import Adjustment
from corpactions.audit.history import Historised, History
from corpactions.audit.models import Scope
from corpactions.engine.results import Reason
from corpactions.reference.fields import FigureField, as_number
from corpactions.reference.models import Series


class Calculation(Historised):
    """One run of the engine. It is written once, whole, and holds all that is needed to run it again."""

    append_only = True

    class Purpose(models.TextChoices):
        FINAL = "final"
        EQUALISATION = "equalisation"  # an applied result again, with the options' settlement prices of now

    adjustment = models.ForeignKey(Adjustment, models.PROTECT, related_name="calculations")
    purpose = models.CharField(max_length=20, choices=Purpose)
    base = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="The applied run whose old values it starts from.",
    )
    ex_date = models.DateField()
    trading_day = models.DateField(help_text="The last cum day, whose market data it used.")
    ratio = FigureField(null=True)
    inputs = models.JSONField()  # event, cum price, rulebook and contracts; the series are in the lines
    summary = models.JSONField()  # the engine's summary, with counts for each contract
    as_of_entry = models.PositiveBigIntegerField(help_text="The newest audit entry when the inputs were read.")
    line_count = models.PositiveIntegerField()
    needs_equalisation = models.BooleanField()
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField()

    history = History()

    class Meta(Historised.Meta):
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(name="calculation_ratio_positive", condition=Q(ratio__gt=0)),
            models.CheckConstraint(name="calculation_before_ex_date", condition=Q(trading_day__lt=models.F("ex_date"))),
            models.CheckConstraint(
                name="calculation_equalisation_has_base", condition=Q(purpose="final") | Q(base__isnull=False)
            ),
        ]

    def __str__(self) -> str:
        return f"Calculation {self.pk}"

    @property
    def audit_scope(self) -> Scope:
        return self.adjustment.audit_scope

    @property
    def contract_ids(self) -> list[int]:
        return [contract["id"] for contract in self.inputs["contracts"]]

    @property
    def contracts(self) -> list[dict[str, Any]]:
        """Each contract as it was, with what happens to it."""
        return [old | new for old, new in zip(self.inputs["contracts"], self.summary["contracts"], strict=True)]

    @property
    def adjusted_codes(self) -> list[str]:
        return [contract["code"] for contract in self.summary["contracts"] if contract["adjusted"]]


class LineQuerySet(models.QuerySet["Line"]):
    def in_reading_order(self) -> "LineQuerySet":
        return self.order_by("contract", "expiry", as_number("old_strike"), "old_version", "right", "pk")


class Line(models.Model):
    """One series, old and new. It has no history because it never changes: its calculation's entry seals it."""

    append_only = True
    sealed_by = "calculation_id"

    calculation = models.ForeignKey(Calculation, models.PROTECT, related_name="lines")
    series = models.ForeignKey(Series, models.PROTECT, related_name="lines")
    code = models.CharField(max_length=100)
    contract = models.CharField(max_length=20)
    expiry = models.DateField()
    right = models.CharField(max_length=4, blank=True)
    lepo = models.BooleanField()
    open_interest = models.PositiveBigIntegerField(null=True)
    settlement_price = FigureField(null=True)
    old_size = FigureField()
    old_strike = FigureField(null=True)
    old_version = models.PositiveSmallIntegerField()
    old_designation = models.CharField(max_length=1, blank=True)
    old_suspended = models.BooleanField()
    old_adjusted_on = models.DateField(null=True)
    reason = models.CharField(max_length=30, blank=True, help_text="Why it is left alone. Empty if it is adjusted.")
    size = FigureField()
    strike = FigureField(null=True)
    version = models.PositiveSmallIntegerField()
    designation = models.CharField(max_length=1, blank=True)
    reference_price = FigureField(null=True)
    equalisation = FigureField(null=True, help_text="Per contract. Positive: holders pay writers.")
    edsp_dividend = FigureField(null=True)
    position_factor = models.PositiveIntegerField()
    suspended = models.BooleanField()
    price_missing = models.BooleanField()

    objects = LineQuerySet.as_manager()

    def __str__(self) -> str:
        return self.code

    @property
    def adjusted(self) -> bool:
        return not self.reason

    @property
    def reason_words(self) -> str:
        return Reason(self.reason).words if self.reason else ""
