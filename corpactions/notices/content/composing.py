"""Composes a notice's content. The same data always gives the same content, so a digest can stand for it."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from corpactions.adjustments.applying import deliverable_after
from corpactions.adjustments.models import Calculation
from corpactions.engine.rounding import plain
from corpactions.notices.content.blocks import Block, Content, bullets, long_date, section, table, text
from corpactions.notices.content.contract_text import contract_sections
from corpactions.notices.content.event_text import about_event, method
from corpactions.notices.content.subject import Subject
from corpactions.notices.models import Notice
from corpactions.reference.models import Contract

FORMAT = 1  # issued content is never migrated, so whatever prints it must read every format

_UNKNOWN = "To be announced"


def compose(notice: Notice, calculation: Calculation | None, *, today: date) -> Content:
    subject = Subject.of(notice.adjustment, calculation, today=today)
    action, venue, event = notice.adjustment.action, notice.adjustment.venue, subject.event
    name, isin = action.company.known_as(subject.last_cum_day)
    other = action.other_company and action.other_company.known_as(subject.last_cum_day)
    changes = _changes(notice, subject)
    return {
        "format": FORMAT,
        "kind": notice.kind,
        "title": notice.title,
        "headline": f"{name}: {subject.event_name.lower()}",
        "venue": {
            "code": venue.code,
            "name": venue.name,
            "operator": venue.operator,
            "address": venue.address,
            "colour": venue.colour,
            "contacts": [line.strip() for line in venue.contacts.splitlines() if line.strip()],
            "legal_text": venue.legal_text,
            "demonstration": venue.demonstration,
        },
        "company": {
            "name": name,
            "isin": isin,
            "new_name": action.new_name or None,
            "new_isin": action.new_isin or None,
        },
        "event": {
            "id": action.pk,
            **event.model_dump(mode="json", include={"type", "ex_date", "currency"}),
            "name": subject.event_name,
            "terms": event.model_dump(mode="json", exclude={"type", "ex_date", "currency"}, exclude_none=True),
            "words": subject.in_venues_words(event.in_words()),
            "last_cum_day": subject.last_cum_day and subject.last_cum_day.isoformat(),
            "subject_to_meeting": action.subject_to_meeting,
            "meeting_date": action.meeting_date and action.meeting_date.isoformat(),
            "other_company": other and {"name": other[0], "isin": other[1]},
        },
        "wording": subject.rulebook.wording.model_dump(),
        "calculation": calculation and calculation.pk,
        "cum_price": subject.cum_price and plain(subject.cum_price),
        "ratio": calculation and calculation.ratio and plain(calculation.ratio),
        "contracts": [_contract(subject, contract) for contract in subject.contracts],
        "remarks": notice.remarks,
        "tracked": [[label, value] for label, value in _tracked(subject) if value],
        "changes": changes,
        "facts": [[label, value] for label, value in _facts(notice, subject, name, isin) if value],
        "sections": [part for part in _sections(notice, subject, changes) if part["blocks"]],
    }


def _contract(subject: Subject, contract: dict[str, Any]) -> dict[str, Any]:
    """What depends on the calculation is null without one."""
    adjustment, adjusted = subject.adjustment, contract.get("adjusted")
    successor_code = adjustment.successor_codes.get(contract["code"]) if contract.get("successor", True) else None
    return {
        **{key: contract[key] for key in ("id", "code", "kind", "flex", "standard_size")},
        **{key: contract.get(key) for key in ("adjusted", "reason", "successor")},
        "successor_code": successor_code,
        "deliverable": deliverable_after(adjustment.action, contract["deliverable"])
        if adjusted
        else contract["deliverable"],
    }


def _facts(notice: Notice, subject: Subject, name: str, isin: str) -> Iterator[tuple[str, str]]:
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


def _tracked(subject: Subject) -> Iterator[tuple[str, str]]:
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


def changed_since(issued: Notice, subject: Subject) -> list[list[str]]:
    """Each item that differs from an issued notice, as it was and as it is."""
    old, new = dict(issued.content["tracked"]), {label: value for label, value in _tracked(subject) if value}
    return [
        [label, old.get(label, "None"), new.get(label, "None")]
        for label in new | old
        if old.get(label) != new.get(label)
    ]


def _changes(notice: Notice, subject: Subject) -> list[list[str]]:
    if notice.replaces is None or notice.kind == Notice.Kind.CANCELLATION:
        return []
    changes, calculation = changed_since(notice.replaces, subject), subject.calculation
    if notice.kind == Notice.Kind.EQUALISATION:
        changes.append(["Amounts", f"As in {notice.replaces.number}", "As in the attachment"])
    elif calculation and (changed := calculation.summary["changed_lines"]):
        changes.append(
            ["Series", f"As in {notice.replaces.number}", f"{changed:,} of {calculation.line_count:,} differ"]
        )
    return changes


def _sections(notice: Notice, subject: Subject, changes: list[list[str]]) -> Iterator[Block]:
    remarks = [
        text(paragraph) for paragraph in re.split(r"\n\s*\n", notice.remarks.replace("\r", "")) if paragraph.strip()
    ]
    if notice.kind == Notice.Kind.CANCELLATION:
        assert notice.replaces is not None
        outcome = "No contract is adjusted, no new contract is listed, and open orders stay in the book."
        yield section(
            "Cancellation", [text(f"The adjustment announced in {notice.replaces.number} will not be made. {outcome}")]
        )
        yield section("Reason", remarks)
        return
    if notice.replaces:
        yield section("What has changed", _about_changes(notice.replaces, changes))
    if notice.kind == Notice.Kind.EQUALISATION:
        yield section("Equalisation payment", _equalisation(notice, subject))
    else:
        yield section("The event", about_event(subject))
        yield section("Method", method(subject))
        yield from contract_sections(subject)
    yield section("Remarks", remarks)
    if notice.kind == Notice.Kind.PRELIMINARY:
        yield section("What follows", [text(f"A final notice will follow after the close {subject.on_last_cum_day}.")])


def _about_changes(replaced: Notice, changes: list[list[str]]) -> Iterator[Block]:
    words = f"This notice replaces {replaced.number}, which no longer applies."
    if replaced.kind == Notice.Kind.FINAL:
        words += " Its figures start from the terms that each series had before the event."
    if replaced.kind == Notice.Kind.EQUALISATION:
        words += " Its amounts take the place of the earlier ones, and are not added to them."
    yield text(words)
    if changes:
        yield table(["Item", "Was", "Is now"], changes)


def _equalisation(notice: Notice, subject: Subject) -> Iterator[Block]:
    assert notice.cites is not None
    size, adjusted = (subject.rulebook.wording.size, subject.rulebook.rules.equalisation_price.value == "adjusted")
    surplus = f"new {size} × {subject.ratio} − old {size}" if adjusted else f"new {size} − old {size} / {subject.ratio}"
    yield text(
        f"Notice {notice.cites.number} rounded each adjusted {size}. A payment between the holders and the writers of"
        " each option series makes up for the value that the rounding moved."
    )
    yield bullets(
        [
            f"The amount per contract is the settlement price {subject.on_last_cum_day} × ({surplus}).",
            f"A positive amount means that the {size} was rounded up: the holder pays the writer.",
            f"A negative amount means that the {size} was rounded down: the writer pays the holder.",
            f"The attachment gives each series' amount in {subject.event.currency}.",
        ]
    )
