from decimal import Decimal
from functools import cached_property
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q

from corpactions.adjustments.calculation.old_formats import read_inputs, read_outcomes
from corpactions.adjustments.calculation.outcomes import Outcome, announced_factor
from corpactions.adjustments.calculation.stored import StoredInputs, Summary
from corpactions.adjustments.models.actions import Adjustment
from corpactions.audit.history import Historised, History
from corpactions.audit.models import Scope
from corpactions.engine.results import Reason
from corpactions.reference.fields import FigureField, as_number
from corpactions.reference.matching import Terms
from corpactions.reference.models import Series


class Calculation(Historised):
    """One run of the engine. It is written once, whole, and holds all that is needed to run it again."""

    append_only = True

    class Purpose(models.TextChoices):
        FINAL = "final"
        EQUALISATION = "equalisation"  # an applied result again, with the options' settlement prices of now
        RESCISSION = "rescission"  # an applied result in reverse, with its inputs and summary, but for codes that stay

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
    inputs = models.JSONField()  # read it as `given`
    summary = models.JSONField()  # read it as `found`
    as_of_entry = models.PositiveBigIntegerField(help_text="The newest audit entry when the inputs were read.")
    line_count = models.PositiveIntegerField()
    needs_equalisation = models.BooleanField()
    changes_contracts = models.BooleanField(default=False, help_text="Their code, size, underlying or deliverable.")
    closes_out = models.BooleanField(default=False, help_text="It ends contracts, and settles them at fair value.")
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

    @cached_property
    def given(self) -> StoredInputs:
        """What the run was given, as typed values, whichever release stored it."""
        return read_inputs(self)

    @cached_property
    def found(self) -> Summary:
        """What the run found, apart from its lines."""
        return Summary.model_validate(self.summary)

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return read_outcomes(self)

    @property
    def factor(self) -> Decimal | None:
        """The factor that the venue announces, if it does. `ratio` is then only one over it."""
        return announced_factor(self.outcomes) if self.ratio else None

    @property
    def figure_name(self) -> str:
        return self.given.rulebook.wording.factor if self.factor else self.found.working.ratio_name

    @cached_property
    def given_contracts(self) -> list[dict[str, Any]]:
        """The contracts among its inputs, as they are stored. A query can annotate them, and leave the rest unread."""
        contracts: list[dict[str, Any]] = self.inputs["contracts"]
        return contracts

    @property
    def contract_ids(self) -> list[int]:
        return [contract["id"] for contract in self.given_contracts]

    @property
    def contracts(self) -> list[dict[str, Any]]:
        """`outcomes` as plain data."""
        return [old | new for old, new in zip(self.inputs["contracts"], self.summary["contracts"], strict=True)]

    @property
    def corrected(self) -> "Calculation | None":
        """The run that this one corrects, if it is a correction."""
        return self.base if self.purpose == self.Purpose.FINAL else None

    @property
    def differs_from_base(self) -> bool:
        """Whether a correction leaves any series or contract otherwise than the run that it corrects."""
        was = {outcome.id: outcome.after for outcome in self.base.outcomes} if self.base else {}
        return bool(self.found.changed_lines) or any(
            getattr(outcome.after, name) != getattr(was.get(outcome.id, outcome.before), name)
            for outcome in self.outcomes
            for name in ("code", "company", "standard_size", "deliverable")
        )

    @property
    def adjusts(self) -> bool:
        return any(outcome.adjusted for outcome in self.outcomes)

    @property
    def adjusted_codes(self) -> list[str]:
        return [contract.code for contract in self.found.contracts if contract.adjusted]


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
    position_divisor = models.PositiveIntegerField(default=1, db_default=1, help_text="Above 1 only in a rescission.")
    suspended = models.BooleanField()
    price_missing = models.BooleanField()
    delivered_shares = FigureField(null=True, help_text="Of the event's company, where that changes and not the size.")
    unrounded_equalisation = FigureField(null=True, help_text="Only where the rulebook rounds per position.")
    volatility = FigureField(null=True)
    fair_value = FigureField(null=True, help_text="Per share, where the series ends. It is an input of the run too.")
    cash_settlement = FigureField(null=True, help_text="Per contract. Positive: the holder or buyer receives it.")
    previous_fair_value = FigureField(null=True, help_text="In the run that is corrected or rescinded.")
    previous_strike = FigureField(null=True, help_text="In a correction: as the corrected notice left it.")
    previous_size = FigureField(null=True, help_text="In a correction: as the corrected notice left it.")
    cash_difference = FigureField(null=True, help_text="Per contract, on top of what the corrected run gave.")

    objects = LineQuerySet.as_manager()

    def __str__(self) -> str:
        return self.code

    def keep(self, terms: Terms) -> None:
        """Show a series that was left alone with other terms than it had then. The line is not saved."""
        self.contract = terms.contract
        for name in ("strike", "size", "version", "designation"):
            setattr(self, name, getattr(terms, name))
            setattr(self, f"old_{name}", getattr(terms, name))

    @property
    def adjusted(self) -> bool:
        return not self.reason

    @property
    def is_settled_in_cash(self) -> bool:
        """Whether it is settled at fair value or, in a rescission, that is taken back."""
        return self.fair_value is not None or self.previous_fair_value is not None

    @property
    def reason_words(self) -> str:
        return Reason(self.reason).words if self.reason else ""
