"""What a notice says about each kind of contract, and about orders. Each contract's decision gives its sentences."""

from collections.abc import Iterable, Iterator

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.follow_ups import traded_on_wrong_terms
from corpactions.engine.rounding import trimmed
from corpactions.notices.content.blocks import bullets, capital, listed, long_date, section, table, text
from corpactions.notices.content.model import Block, Section
from corpactions.notices.content.subject import Subject, codes
from corpactions.notices.content.treatment_text import treatment_points

_GROUPS = {"Options": "option", "Futures": "future", "Forwards": "forward", "Dividend futures": "dividend_future"}
_SCOPE = {
    "all": "Every series is adjusted, whether or not it has open interest.",
    "to_last_open_expiry": (
        "Each contract is adjusted up to its last expiry with open interest, and not at all if it has none."
    ),
    "contract_with_open_interest": "A contract is adjusted only if it has open interest at that close.",
    "share_with_open_interest": "Nothing is adjusted if no contract on the share has open interest at that close.",
}


def contract_sections(subject: Subject) -> Iterator[Section]:
    yield section("Contract codes", _new_codes(subject))
    if subject.renames_only:
        yield section("Standard sizes", [bullets(_standard_sizes(subject, subject.outcomes))])
        return
    for heading, kind in _GROUPS.items():
        if own := [outcome for outcome in subject.outcomes if outcome.before.kind == kind]:
            points = [*_points(subject, subject.adjusted(kind)), *_left_alone(own)]
            yield section(heading, [bullets([*points, *_standard_sizes(subject, own), *_no_successors(subject, own)])])
    yield section("Orders", _orders(subject))


def _new_codes(subject: Subject) -> Iterator[Block]:
    if recoded := [outcome for outcome in subject.outcomes if outcome.decision.code]:
        which, them = ("These contracts have", "them") if len(recoded) > 1 else ("This contract has", "it")
        yield text(f"{which} a new code {subject.from_ex_date}. Positions move with {them}.")
        yield table(["Old code", "New code"], [[outcome.code, outcome.after.code] for outcome in recoded])


def _points(subject: Subject, adjusted: list[Outcome]) -> Iterator[str]:
    """A sentence that holds for only some of the contracts names them."""
    said: dict[str, list[Outcome]] = {}
    for outcome in adjusted:
        for point in (*treatment_points(subject, outcome), *_reach(subject, outcome)):
            said.setdefault(point, []).append(outcome)
    for point, outcomes in sorted(said.items(), key=lambda item: len(item[1]) == len(adjusted)):
        yield point if len(outcomes) == len(adjusted) else f"In {codes(outcomes)}, {point[0].lower()}{point[1:]}"
    yield from _cut_off(adjusted)
    yield from _new_listings(subject, adjusted)
    yield from _successors(subject, [outcome for outcome in adjusted if may_get_successor(subject, outcome)])
    if flex := [outcome for outcome in adjusted if outcome.before.flex]:
        yield f"Flex positions ({codes(flex)}) are adjusted in the same way."


def _reach(subject: Subject, outcome: Outcome) -> Iterator[str]:
    if outcome.counts is None:
        yield _SCOPE[outcome.decision.scope]
    if outcome.decision.suspends_empty_months and (outcome.counts is None or outcome.counts.suspended != 0):
        which = (
            "Months without open interest are" if outcome.counts else "Any month without open interest at that close is"
        )
        yield f"{which} suspended from trading."


def _cut_off(adjusted: Iterable[Outcome]) -> Iterator[str]:
    for outcome in adjusted:
        if (counts := outcome.counts) and counts.beyond_open_interest and counts.last_expiry:
            later = ""
            if outcome.new_underlying:
                later = " They keep their terms, but move to the acquirer's share with the rest."
            elif outcome.after.deliverable != outcome.before.deliverable:
                later = " They deliver the basket too."
            yield (
                f"{outcome.code} is adjusted up to the expiry of {long_date(counts.last_expiry)}."
                f" Later ones have no open interest.{later}"
            )


