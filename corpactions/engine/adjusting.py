"""The calculation: every contract and series on a share, through one event."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal, localcontext
from fractions import Fraction

from corpactions.engine.decisions import decide, left_alone
from corpactions.engine.errors import InputError, Problem, SelfCheckError, refuse
from corpactions.engine.fair_value.model import proposals
from corpactions.engine.figures import Figures, main_basis, uses_cum_price
from corpactions.engine.inputs import Contract, Inputs, Series, inconsistencies
from corpactions.engine.methods import Method, Setting, method_for
from corpactions.engine.ratios import Ratio, needs_cum_price, refuse_open_terms, shrinks_deliverable
from corpactions.engine.results import ContractResult, Line, Reason, Result, RuleUsed, ValueCheck
from corpactions.engine.rounding import EXACT, Rounding, plain
from corpactions.engine.rules import RuleLog, Rules
from corpactions.engine.scope import Reach, nothing, reach_of
from corpactions.engine.treatments import Decision, Redelivered
from corpactions.engine.warnings import warnings_for

_SHOWN = Rounding(4)


def calculate(inputs: Inputs) -> Result:
    """Adjust every series. Raises InputError for impossible input, and SelfCheckError for a wrong result."""
    if problems := list(inconsistencies(inputs)):
        raise InputError(*problems)
    event = inputs.event
    if event.ex_date is None:
        raise refuse("event.ex_date", "is required")
    refuse_open_terms(event)
    with localcontext(EXACT):
        use = RuleLog()
        figures = Figures(event, inputs.rulebook, inputs.cum_price, use)
        decisions = [
            decide(event, inputs.rulebook, contract, use, among=inputs.contracts, last_cum_day=inputs.last_cum_day)
            for contract in inputs.contracts
        ]
        ratio = _announced_ratio(figures, decisions)
        figured = [figures.filled_in(*pair) for pair in zip(inputs.contracts, decisions, strict=True)]
        proposed = proposals(inputs, figured, use)
        setting = Setting(event, event.ex_date, ratio.cum_price, inputs.rulebook.rules, use, proposed)
        by_contract: dict[str, list[Series]] = {contract.code: [] for contract in inputs.contracts}
        for series in inputs.series:
            by_contract[series.contract].append(series)
        unexpired = _unexpired(inputs.series, event.ex_date)

        contracts, value_checks, lines_of = [], [], {}
        for contract, decision in zip(inputs.contracts, figured, strict=True):
            method = method_for(contract, decision, setting)
            own, first_expiry = by_contract[contract.code], decision.first_expiry or event.ex_date
            reach = _reach(decision, _unexpired(own, first_expiry), unexpired)
            lines = _lines(own, method, reach, first_expiry)
            if method and (value_check := check_values(method, lines)):
                value_checks.append(value_check)
            contracts.append(ContractResult.of(contract, _settled(decision, contract, lines, reach, setting)))
            lines_of[contract.code] = iter(lines)
        in_order = [next(lines_of[series.contract]) for series in inputs.series]

        return Result(
            inputs=inputs,
            cum_price=ratio.cum_price,
            unrounded_ratio=ratio.unrounded,
            ratio=ratio.rounded,
            contracts=contracts,
            lines=in_order,
            rules_used=_rules_used(inputs, use),
            value_checks=value_checks,
            warnings=warnings_for(inputs, ratio, contracts, in_order),
            basis=main_basis(event, [decision.treatment for decision in decisions], inputs.rulebook.rules),
            factor=ratio.factor,
        )


def _announced_ratio(figures: Figures, decisions: Sequence[Decision]) -> Ratio:
    """A cum price that no contract's treatment uses may be left out, and the ratio with it."""
    event, treatments = figures.event, [decision.treatment for decision in decisions]
    if shrinks_deliverable(event, figures.rulebook.rules):
        return Ratio(figures.cum_price)
    basis = main_basis(event, treatments, figures.rulebook.rules)
    unused = bool(treatments) and not any(uses_cum_price(event, treatment) for treatment in treatments)
    if figures.cum_price is None and unused and needs_cum_price(event, basis):
        return Ratio(None)
    return figures.ratio(basis)


