"""What a notice says about each kind of contract, and about orders. The rulebook decides every sentence."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from corpactions.engine.methods import edsp_year
from corpactions.engine.rounding import trimmed
from corpactions.notices.content.blocks import Block, bullets, capital, listed, long_date, section, text
from corpactions.notices.content.subject import Subject

Contracts = list[dict[str, Any]]

_GROUPS = {
    "Options": ("option",),
    "Futures": ("future",),
    "Forwards": ("forward",),
    "Dividend futures": ("dividend_future",),
}
_SCOPE = {
    "all": "Every series is adjusted, whether or not it has open interest.",
    "to_last_open_expiry": (
        "Each contract is adjusted up to its last expiry with open interest, and not at all if it has none."
    ),
    "contract_with_open_interest": "A contract is adjusted only if it has open interest at that close.",
    "share_with_open_interest": "Nothing is adjusted if no contract on the share has open interest at that close.",
}


def contract_sections(subject: Subject) -> Iterator[Block]:
    for heading, kinds in _GROUPS.items():
        if own := [contract for contract in subject.contracts if contract["kind"] in kinds]:
            adjusted = subject.adjusted(*kinds)
            points = (_options if "option" in kinds else _futures)(subject, adjusted) if adjusted else []
            yield section(heading, [bullets([*points, *_left_alone(own, adjusted)])])
    yield section("Orders", _orders(subject))


def _orders(subject: Subject) -> Iterator[Block]:
    rule = subject.rulebook.rules.orders.value
    if rule == "not_stated":
        return
    what, fate = ("Open orders", "cancelled") if rule == "cancelled" else ("Orders and quotes", "deleted")
    priority = ", and lose their priority" if rule == "cancelled" else ""
    by_time: dict[str, list[str]] = {}
    for contract in subject.adjusted():
        if not contract["flex"]:
            by_time.setdefault(_first_adjusted(subject, contract["code"]), []).append(contract["code"])
    for correction, codes in by_time.items():
        when = f"with {correction}" if correction else f"after the close {subject.on_last_cum_day}"
        new_ones = "" if correction else f" New ones can be entered {subject.from_ex_date}."
        yield text(f"{what} in {listed(codes)} are {fate} {when}{priority}.{new_ones}")


def _first_adjusted(subject: Subject, code: str) -> str:
    """The correction since which a contract has been adjusted. Empty if it has been from the start."""
    wrong, which = subject.corrected, "this correction"
    while wrong and code in (contract["code"] for contract in wrong.adjusted()):
        wrong, which = wrong.corrected, "an earlier correction"
    return which if wrong else ""


def _options(subject: Subject, contracts: Contracts) -> Iterator[str]:
    rules, wording, final = subject.rulebook.rules, subject.rulebook.wording, subject.calculation is not None
    if subject.has_ratio:
        yield f"Each {wording.strike} is multiplied by the {subject.ratio}."
        yield _size(subject)
        if rules.lepo.value == "keep_strike" and any(contract.get("has_lepos") for contract in contracts):
            yield f"A LEPO keeps its {wording.strike}, and its {wording.size} is set so that its value is kept."
        equalised = any(contract["equalised"] for contract in contracts) if final else subject.position_factor == 1
        if rules.equalisation.value and equalised:
            yield (
                f"What rounding adds to a {wording.size} or takes from it is settled in cash. A separate notice"
                " gives the amounts."
            )
    yield from _identity(subject, is_option=True)
    yield from _reach(subject, contracts, rules.option_scope.value)
    listing = [contract for contract in contracts if not contract["flex"] and not contract["running_off"]]
    if rules.new_standard_series.value and listing and not subject.event.package_shares:
        yield (
            f"New series with the standard {wording.size} and version 0 are listed in {_codes(listing)}"
            f" {subject.from_ex_date}."
        )
    yield from _flex(contracts)


def _futures(subject: Subject, contracts: Contracts) -> Iterator[str]:
    rules, wording, kind = subject.rulebook.rules, subject.rulebook.wording, contracts[0]["kind"]
    gross = [contract for contract in contracts if subject.is_gross_return(contract)]
    if subject.has_ratio and len(gross) < len(contracts):
        yield _size(subject)
        if kind == "forward":
            yield f"Each forward price{subject.as_carried(contracts)} is multiplied by the {subject.ratio}."
        else:
            yield (
                f"Settlement prices {subject.on_last_cum_day}{subject.as_carried(contracts)}"
                f" are multiplied by the {subject.ratio}."
                " The results are the reference prices for the next variation margin."
            )
        yield from _identity(subject, is_option=False)
    if gross:
        yield (
            f"Gross return ({_codes(gross)}): the price falls by every dividend that goes ex, and the"
            f" {wording.size} stays."
        )
    if kind == "dividend_future" and rules.edsp_dividend.value and subject.event.ordinary_dividend_due():
        ex_date = subject.event.ex_date
        until = f"December {edsp_year(ex_date)}" if ex_date else "the next December expiry"
        yield (
            f"An ordinary dividend that goes ex with the event is multiplied by the {subject.ratio} when it counts"
            f" towards the final settlement price (EDSP) of maturities up to {until}."
        )
    yield from _reach(subject, contracts, rules.future_scope.value)
    if rules.suspend_empty_months.value:
        yield "Months without open interest are suspended from trading."
    yield from _successors(subject, contracts)
    yield from _flex(contracts)


def _size(subject: Subject) -> str:
    size, factor = subject.rulebook.wording.size, subject.position_factor
    if factor > 1:
        return f"The {size} stays, and every position is multiplied by {factor}."
    where = "The attachment gives" if subject.calculation else "The final notice will give"
    return f"The {size} is divided by the {subject.ratio}. {where} the new values."


def _identity(subject: Subject, *, is_option: bool) -> Iterator[str]:
    rules = subject.rulebook.rules
    if subject.has_ratio or rules.new_identity_without_ratio.value:
        if rules.identity.value == "version" and is_option:
            yield "The version of each adjusted series rises by one."
        if rules.identity.value == "designation":
            yield "Each adjusted series takes the next designation letter."


def _reach(subject: Subject, contracts: Contracts, scope: str) -> Iterator[str]:
    if subject.calculation is None:
        yield _SCOPE[scope]
    elif scope == "to_last_open_expiry":
        for contract in contracts:
            if contract["beyond_open_interest"]:
                last = date.fromisoformat(contract["last_expiry"])
                yield (
                    f"{contract['code']} is adjusted up to the expiry of {long_date(last)}."
                    f" Later ones have no open interest.{_later_expiries(subject)}"
                )


def _later_expiries(subject: Subject) -> str:
    if subject.event.moves_contracts:
        return " They keep their terms, but move to the acquirer's share with the rest."
    return " They deliver the basket too." if subject.event.package_shares else ""


def _successors(subject: Subject, contracts: Contracts) -> Iterator[str]:
    rules, size = subject.rulebook.rules, subject.rulebook.wording.size
    possible = rules.successor.value != "never"
    succeeded = [
        contract for contract in contracts if contract.get("successor", possible and not contract["running_off"])
    ]
    for contract in succeeded:
        code, day = subject.successor_of(contract)
        standard = trimmed(Decimal(contract["standard_size"]))
        new = f"a new contract{f', {code},' if code else ''} with the standard {size} of {standard}"
        when = f"is {long_date(day)}" if day else "will be announced"
        words = f"{new} succeeds {contract['code']}. Its {'' if code else 'code and '}first trading day {when}."
        unsure = subject.calculation is None and rules.successor.value == "size_above_standard"
        yield f"If an adjusted {size} is above the standard, {words}" if unsure else capital(words)
    if succeeded and rules.predecessor_runs_off.value:
        yield (
            f"No new months are listed in {_codes(succeeded)}. Trading ends once the successor trades and no open"
            " interest is left."
        )


def _flex(contracts: Contracts) -> Iterator[str]:
    if flex := [contract for contract in contracts if contract["flex"]]:
        yield f"Flex positions ({_codes(flex)}) are adjusted in the same way."


def _left_alone(own: Contracts, adjusted: Contracts) -> Iterator[str]:
    by_reason: dict[str, Contracts] = {}
    for contract in own:
        if contract not in adjusted:
            by_reason.setdefault(contract.get("reason", "the event does not concern it"), []).append(contract)
    for reason, contracts in by_reason.items():
        yield f"{_codes(contracts)} {'is' if len(contracts) == 1 else 'are'} not adjusted, because {reason}."


def _codes(contracts: Contracts) -> str:
    return listed(contract["code"] for contract in contracts)
