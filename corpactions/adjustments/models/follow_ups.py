from django.conf import settings
from django.db import models
from django.db.models import F, Q

from corpactions.adjustments.models.actions import Adjustment
from corpactions.audit.history import Historised, History
from corpactions.audit.models import Scope
from corpactions.reference.models import Contract


class FollowUp(Historised):
    """Work that a final notice leaves. Two people complete it, or the data shows that it is done."""

    class Kind(models.TextChoices):
        CANCEL_ORDERS = "cancel_orders", "Cancel open orders"
        LIST_STANDARD_SERIES = "list_standard_series", "List new standard series"
        NAME_SUCCESSOR = "name_successor", "Set the code and first trading day"
        START_SUCCESSOR = "start_successor", "Start trading"
        STOP_NEW_MONTHS = "stop_new_months", "Stop listing new months"
        HALT = "halt", "Halt when no open interest is left"
        DISCONTINUE = "discontinue", "Discontinue"
        EXPLAIN_PRICE = "explain_price", "Correct or explain a price that differs from another venue's"

    class State(models.TextChoices):
        OPEN = "open"
        PROPOSED = "proposed", "To confirm"
        DONE = "done"
        DROPPED = "dropped"  # a correction or a rescission no longer promises it

    BY_PEOPLE = (Kind.CANCEL_ORDERS, Kind.LIST_STANDARD_SERIES, Kind.NAME_SUCCESSOR, Kind.EXPLAIN_PRICE)
    PENDING = (State.OPEN, State.PROPOSED)

    adjustment = models.ForeignKey(Adjustment, models.PROTECT, related_name="follow_ups")
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="follow_ups")
    # Orders are cancelled in many contracts at once, so that follow-up has their codes instead. Standard series
    # have here the symbol that they are listed under, if the adjusted contract has left it.
    contract_codes = models.JSONField(default=list, blank=True)
    kind = models.CharField(max_length=30, choices=Kind)
    due_on = models.DateField()
    state = models.CharField(max_length=10, choices=State, default=State.OPEN, db_index=True)
    note = models.CharField(max_length=200, blank=True)
    objection = models.CharField(max_length=400, blank=True, help_text="Why an approver sent it back.")
    successor_code = models.CharField(max_length=20, blank=True)
    introduced_on = models.DateField(null=True, blank=True)
    proposed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    done_on = models.DateField(null=True)
    revision = models.PositiveIntegerField(default=1)

    history = History()

    class Meta(Historised.Meta):
        verbose_name = "follow-up"
        ordering = ["due_on", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["adjustment", "contract", "kind"], condition=~Q(state="dropped"), name="follow_up_once"
            ),
            models.CheckConstraint(
                name="follow_up_has_contract",
                condition=Q(contract__isnull=False) | Q(kind__in=["cancel_orders", "explain_price"]),
            ),
            models.CheckConstraint(name="follow_up_four_eyes", condition=~Q(confirmed_by=F("proposed_by"))),
            models.CheckConstraint(
                name="follow_up_done_has_day", condition=~Q(state="done") | Q(done_on__isnull=False)
            ),
        ]

    def __str__(self) -> str:
        contracts = ", ".join(self.contract_codes) or self.contract
        return f"{self.get_kind_display()}: {contracts}" if contracts else self.get_kind_display()

    @property
    def audit_scope(self) -> Scope:
        return self.adjustment.audit_scope

    @property
    def by_people(self) -> bool:
        return self.kind in self.BY_PEOPLE

    @property
    def pending(self) -> bool:
        return self.state in self.PENDING

    @classmethod
    def awaiting_notice(cls) -> models.QuerySet["FollowUp"]:
        """Successors that are named, but neither announced nor trading. They are secret, and can be named anew."""
        named = cls.objects.filter(state=cls.State.DONE, contract__status=Contract.Status.ANNOUNCED)
        return named.exclude(notices=None).exclude(notices__state="issued")

    @property
    def awaits_notice(self) -> bool:
        return self.awaiting_notice().filter(pk=self.pk).exists()
