"""A result as JSON-ready data. Decimals are strings, and what does not apply is left out."""

from decimal import Decimal
from typing import Any

from corpactions.engine.results import ContractResult, Line, Result
from corpactions.engine.rounding import plain


def report(result: Result) -> dict[str, Any]:
    rules = result.inputs.rulebook.rules
    return {
        **summary(result),
        "series": [
            _line(line, versioned=rules.identity.value == "version", suspends=rules.suspend_empty_months.value)
            for line in result.lines
        ],
    }


def summary(result: Result) -> dict[str, Any]:
    """Everything but the lines."""
    event = result.inputs.event
    basket = {"old_shares": "1", "new_shares": plain(event.package_shares)} if event.package_shares else None
    return {
        "ratio": _text(result.ratio),
        "adjusted": any(contract.adjusted for contract in result.contracts),
        **_present(deliverable=basket),
        "working": _working(result),
        "warnings": [warning._asdict() for warning in result.warnings],
        "contracts": [_contract(contract) for contract in result.contracts],
    }


def _working(result: Result) -> dict[str, Any]:
    event, rulebook = result.inputs.event, result.inputs.rulebook
    formula = event.formula(event.price_term(result.cum_price))
    terms = {term.symbol: term for term in formula.terms() if term.meaning} if formula else {}
    return {
        "event": event.in_words(),
        "rulebook": rulebook.version,
        "ratio_name": rulebook.wording.ratio,
        "cum_price": _text(result.cum_price),
        "formula": formula.text(symbolic=True) if formula else None,
        "numbers": formula.text() if formula else None,
        "terms": [{"symbol": t.symbol, "meaning": t.meaning, "value": t.text()} for t in terms.values()],
        "unrounded_ratio": _text(result.unrounded_ratio),
        "rules": [rule._asdict() for rule in result.rules_used],
        "assumed": [rule.name for rule in result.rules_used if rule.evidence == "assumed"],
        "value_checks": [_present(**check._asdict()) for check in result.value_checks],
    }


def _contract(result: ContractResult) -> dict[str, Any]:
    return _present(
        code=result.contract.code,
        kind=result.contract.kind,
        adjusted=result.adjusted,
        reason=result.reason and result.reason.words,
        successor=result.successor,
        runs_off=result.runs_off,
        new_standard_series=result.new_standard_series,
        cancel_orders=result.cancel_orders,
    )


def _line(line: Line, *, versioned: bool, suspends: bool) -> dict[str, Any]:
    old, is_option = line.old, line.strike is not None
    has_version = (versioned and is_option) or line.version > 0
    return _present(
        id=old.id,
        contract=old.contract,
        expiry=old.expiry.isoformat(),
        right=old.right,
        adjusted=line.adjusted,
        reason=line.reason and line.reason.words,
        old_size=old.size,
        size=line.size,
        old_strike=old.strike,
        strike=line.strike,
        old_version=old.version if has_version else None,
        version=line.version if has_version else None,
        old_designation=old.designation or None,
        designation=line.designation or None,
        settlement_price=old.settlement_price,
        reference_price=line.reference_price,
        equalisation=line.equalisation,
        edsp_dividend=line.edsp_dividend,
        position_factor=line.position_factor if line.position_factor > 1 else None,
        suspended=line.suspended if suspends and not is_option else None,
    )


def _present(**values: object) -> dict[str, Any]:
    return {k: plain(v) if isinstance(v, Decimal) else v for k, v in values.items() if v is not None}


def _text(value: Decimal | None) -> str | None:
    return None if value is None else plain(value)
