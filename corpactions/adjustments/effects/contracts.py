"""Gives contracts their new code, underlying, deliverable and standard size, or ends them, and takes that back."""

from datetime import date
from typing import Any

from django.db.models import Q

from corpactions.adjustments.calculation.reversal import outcomes_to_undo
from corpactions.adjustments.calculation.stored import ContractTerms
from corpactions.adjustments.inputs.situation import terms_of
from corpactions.adjustments.models import Calculation, FollowUp
from corpactions.audit.history import before_entries
from corpactions.errors import Refused
from corpactions.reference.models import Contract

_ENDED = Contract.Status.DISCONTINUED


def apply(calculation: Calculation) -> None:
    _reopen(_closed_out_by(calculation.base) - _closed_out_by(calculation))
    contracts = Contract.objects.select_related("company").in_bulk(calculation.contract_ids)
    for outcome in calculation.outcomes:
        contract = contracts[outcome.id]
        # Members may have loaded the code that a corrected notice gave, so it goes on finding the contract.
        if contract.code not in (outcome.code, outcome.after.code):
            contract.former_codes.get_or_create(code=contract.code, changed_on=calculation.ex_date)
        _set_terms(contract, outcome.after, former_code=outcome.code, ex_date=calculation.ex_date)
    if closed := _closed_out_by(calculation):
        _end(closed)


def undo(applied: Calculation) -> None:
    _reopen(_closed_out_by(applied))
    contracts = Contract.objects.select_related("company").in_bulk(applied.contract_ids)
    for outcome in outcomes_to_undo(applied):
        if outcome.changes_anything:
            contract = contracts[outcome.id]
            _set_terms(contract, outcome.undone(terms_of(contract)), former_code=outcome.code, ex_date=applied.ex_date)


def last_listed(contract: Contract) -> Any:
    """A contract's history row from before it was discontinued."""
    return contract.history.exclude(status=_ENDED).latest("history_id")


def _set_terms(contract: Contract, terms: ContractTerms, *, former_code: str, ex_date: date) -> None:
    now = (contract.code, contract.company_id, contract.standard_size, contract.parts, contract.price_currency)
    if now == (terms.code, terms.company, terms.standard_size, terms.deliverable, terms.currency):
        return
    if terms.code != contract.code:
        if contract.venue.has_code(terms.code, besides=contract.pk):
            raise Refused(f"The code {terms.code} is already taken on {contract.venue}.")
        if terms.code == former_code:
            contract.former_codes.filter(code=former_code, changed_on=ex_date).delete()
        else:
            contract.former_codes.get_or_create(code=former_code, changed_on=ex_date)
    assert terms.company is not None
    contract.code, contract.company_id, contract.standard_size = terms.code, terms.company, terms.standard_size
    contract.deliverable = [part.model_dump() for part in terms.deliverable]
    contract.currency = "" if terms.currency == contract.company.currency else terms.currency or ""
    contract.save()


def _closed_out_by(calculation: Calculation | None) -> set[int]:
    return {outcome.id for outcome in calculation.outcomes if outcome.decision.closes_out} if calculation else set()


def _end(contract_ids: set[int]) -> None:
    """Discontinue contracts, with any successor that has no code yet and whatever earlier events still had planned."""
    ending = Contract.objects.filter(Q(pk__in=contract_ids) | Q(predecessor__in=contract_ids, code=""))
    FollowUp.objects.filter(contract__in=ending, state__in=FollowUp.PENDING).update(state=FollowUp.State.DROPPED)
    ending.exclude(status=_ENDED).update(status=_ENDED)


def _reopen(contract_ids: set[int]) -> None:
    """Undo all that `_end` wrote."""
    for contract in Contract.objects.filter(pk__in=contract_ids, status=_ENDED):
        ended = contract.history.filter(history_id__gt=last_listed(contract).history_id).earliest("history_id")
        family = Contract.objects.filter(Q(pk=contract.pk) | Q(predecessor=contract, code="")).values("pk")
        for history in (Contract.history.filter(id__in=family), FollowUp.history.filter(contract__in=family)):
            for row in filter(None, before_entries(history, {ended.history_entry}).values()):
                row.save()