def _unexpired(series: Sequence[Series], first_expiry: date) -> list[Series]:
    return [one for one in series if one.expiry >= first_expiry]


def _reach(decision: Decision, own: list[Series], share: list[Series]) -> Reach:
    if decision.reason:
        return nothing(decision.reason)
    return reach_of(decision.scope, contract=own, share=share) if own else nothing(Reason.NO_SERIES)


def _lines(series: list[Series], method: Method | None, reach: Reach, first_expiry: date) -> list[Line]:
    lines, problems = [], []
    for old in series:
        if method and first_expiry <= old.expiry <= reach.last_expiry:
            try:
                lines.append(method.adjust(old))
            except InputError as error:
                problems += [Problem(f"series[{old.id}].{p.field}", p.reason) for p in error.problems]
        else:
            reason = Reason.EXPIRED if old.expiry < first_expiry else reach.reason
            lines.append(Line(old, reason, old.size, old.strike, old.version, old.designation))
    if problems:
        raise InputError(*problems)
    return lines


def _settled(decision: Decision, contract: Contract, lines: list[Line], reach: Reach, setting: Setting) -> Decision:
    """The decision with what hangs on the series: whether any is adjusted, and how large they have become."""
    if decision.closes_out:  # even a contract with no series ends
        return decision
    sizes = {line.size for line in lines if line.reason is None}
    if not sizes:
        assert reach.reason is not None
        return left_alone(setting.event, contract, reach.reason, instead_of=decision)
    decision = _without_fraction(decision, lines)
    if decision.successor != "if_larger":
        return decision
    larger = max(sizes) > (decision.standard_size or contract.standard_size)
    return decision.model_copy(update={"successor": "yes"} if larger else {"successor": "no", "runs_off": False})


def _without_fraction(decision: Decision, lines: list[Line]) -> Decision:
    """A fraction that was cut off is gone, so a later event must start from the whole shares that are left."""
    treatment, basket = decision.treatment, decision.deliverable
    if not (isinstance(treatment, Redelivered) and treatment.whole_shares and basket and len(basket) == 1):
        return decision
    counts = {Fraction(line.delivered_shares or 0) / Fraction(line.size) for line in lines if line.reason is None}
    if len(counts) > 1 or not all(counts):  # no one count says what every series delivers
        return decision
    return decision.model_copy(update={"deliverable": (basket[0].model_copy(update={"shares": counts.pop()}),)})


def _rules_used(inputs: Inputs, use: RuleLog) -> list[RuleUsed]:
    event = inputs.event
    evidence = inputs.rulebook.formulas.get(event.type, "assumed")
    assert evidence != "refused"
    if event.package():
        evidence = "documented"  # the rulebook's label is for the ratio method
    return [
        RuleUsed("formula", "Method and formula", event.noun, evidence),
        *(
            RuleUsed(name, field.title or name, in_words(use.used[name].value), use.used[name].evidence)
            for name, field in Rules.model_fields.items()
            if name in use.used
        ),
    ]


def in_words(value: object) -> str:
    """A rule's value as people read it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{key}: {item}" for key, item in value.items())
    return str(value).replace("_", " ")


def check_values(method: Method, lines: Sequence[Line]) -> ValueCheck | None:
    """Check that every adjusted series is worth what it was, within rounding, and total the contract."""
    alike: dict[tuple[object, ...], list[Line]] = {}
    for line in lines:
        if line.reason is None:
            old = line.old
            price = old.strike or old.settlement_price
            key = (price, old.size, old.lepo, line.strike, line.size, line.reference_price)
            alike.setdefault(key, []).append(line)
    totals = [Decimal(0)] * 3
    with localcontext(EXACT):
        for group in alike.values():
            worths = list(method.worths(group[0]))
            for before, after, tolerance in worths:
                if abs(after - before) > tolerance:
                    raise SelfCheckError(
                        f"{group[0].old.id} was worth {plain(_SHOWN(before))} and would be worth"
                        f" {plain(_SHOWN(after))}, which rounding does not explain"
                    )
            if worths:
                totals = [total + part * len(group) for total, part in zip(totals, worths[0], strict=True)]
    return ValueCheck(method.contract.code, *map(_SHOWN, totals)) if any(totals) else None
