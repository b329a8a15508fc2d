"""A result as JSON-ready data. Decimals are strings, and what does not apply is left out."""

from decimal import Decimal
from typing import Any

from corpactions.engine.baskets import DELIVERED, as_decimal_text
from corpactions.engine.fair_value import MODEL_IS_ASSUMED
from corpactions.engine.methods.scaling import theoretical_size, times
from corpactions.engine.ratios import formula_on
from corpactions.engine.results import ContractResult, Line, Result, reference_price_of
from corpactions.engine.rounding import plain
from corpactions.engine.rules import Rules
from corpactions.engine.treatments import Redelivered, Scaled, Treatment


def report(result: Result) -> dict[str, Any]:
    rules = result.inputs.rulebook.rules
    treatments = {one.contract.code: one.decision.treatment for one in result.contracts}
    return {
        **summary(result),
        **_present(factor=result.factor),
        "series": [
            _line(line, versioned=rules.identity.value == "version", suspends=rules.suspend_empty_months.value)
            | _before_whole(line, treatments[line.old.contract], rules)
            for line in result.lines
        ],
    }


def summary(result: Result) -> dict[str, Any]:
    """Everything but the lines."""
    event = result.inputs.event
    package = event.package()
    basket = {"old_shares": "1", "new_shares": as_decimal_text(package[0].shares)} if package else None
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
    formula = formula_on(event, result.basis, event.price_term(result.cum_price)) if result.ratio else None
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
        **_present(settlement=_settlement(result)),
    }


def _before_whole(line: Line, treatment: Treatment, rules: Rules) -> dict[str, Any]:
    """What a rulebook that cuts to whole shares publishes beside them."""
    if line.reason:
        return {}
    if isinstance(treatment, Scaled) and treatment.theoretical_ratio:
        return _present(theoretical_size=theoretical_size(line.old.size, treatment, rules))
    if not rules.whole_shares.value or rules.fractions.value != "cash":
        return {}
    if isinstance(treatment, Redelivered) and treatment.shares and line.delivered_shares is not None:
        left = times(line.size, treatment.shares) - line.delivered_shares
    elif isinstance(treatment, Scaled) and treatment.exact_ratio and line.position_factor == 1:
        left = times(line.old.size, 1 / treatment.exact_ratio) - line.size
    else:
        return {}
    return _present(shares_in_cash=DELIVERED(left) if left > 0 else None)


def _settlement(result: Result) -> dict[str, Any] | None:
    event, valuation = result.inputs.event, result.inputs.valuation
    price, formula = reference_price_of(result.contracts), event.reference_price(event.price_term(result.cum_price))
    if price is None or formula is None:
        return None
    return _present(
        reference_price=price,
        numbers=formula.text(),
        valuation=valuation and valuation.model_dump(mode="json", exclude_none=True),
        caveat=MODEL_IS_ASSUMED,
    )


def _contract(result: ContractResult) -> dict[str, Any]:
    decision = result.decision
    basket = [part.model_dump(mode="json", exclude_none=True) for part in decision.deliverable or ()]
    return _present(
        code=result.contract.code,
        kind=result.contract.kind,
        adjusted=result.adjusted,
        reason=result.reason and result.reason.words,
        successor=result.successor,
        runs_off=result.runs_off,
        new_standard_series=result.new_standard_series,
        cancel_orders=result.cancel_orders,
        treatment=decision.treatment.method,
        ratio=decision.ratio,
        deliverable=basket or None,
        new_code=decision.code,
        new_standard_size=decision.standard_size,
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
        unrounded_equalisation=line.unrounded_equalisation,
        edsp_dividend=line.edsp_dividend,
        delivered_shares=line.delivered_shares,
        volatility=old.volatility if is_option and line.fair_value is not None else None,
        fair_value=line.fair_value,
        position_factor=line.position_factor if line.position_factor > 1 else None,
        suspended=line.suspended if suspends and not is_option else None,
    )


def _present(**values: object) -> dict[str, Any]:
    return {k: plain(v) if isinstance(v, Decimal) else v for k, v in values.items() if v is not None}


def _text(value: Decimal | None) -> str | None:
    return None if value is None else plain(value)
