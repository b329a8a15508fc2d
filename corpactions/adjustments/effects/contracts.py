"""Discontinues the contracts that are closed out, and lists them again if that is taken back."""

from typing import Any

from django.db.models import Q

from corpactions.adjustments.models import Calculation, FollowUp
from corpactions.reference.models import Contract

_ENDED = Contract.Status.DISCONTINUED


def closed_out_by(calculation: Calculation | None) -> set[int]:
    return {outcome.id for outcome in calculation.outcomes if outcome.decision.closes_out} if calculation else set()


def end_contracts(contract_ids: set[int]) -> None:
    """A successor that has no code yet ends with them, and so does what earlier events still had planned."""
    ending = Contract.objects.filter(Q(pk__in=contract_ids) | Q(predecessor__in=contract_ids, code=""))
    FollowUp.objects.filter(contract__in=ending, state__in=FollowUp.PENDING).update(state=FollowUp.State.DROPPED)
    ending.exclude(status=_ENDED).update(status=_ENDED)


def reopen_contracts(contract_ids: set[int]) -> None:
    """Each row that `end_contracts` wrote gets back what its history shows before that."""
    for contract in Contract.objects.filter(pk__in=contract_ids, status=_ENDED):
        since = contract.history.filter(history_id__gt=last_listed(contract).history_id)
        with_it = Q(history_entry=since.earliest("history_id").history_entry)
        successors = Contract.objects.filter(
            pk__in=Contract.history.filter(with_it, predecessor=contract, code="").values("id")
        )
        for one in [contract, *successors]:
            one.status = last_listed(one).status
            one.save()
            for follow_up in FollowUp.objects.filter(
                pk__in=FollowUp.history.filter(with_it, contract=one).values("id")
            ):
                follow_up.state = follow_up.history.exclude(state=FollowUp.State.DROPPED).latest("history_id").state
                follow_up.save()


def last_listed(contract: Contract) -> Any:
    """Its history row from before it was discontinued."""
    return contract.history.exclude(status=_ENDED).latest("history_id")
