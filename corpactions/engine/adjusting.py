"""The calculation: every contract and series on a share, through one event."""

from collections.abc import Sequence
from decimal import localcontext

from corpactions.engine.checks import check_values, warnings_for
from corpactions.engine.errors import InputError, Problem, refuse
from corpactions.engine.inputs import Contract, Inputs, Series, inconsistencies
from corpactions.engine.methods import Method, Setting, method_for
from corpactions.engine.ratios import work_out_ratio
from corpactions.engine.results import ContractResult, Line, Reason, Result, RuleUsed
from corpactions.engine.rounding import EXACT
from corpactions.engine.rules import RuleLog, Rules
from corpactions.engine.scope import Reach, nothing, reach_of


def calculate(inputs: Inputs) -> Result:
    """Raises InputError for impossible input, and SelfCheckError rather than return a wrong result."""
    if problems := list(inconsistencies(inputs)):
        raise InputError(*problems)
    if inputs.event.ex_date is None:
        raise refuse("event.ex_date", "is required")
    with localcontext(EXACT):
        use = RuleLog()
        ratio = work_out_ratio(inputs.event, inputs.cum_price, inputs.rulebook, use)
        setting = Setting(inputs.event, inputs.event.ex_date, ratio, inputs.rulebook.rules, use)
        by_contract: dict[str, list[Series]] = {contract.code: [] for contract in inputs.contracts}
        for series in inputs.series:
            by_contract[series.contract].append(series)
        unexpired = _unexpired(inputs.series, setting)

        contracts, value_checks, lines_of = [], [], {}
        for contract in inputs.contracts:
            method = method_for(contract, setting)
            reach = _reach(method, setting, _unexpired(by_contract[contract.code], setting), unexpired)
            lines = _lines(by_contract[contract.code], method, reach, setting)
            if method and (value_check := check_values(method, lines)):
                value_checks.append(value_check)
            contracts.append(_contract_result(contract, lines, reach, setting))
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
            warnings=warnings_for(inputs, ratio, in_order),
        )


def _unexpired(series: Sequence[Series], setting: Setting) -> list[Series]:
    return [one for one in series if one.expiry >= setting.ex_date]


def _reach(method: Method | None, setting: Setting, own: list[Series], share: list[Series]) -> Reach:
    if method is None:
        return nothing(Reason.NOT_AFFECTED)
    if setting.ratio.worthless:
        return nothing(Reason.WORTHLESS_RIGHTS)
    if not own:
        return nothing(Reason.NO_SERIES)
    rule = setting.rules.option_scope if method.contract.kind == "option" else setting.rules.future_scope
    return reach_of(setting.use(rule), contract=own, share=share)


def _lines(series: list[Series], method: Method | None, reach: Reach, setting: Setting) -> list[Line]:
    lines, problems = [], []
    for old in series:
        if method and setting.ex_date <= old.expiry <= reach.last_expiry:
            try:
                lines.append(method.adjust(old))
            except InputError as error:
                problems += [Problem(f"series[{old.id}].{p.field}", p.reason) for p in error.problems]
        else:
            reason = Reason.EXPIRED if old.expiry < setting.ex_date else reach.reason
            lines.append(Line(old, reason, old.size, old.strike, old.version, old.designation))
    if problems:
        raise InputError(*problems)
    return lines


def _contract_result(contract: Contract, lines: list[Line], reach: Reach, setting: Setting) -> ContractResult:
    rules, use = setting.rules, setting.use
    sizes = {line.size for line in lines if line.reason is None}
    if not sizes:
        return ContractResult(contract, reach.reason)
    successor = new_standard_series = False
    # All the series of a contract deliver its basket, so a new one would be no standard series.
    if contract.kind == "option" and not (contract.flex or contract.running_off or setting.event.package_shares):
        new_standard_series = use(rules.new_standard_series)
    if contract.kind != "option" and not contract.running_off:
        rule = use(rules.successor)
        successor = rule == "always" or (rule == "size_above_standard" and max(sizes) > contract.standard_size)
    cancel_orders = not contract.flex and rules.orders.value != "not_stated"
    runs_off = successor and use(rules.predecessor_runs_off)
    return ContractResult(contract, None, successor, runs_off, new_standard_series, cancel_orders)


def _rules_used(inputs: Inputs, use: RuleLog) -> list[RuleUsed]:
    event = inputs.event
    evidence = inputs.rulebook.formulas.get(event.type, "assumed")
    assert evidence != "refused"
    if event.package_shares:
        evidence = "documented"  # the rulebook's label is for the ratio method
    return [
        RuleUsed("formula", "Method and formula", event.name.lower(), evidence),
        *(
            RuleUsed(name, field.title or name, _in_words(use.used[name].value), use.used[name].evidence)
            for name, field in Rules.model_fields.items()
            if name in use.used
        ),
    ]


def _in_words(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{key}: {item}" for key, item in value.items())
    return str(value).replace("_", " ")
