"""What a notice says about the event and the method."""

from collections.abc import Iterator
from decimal import Decimal

from corpactions.adjustments.applying import deliverable_after
from corpactions.engine.errors import InputError
from corpactions.engine.ratios import needs_cum_price, work_out_ratio
from corpactions.engine.rounding import plain
from corpactions.errors import Refused
from corpactions.notices.content.blocks import Block, capital, formula, listed, long_date, mid_sentence, table, text
from corpactions.notices.content.subject import Subject


def about_event(subject: Subject) -> Iterator[Block]:
    action, event = subject.adjustment.action, subject.event
    sentences = [f"{subject.in_venues_words(event.in_words())}."]
    if other := action.other_company:
        name, isin = other.known_as(subject.last_cum_day)
        sentences.append(f"The {event.other_company.lower()} is {name} ({isin}).")
    if action.new_name:
        sentences.append(f"The company is called {action.new_name} {subject.from_ex_date}.")
    if action.new_isin:
        sentences.append(f"The share's ISIN is {action.new_isin} {subject.from_ex_date}.")
    if subject.calculation is None and action.subject_to_meeting:
        when = f" on {long_date(action.meeting_date)}" if action.meeting_date else ""
        sentences.append(f"It depends on the approval of the shareholders' meeting{when}.")
    if event.ex_date is None:
        sentences.append("The ex-date has not been set.")
    yield text(" ".join(sentences))
    if subject.calculation is None and action.conditions:
        yield text(action.conditions)


def method(subject: Subject) -> Iterator[Block]:
    unadjusted = subject.calculation and not subject.calculation.summary["adjusted"]
    if unadjusted and subject.corrected:
        yield text("No contract is adjusted. All series have the terms that they had before the event.")
    elif unadjusted:
        yield text("No contract is adjusted. All series keep their terms, and open orders stay in the book.")
    else:
        verb = "have been" if subject.calculation else "will be"
        yield text(
            f"Contracts {verb} adjusted after the close {subject.on_last_cum_day}, with effect {subject.from_ex_date}."
        )
        yield from _new_underlying(subject)
    if subject.has_ratio:
        yield from _ratio(subject)


def _new_underlying(subject: Subject) -> Iterator[Block]:
    action, contracts = subject.adjustment.action, subject.adjusted()
    if subject.event.moves_contracts and action.other_company:
        name, _ = action.other_company.known_as(subject.last_cum_day)
        yield text(f"The adjusted contracts move to the share of {name}.")
    if subject.event.package_shares and contracts:
        yield text(
            "The package method applies: prices and sizes stay, and each share of a contract's size becomes a basket."
        )
        baskets: dict[tuple[str, ...], list[str]] = {}
        for contract in contracts:
            for part in deliverable_after(action, contract["deliverable"]):
                baskets.setdefault((part["name"], part["isin"], part["shares"]), []).append(contract["code"])
        yield table(
            ["Deliverable", "ISIN", "Shares", "Contracts"], [[*part, listed(codes)] for part, codes in baskets.items()]
        )


def _ratio(subject: Subject) -> Iterator[Block]:
    event, rulebook, wording = subject.event, subject.rulebook, subject.rulebook.wording
    if needs_cum_price(event):
        market = subject.adjustment.price_market or subject.adjustment.action.company.home_market or "its home market"
        value = f": {event.currency} {plain(subject.cum_price)}" if subject.cum_price else ""
        same_words = mid_sentence(wording.cum_price) == wording.cum_price_basis
        basis = "that" if same_words else f"the {wording.cum_price_basis}"
        yield text(
            f"The {mid_sentence(wording.cum_price)} is {basis} of the share on {market}"
            f" {subject.on_last_cum_day}{subject.as_carried(subject.contracts)}{value}."
        )
    ratio = _known_ratio(subject)
    worthless = subject.cum_price is not None and event.is_worthless(subject.cum_price) and ratio == 1
    for caption, alternative in (event.alternatives() or {"": event}).items():
        expression = alternative.formula(event.price_term(subject.cum_price, symbol=wording.cum_price))
        assert expression is not None
        if not worthless:
            yield formula(wording.ratio, expression, result=plain(ratio) if ratio else "", caption=caption)
    if worthless:
        yield text("A new share costs at least as much as an old one, so the rights have no value.")
        return
    yield from _provisional_terms(subject)
    yield text(
        f"The {subject.ratio} is rounded to {rulebook.rules.ratio_decimals.value} decimals before it is applied."
    )
    if not ratio and event.type == "rights_issue" and rulebook.rules.worthless_rights.value == "no_adjustment":
        yield text("If the rights have no value at that price, nothing is adjusted.")


def _provisional_terms(subject: Subject) -> Iterator[Block]:
    expression = subject.event.formula(subject.event.price_term(None))
    terms = expression.terms() if expression and subject.calculation is None else ()
    if moving := dict.fromkeys(f"the {term.meaning}" for term in terms if term.provisional):
        yield text(f"{capital(listed(moving))} may still change. The final notice will give what is used.")


def _known_ratio(subject: Subject) -> Decimal | None:
    if subject.calculation:
        return subject.calculation.ratio
    if needs_cum_price(subject.event):
        return None
    try:
        return work_out_ratio(subject.event, None, subject.rulebook).rounded
    except InputError as error:
        raise Refused(error.in_words) from None
