"""Makes a calculation true: series, contracts and the company take their new values."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import connection

from corpactions.adjustments import successors
from corpactions.adjustments.follow_ups import plan_follow_ups
from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction, Line
from corpactions.audit.history import record_history
from corpactions.engine.rounding import EXACT, trimmed
from corpactions.errors import Refused
from corpactions.reference.models import Company, Contract, FormerName, Series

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


def apply_calculation(*, adjustment: Adjustment, calculation: Calculation) -> None:
    """Part of the operation that issues a final notice. A correction first takes back its base."""
    _change_series(calculation)
    contracts = Contract.objects.in_bulk(calculation.contract_ids)
    for result in calculation.contracts:
        _change_contract(contracts[result["id"]], result, adjustment)
    _rename(adjustment.action, calculation.ex_date)
    adjustment.status, adjustment.applied_calculation = Adjustment.Status.APPLIED, calculation
    adjustment.revision += 1
    adjustment.save()
    plan_follow_ups(adjustment, calculation)


def deliverable_after(action: CorporateAction, before: list[dict[str, str]]) -> list[dict[str, str]]:
    """What one share of a contract's size delivers once a package has joined it."""
    count = action.event.package_shares
    if count is None or action.other_company is None:
        return before
    name, isin = action.company.known_as(action.ex_date)
    own = {"name": action.new_name or name, "isin": action.new_isin or isin}
    basket = [(before[0] if before else {"shares": "1"}) | own, *before[1:]]
    shares = trimmed(EXACT.multiply(count, Decimal(basket[0]["shares"])))
    return [*basket, {"name": action.other_company.name, "isin": action.other_company.isin, "shares": shares}]


def _change_series(calculation: Calculation) -> None:
    runs = [calculation]
    if calculation.base:
        _move(_PUT_BACK, [], calculation.base)
        runs.append(calculation.base)
    _move(_APPLY, [calculation.ex_date.isoformat()], calculation)
    changed = Line.objects.filter(calculation__in=runs, reason="").values("series")
    record_history(Series.objects.filter(pk__in=changed))


def _move(statement: str, parameters: list[str], calculation: Calculation) -> None:
    expected = sum(contract["series_adjusted"] for contract in calculation.summary["contracts"])
    with connection.cursor() as cursor:
        cursor.execute(statement, [*parameters, calculation.pk])
        if cursor.rowcount != expected:
            raise Refused(
                f"{expected - cursor.rowcount:,} series no longer have the values in {str(calculation).lower()},"
                " so nothing was changed. Run `corpactions audit verify` to find them."
            )


def _change_contract(contract: Contract, result: dict[str, Any], adjustment: Adjustment) -> None:
    action, adjusted = adjustment.action, result["adjusted"]
    moves = adjusted and action.event.moves_contracts
    company_id = action.other_company_id if moves and action.other_company_id else action.company_id
    deliverable = deliverable_after(action, result["deliverable"]) if adjusted else result["deliverable"]
    if (company_id, deliverable) != (contract.company_id, contract.deliverable):
        contract.company_id, contract.deliverable = company_id, deliverable
        contract.save()
    if result["running_off"] or contract.kind == Contract.Kind.OPTION:
        return
    successor = successors.current_successor(contract)
    if result["successor"] and successor is None:
        successors.announce(adjustment, contract)
    elif successor and not result["successor"]:
        successors.take_back(successor)


def _rename(action: CorporateAction, ex_date: date) -> None:
    """The first venue to issue renames the company."""
    if not (action.new_name or action.new_isin) or action.adjustments.filter(status=Adjustment.Status.APPLIED).exists():
        return
    company = Company.objects.get(pk=action.company_id)
    if action.new_isin and (owner := Company.with_isin(action.new_isin).exclude(pk=company.pk).first()):
        raise Refused(f"The new ISIN {action.new_isin} now identifies {owner}.")
    FormerName.objects.create(company=company, name=company.name, isin=company.isin, changed_on=ex_date)
    company.name, company.isin = action.new_name or company.name, action.new_isin or company.isin
    company.save()
