"""A notice's labelled facts: those at its head, and those that a later notice compares with."""

from collections.abc import Iterator

from corpactions.engine.rounding import plain
from corpactions.notices.content.blocks import long_date
from corpactions.notices.content.subject import Subject
from corpactions.notices.models import Notice
from corpactions.reference.models import Contract

_UNKNOWN = "To be announced"


def facts(notice: Notice, subject: Subject, name: str, isin: str) -> Iterator[tuple[str, str]]:
    yield from (("Company", name), ("ISIN", isin), ("Corporate action", subject.event_name))
    if notice.kind != Notice.Kind.CANCELLATION:
        yield from _dates(subject)
        yield from _figures(subject)
    yield from _contracts_by_kind(subject)
    yield "Source", subject.adjustment.action.source
    for label, other in (("Follows", notice.cites), ("Replaces", notice.replaces)):
        if other and other.issued_on and not (label == "Follows" and other == notice.replaces):
            yield label, f"{other} of {long_date(other.issued_on)}"


def _dates(subject: Subject) -> Iterator[tuple[str, str]]:
    for label, day in (("Last cum day", subject.last_cum_day), ("Effective date (ex-date)", subject.event.ex_date)):
        yield label, long_date(day) if day else _UNKNOWN


def _figures(subject: Subject) -> Iterator[tuple[str, str]]:
    if subject.cum_price:
        yield subject.rulebook.wording.cum_price, f"{subject.event.currency} {plain(subject.cum_price)}"
    if subject.calculation and subject.calculation.ratio:
        yield subject.rulebook.wording.ratio, plain(subject.calculation.ratio)


def _contracts_by_kind(subject: Subject) -> Iterator[tuple[str, str]]:
    for kind, label in Contract.Kind.choices:
        own = [contract for contract in subject.contracts if contract["kind"] == kind]
        yield f"{label}s", ", ".join(contract["code"] + " (flex)" * contract["flex"] for contract in own)


def tracked(subject: Subject) -> Iterator[tuple[str, str]]:
    """What an update or a correction reports on, if it differs."""
    adjustment, action = subject.adjustment, subject.adjustment.action
    name, isin = action.company.known_as(subject.last_cum_day)
    yield from (("Company", name), ("ISIN", isin), ("New name", action.new_name), ("New ISIN", action.new_isin))
    # Said without the ex-date, which has a row of its own.
    undated = subject.event.model_copy(update={"ex_date": None})
    yield "Terms", subject.in_venues_words(undated.in_words())
    yield subject.event.other_company, action.other_company.isin if action.other_company else ""
    yield from _dates(subject)
    if action.subject_to_meeting:
        yield "Shareholders' meeting", long_date(action.meeting_date) if action.meeting_date else _UNKNOWN
    yield "Conditions", action.conditions
    yield "Market of the cum price", adjustment.price_market or action.company.home_market
    yield from _figures(subject)
    yield from _contracts_by_kind(subject)
    yield ("Successor codes", ", ".join(f"{new} for {old}" for old, new in sorted(adjustment.successor_codes.items())))
