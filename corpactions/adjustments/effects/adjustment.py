"""Makes a calculation true: series, contracts and the company take their new values."""

from datetime import date

from django.db import connection

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.calculation.stored import ContractTerms
from corpactions.adjustments.effects import successors
from corpactions.adjustments.effects.contracts import closed_out_by, end_contracts, reopen_contracts
from corpactions.adjustments.effects.names import rename
from corpactions.adjustments.follow_ups import plan_follow_ups
from corpactions.adjustments.models import Adjustment, Calculation, Line
from corpactions.audit.history import record_history
from corpactions.errors import Refused
from corpactions.reference.models import Contract, Series

# The WHERE clause also holds each series to the values that the line expects to find.
_MOVE = f"""
UPDATE {Series._meta.db_table} AS series
SET size = line.{{to}}size, strike = line.{{to}}strike, version = line.{{to}}version,
    designation = line.{{to}}designation, suspended = line.old_suspended OR line.{{to}}suspended,
    adjusted_on = {{adjusted_on}}
FROM {Line._meta.db_table} AS line
WHERE line.calculation_id = %s AND line.reason = '' AND series.id = line.series_id
    AND series.size = line.{{start}}size AND series.version = line.{{start}}version
    AND series.designation = line.{{start}}designation
    AND (series.strike = line.{{start}}strike OR line.strike IS NULL)
"""
_APPLY = _MOVE.format(start="old_", to="", adjusted_on="%s")
_PUT_BACK = _MOVE.format(start="", to="old_", adjusted_on="line.old_adjusted_on")


def apply_calculation(*, adjustment: Adjustment, calculation: Calculation, today: date | None = None) -> None:
    """Part of the operation that issues a final notice. A correction first takes back its base."""
    _change_series(calculation)
    reopen_contracts(closed_out_by(calculation.base) - closed_out_by(calculation))
    contracts = Contract.objects.select_related("company").in_bulk(calculation.contract_ids)
    for outcome in calculation.outcomes:
        contract = contracts[outcome.id]
        company_id = contract.company_id
        _keep_corrected_code(contract, outcome, calculation.ex_date)
        set_terms(contract, outcome.after, former_code=outcome.code, ex_date=calculation.ex_date)
        successors.take_along(contract, company_id, unless_in=calculation.contract_ids)
        _settle_successor(adjustment, contract, outcome)
    if closed := closed_out_by(calculation):
        end_contracts(closed)
    company = calculation.given.company
    rename(adjustment.action, company.name_after, company.isin_after, ex_date=calculation.ex_date)
    adjustment.status, adjustment.applied_calculation = Adjustment.Status.APPLIED, calculation
    adjustment.revision += 1
    adjustment.save()
    plan_follow_ups(adjustment, calculation, today=today)


def put_series_back(calculation: Calculation) -> None:
    _move(_PUT_BACK, [], calculation)
    _record([calculation])


def _change_series(calculation: Calculation) -> None:
    runs = [calculation]
    if calculation.base:
        _move(_PUT_BACK, [], calculation.base)
        runs.append(calculation.base)
    _move(_APPLY, [calculation.ex_date.isoformat()], calculation)
    _record(runs)


def _record(runs: list[Calculation]) -> None:
    changed = Line.objects.filter(calculation__in=runs, reason="").values("series")
    record_history(Series.objects.filter(pk__in=changed))


def _move(statement: str, parameters: list[str], calculation: Calculation) -> None:
    expected = sum(contract.series_adjusted for contract in calculation.found.contracts)
    with connection.cursor() as cursor:
        cursor.execute(statement, [*parameters, calculation.pk])
        if cursor.rowcount != expected:
            raise Refused(
                f"{expected - cursor.rowcount:,} series no longer have the values in {str(calculation).lower()},"
                " so nothing was changed. Run `corpactions audit verify` to find them."
            )


def set_terms(contract: Contract, terms: ContractTerms, *, former_code: str, ex_date: date) -> None:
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


def _keep_corrected_code(contract: Contract, outcome: Outcome, ex_date: date) -> None:
    """Members may have loaded the code that the corrected notice gave, so it goes on finding the contract."""
    if contract.code not in (outcome.code, outcome.after.code):
        contract.former_codes.get_or_create(code=contract.code, changed_on=ex_date)


def _settle_successor(adjustment: Adjustment, contract: Contract, outcome: Outcome) -> None:
    if outcome.before.running_off or outcome.is_option or outcome.decision.closes_out:
        return
    successor, due = successors.current_successor(contract), outcome.decision.successor == "yes"
    if due and successor is None:
        successors.announce(adjustment, contract, outcome)
    elif successor and not due:
        successors.take_back(successor)
    elif (
        successor and successor.standard_size != outcome.listing_size and successor.status == Contract.Status.ANNOUNCED
    ):
        successor.standard_size = outcome.listing_size
        successor.save()
