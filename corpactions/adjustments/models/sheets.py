from datetime import date
from decimal import Decimal

from django.db import models
from django.db.models import Q

from corpactions.adjustments.calculation.stored import Implication
from corpactions.adjustments.models.actions import Adjustment
from corpactions.audit.history import Historised, History
from corpactions.audit.models import Scope
from corpactions.reference.fields import FigureField
from corpactions.reference.file_names import safe_file_name
from corpactions.reference.models import Series


class Sheet(Historised):
    """The analyst's parameters for settling an adjustment's series at fair value."""

    adjustment = models.OneToOneField(Adjustment, models.PROTECT, related_name="sheet")
    valuation_date = models.DateField(null=True, blank=True, help_text="If it is not the last trading day.")
    payment_date = models.DateField(null=True, blank=True, help_text="If it is not the rulebook's.")
    steps = models.PositiveSmallIntegerField(null=True, blank=True, help_text="If they are not the rulebook's.")
    # Both as the engine reads them.
    rates = models.JSONField(default=list, blank=True)
    dividends = models.JSONField(default=list, blank=True)
    implication = models.JSONField(default=dict, blank=True)  # read it as `implied`
    rows_digest = models.CharField(max_length=64, blank=True, help_text="Of all that people have put in its rows.")
    valued_for = models.CharField(max_length=64, blank=True, help_text="The digest of what the model was last given.")
    revision = models.PositiveIntegerField(default=0)

    history = History()

    class Meta(Historised.Meta):
        verbose_name = "valuation sheet"

    def __str__(self) -> str:
        return f"Valuation sheet of {self.adjustment}"

    @property
    def audit_scope(self) -> Scope:
        return self.adjustment.audit_scope

    @property
    def implied(self) -> Implication | None:
        return Implication.model_validate(self.implication) if self.implication else None


class SheetRow(Historised):
    """One series. An override beats an imported value, and that beats the model's."""

    class Source(models.TextChoices):
        IMPLIED = "implied"
        NEAREST = "nearest", "Nearest strike's"
        IMPORTED = "imported"
        FLAT = "flat", "One figure"

    sheet = models.ForeignKey(Sheet, models.PROTECT, related_name="rows")
    series = models.ForeignKey(Series, models.PROTECT, related_name="+")
    volatility = FigureField(null=True)
    source = models.CharField(max_length=10, choices=Source, blank=True, help_text="Of the volatility.")
    remark = models.CharField(max_length=250, blank=True, help_text="Which days gave no volatility, or whose it is.")
    model_value = FigureField(null=True)
    imported_value = FigureField(null=True)
    imported_volatility = FigureField(null=True, help_text="That which came with the imported value.")
    imported_for = FigureField(null=True, help_text="The reference price when the value was imported.")
    imported_as_of = models.DateField(null=True, blank=True, help_text="The valuation date then.")
    own_volatility = FigureField(null=True)
    own_value = FigureField(null=True)
    own_for = FigureField(null=True, help_text="The reference price when the value was overridden.")
    own_as_of = models.DateField(null=True, blank=True, help_text="The valuation date then.")
    reason = models.CharField(max_length=200, blank=True, help_text="For the override.")

    history = History()

    class Meta(Historised.Meta):
        verbose_name = "row of a valuation sheet"
        verbose_name_plural = "rows of valuation sheets"
        constraints = [
            models.UniqueConstraint(fields=["sheet", "series"], name="sheet_row_once"),
            models.CheckConstraint(
                name="sheet_row_override_has_reason", condition=Q(own_volatility=None, own_value=None) | ~Q(reason="")
            ),
        ]

    def __str__(self) -> str:
        return f"Valuation of {self.series}"

    @property
    def audit_scope(self) -> Scope:
        return self.sheet.audit_scope

    @property
    def overridden(self) -> bool:
        return self.own_value is not None or self.own_volatility is not None

    @property
    def supplied_value(self) -> Decimal | None:
        return self.own_value if self.overridden else self.imported_value

    @property
    def supplied_for(self) -> Decimal | None:
        return self.own_for if self.overridden else self.imported_for

    @property
    def supplied_as_of(self) -> date | None:
        return self.own_as_of if self.overridden else self.imported_as_of

    @property
    def fair_value(self) -> Decimal | None:
        return self.model_value if self.supplied_value is None else self.supplied_value

    @property
    def volatility_used(self) -> Decimal | None:
        """Beside a supplied value stands only a volatility that was supplied with it."""
        if self.overridden:
            return self.own_volatility
        return self.volatility if self.imported_value is None else self.imported_volatility


class SheetFile(Historised):
    """A file of volatilities or fair values that was imported, kept as evidence."""

    append_only = True

    sheet = models.ForeignKey(Sheet, models.PROTECT, related_name="files")
    file_name = models.CharField(max_length=255)
    data = models.BinaryField()
    sha256 = models.CharField(max_length=64)
    entry = models.PositiveBigIntegerField(help_text="The audit entry that imported it.")

    history = History(excluded_fields=["data"])

    class Meta(Historised.Meta):
        verbose_name = "file of a valuation sheet"
        verbose_name_plural = "files of valuation sheets"

    def __str__(self) -> str:
        return self.file_name

    @property
    def audit_scope(self) -> Scope:
        return self.sheet.audit_scope

    @property
    def safe_name(self) -> str:
        return safe_file_name(self.file_name)
