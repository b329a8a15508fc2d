"""A notice's labelled facts: those at its head, and those that a later notice compares with."""

from collections.abc import Iterable, Iterator
from datetime import date

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.engine.rounding import plain, trimmed
from corpactions.notices.content.blocks import long_date
from corpactions.notices.content.equalisation_text import equalised
from corpactions.notices.content.model import Fact
from corpactions.notices.content.settlement_text import PAYMENT_DATE, REFERENCE_PRICE, closed_out, settlement_facts
from corpactions.notices.content.subject import Subject
from corpactions.notices.models import Notice
from corpactions.reference.models import Contract

TERMS, BASKET_PRICES = "Terms", "Prices in baskets"
NOT_YET_KNOWN = "To be announced"


def facts(notice: Notice, subject: Subject, paid_on: date | None = None) -> tuple[Fact, ...]:
    company = subject.situation.company
    found = [Fact("Company", company.name), Fact("ISIN", company.isin), Fact("Corporate action", subject.event_name)]
    if notice.kind == Notice.Kind.RESCISSION and subject.event.ex_date:
        found.append(Fact("Effective date that no longer applies", long_date(subject.event.ex_date)))
    elif notice.kind != Notice.Kind.CANCELLATION:
        found += [*_new_names(subject), *_dates(subject), *_figures(subject)]
        found += [fact for fact in settlement_facts(subject) if fact.label in (REFERENCE_PRICE, PAYMENT_DATE)]
    if paid_on:
        found.append(Fact(PAYMENT_DATE, long_date(paid_on)))
    covered = equalised(subject) if notice.kind == Notice.Kind.EQUALISATION else subject.outcomes
    found += [*_contracts_by_kind(covered), Fact("Source", subject.adjustment.action.source)]
    for label, other in (("Follows", notice.cites), ("Replaces", notice.replaces)):
        if other and other.issued_on and not (label == "Follows" and other == notice.replaces):
            found.append(Fact(label, f"{other} of {long_date(other.issued_on)}"))
    return _given(found)


def tracked(subject: Subject) -> tuple[Fact, ...]:
    """What an update or a correction reports on, if it differs."""
    adjustment, action, situation = subject.adjustment, subject.adjustment.action, subject.situation
    meeting = long_date(action.meeting_date) if action.meeting_date else NOT_YET_KNOWN
    contracts, prices = situation.contracts, situation.component_prices if subject.calculation else {}
    sizes = {one.code: trimmed(one.new_standard_size) for one in contracts if one.new_standard_size}
    return _given(
        [
            Fact("Company", situation.company.name),
            Fact("ISIN", situation.company.isin),
            *_new_names(subject),
            Fact(TERMS, f"{subject.terms_in_words(dated=False)}."),  # the ex-date has a row of its own
            Fact(subject.event.other_company, subject.event.other_isin or ""),
            *_dates(subject),
            Fact("Shareholders' meeting", meeting if action.subject_to_meeting else ""),
            Fact("Conditions", action.conditions),
            Fact("Market of the cum price", adjustment.price_market or action.company.home_market),
            *_figures(subject),
            *settlement_facts(subject),
            Fact(BASKET_PRICES, _each({situation.party(isin).name: plain(one) for isin, one in prices.items()})),
            *_contracts_by_kind(subject.outcomes),
            Fact("Successor codes", _each(adjustment.successor_codes)),
            Fact("New codes", _each({one.code: one.new_code for one in contracts if one.new_code})),
            Fact("New standard sizes", _each(sizes)),
        ]
    )


def _new_names(subject: Subject) -> Iterator[Fact]:
    action = subject.adjustment.action
    yield from (Fact("New name", action.new_name), Fact("New ISIN", action.new_isin))


def _dates(subject: Subject) -> Iterator[Fact]:
    days = {"Last cum day": subject.last_cum_day, "Effective date (ex-date)": subject.event.ex_date}
    if closed_out(subject):
        days = {"Last trading day": subject.last_cum_day, "First day without trading": subject.event.ex_date}
    for label, day in ({"Effective date": subject.event.ex_date} if subject.renames_only else days).items():
        yield Fact(label, long_date(day) if day else NOT_YET_KNOWN)


def _figures(subject: Subject) -> Iterator[Fact]:
    if subject.cum_price and not closed_out(subject):
        yield Fact(subject.wording.cum_price, subject.cum_price_in_words)
    if subject.calculation and subject.factor:
        yield Fact(subject.wording.factor, plain(subject.factor))
    elif subject.calculation and subject.calculation.ratio:
        yield Fact(subject.wording.ratio, plain(subject.calculation.ratio))


def _contracts_by_kind(outcomes: list[Outcome]) -> Iterator[Fact]:
    for kind, label in Contract.Kind.choices:
        own = [outcome.before for outcome in outcomes if outcome.before.kind == kind]
        yield Fact(f"{label}s", ", ".join(terms.code + " (flex)" * terms.flex for terms in own))


def _each(values: dict[str, str]) -> str:
    return ", ".join(f"{value} for {key}" for key, value in sorted(values.items()))


def _given(found: Iterable[Fact]) -> tuple[Fact, ...]:
    return tuple(fact for fact in found if fact.value)
