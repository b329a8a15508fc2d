from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower

from corpactions.audit.history import Historised, History
from corpactions.audit.models import Scope
from corpactions.reference.fields import FigureField
from corpactions.reference.models.companies import Company


class SharePrice(Historised):
    """One price of a share, in the company's currency, so that every venue that needs it uses the same."""

    class Basis(models.TextChoices):
        CLOSE = "close", "Close"
        VWAP = "vwap", "VWAP"

    company = models.ForeignKey(Company, models.PROTECT, related_name="prices")
    market = models.CharField(max_length=100, blank=True)
    day = models.DateField()
    basis = models.CharField(max_length=10, choices=Basis, default=Basis.CLOSE)
    price = FigureField()
    from_calculation = models.BooleanField(default=False, help_text="It was typed as a calculation's price.")

    history = History()

    class Meta(Historised.Meta):
        constraints = [
            models.UniqueConstraint("company", "day", "basis", Lower("market"), name="share_price_once"),
            models.CheckConstraint(
                name="share_price_positive",
                condition=Q(price__gt=0),
                violation_error_message="The price must be more than zero.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.company}, {self.get_basis_display()} of {self.day}"

    @property
    def audit_scope(self) -> Scope:
        return Scope(self.company_id)