def _standard_sizes(subject: Subject, outcomes: list[Outcome]) -> Iterator[str]:
    size = subject.wording.size
    for outcome in outcomes:
        if (new := outcome.decision.standard_size) and outcome.decision.successor == "no":
            yield (
                f"The standard {size} of {outcome.code} changes from {trimmed(outcome.before.standard_size)} to"
                f" {trimmed(new)} {subject.from_ex_date}. It applies to series that are listed from then on."
            )


def _no_successors(subject: Subject, outcomes: list[Outcome]) -> Iterator[str]:
    """Say so where a successor was given a code ahead, and the calculation finds that none is due."""
    for outcome in outcomes:
        code = subject.adjustment.successor_codes.get(outcome.code)
        if code and outcome.counts and not outcome.counts.successor and not outcome.before.running_off:
            yield f"{outcome.code} gets no successor, so {code} is not listed."


def _new_listings(subject: Subject, adjusted: list[Outcome]) -> Iterator[str]:
    size = subject.wording.size
    if listing := [outcome for outcome in adjusted if outcome.decision.new_standard_series]:
        version = " and version 0" if listing[0].decision.identity == "version" else ""
        where = listed(outcome.code if outcome.decision.frees_code else outcome.after.code for outcome in listing)
        yield f"New series with the standard {size}{version} are listed in {where} {subject.from_ex_date}."


def may_get_successor(subject: Subject, outcome: Outcome) -> bool:
    if outcome.decision.successor != "if_larger":
        return outcome.decision.successor == "yes"
    new_sizes = map(outcome.decision.exact_size, subject.sizes_of(outcome))
    return any(size is None or size > outcome.listing_size for size in new_sizes)


def _successors(subject: Subject, succeeded: list[Outcome]) -> Iterator[str]:
    size = subject.wording.size
    for outcome in succeeded:
        code, day = subject.successor_of(outcome)
        new = (
            f"a new contract{f', {code},' if code else ''} with the standard {size} of {trimmed(outcome.listing_size)}"
        )
        when = f"is {long_date(day)}" if day else "will be announced"
        words = f"{new} succeeds {outcome.code}. Its {'' if code else 'code and '}first trading day {when}."
        unsure = outcome.decision.successor == "if_larger"
        yield f"If an adjusted {size} is above the standard, {words}" if unsure else capital(words)
    if running_off := [outcome for outcome in succeeded if outcome.decision.runs_off]:
        yield (
            f"No new months are listed in {codes(running_off)}. Trading ends once the successor trades and no open"
            " interest is left."
        )


def _left_alone(outcomes: Iterable[Outcome]) -> Iterator[str]:
    by_reason: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        if reason := outcome.decision.reason:
            by_reason.setdefault(reason.words, []).append(outcome)
    for words, alike in by_reason.items():
        yield f"{codes(alike)} {'is' if len(alike) == 1 else 'are'} not adjusted, because {words}."


def _orders(subject: Subject) -> Iterator[Block]:
    priority = ", and lose their priority" if subject.conventions.orders == "cancelled" else ""
    by_time: dict[str, list[str]] = {}
    again = traded_on_wrong_terms(subject.calculation, today=subject.today) if subject.calculation else set()
    for outcome in subject.outcomes:
        if outcome.code in again:
            by_time.setdefault("this correction", []).append(outcome.code)
        elif outcome.decision.cancel_orders:
            by_time.setdefault(_first_adjusted(subject, outcome), []).append(outcome.code)
    for correction, contracts in by_time.items():
        when = f"with {correction}" if correction else f"after the close {subject.on_last_cum_day}"
        new_ones = "" if correction else f" New ones can be entered {subject.from_ex_date}."
        yield text(f"{subject.orders_removed(listed(contracts))} {when}{priority}.{new_ones}")


def _first_adjusted(subject: Subject, outcome: Outcome) -> str:
    """The correction since which a contract has been adjusted. Empty if it has been from the start."""
    wrong, which = subject.corrected, "this correction"
    while wrong and outcome.id in (one.id for one in wrong.adjusted()):
        wrong, which = wrong.corrected, "an earlier correction"
    return which if wrong else ""
