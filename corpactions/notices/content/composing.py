"""Composes a notice's content. The same data always gives the same content, so a digest can stand for it."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from corpactions.adjustments.applying import deliverable_after
from corpactions.adjustments.models import Calculation
from corpactions.engine.rounding import plain
from corpactions.notices.content.blocks import Block, Content, listed, long_date, section, table, text
from corpactions.notices.content.contract_text import contract_sections
from corpactions.notices.content.equalisation_text import equalisation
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
        "contracts": [_contract(notice, subject, contract) for contract in subject.contracts],
        "remarks": notice.remarks,
        "tracked": [[label, value] for label, value in _tracked(subject) if value],
        "changes": changes,
        "facts": [[label, value] for label, value in _facts(notice, subject, name, isin) if value],
        "sections": [part for part in _sections(notice, subject, changes) if part["blocks"]],
    }


def _contract(notice: Notice, subject: Subject, contract: dict[str, Any]) -> dict[str, Any]:
    """What depends on the calculation is null without one."""
    adjustment, adjusted = subject.adjustment, contract.get("adjusted")
    announces = notice.kind != Notice.Kind.EQUALISATION and contract.get("successor", True)
    successor_code = subject.successor_of(contract)[0] if announces else ""
    return {
        **{key: contract[key] for key in ("id", "code", "kind", "flex", "standard_size")},
        **{key: contract.get(key) for key in ("adjusted", "reason", "successor")},
        "successor_code": successor_code or None,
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
        now = "As in the attachment" if calculation and calculation.needs_equalisation else "None"
        changes.append(["Amounts", f"As in {notice.replaces.number}", now])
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
        yield section("What has changed", _about_changes(notice.replaces, subject, changes))
    if notice.kind == Notice.Kind.EQUALISATION:
        assert notice.cites is not None
        yield section("Equalisation payment", equalisation(notice.cites.number, subject))
    else:
        yield section("The event", about_event(subject))
        yield section("Method", method(subject))
        yield from contract_sections(subject)
    yield section("Remarks", remarks)
    if notice.kind == Notice.Kind.PRELIMINARY:
        yield section("What follows", [text(f"A final notice will follow after the close {subject.on_last_cum_day}.")])


def _about_changes(replaced: Notice, subject: Subject, changes: list[list[str]]) -> Iterator[Block]:
    words = f"This notice replaces {replaced.number}, which no longer applies."
    if replaced.kind == Notice.Kind.FINAL:
        words += " ".join(
            [" Its figures start from the terms that each series had before the event.", *_undone(subject)]
        )
    if replaced.kind == Notice.Kind.EQUALISATION:
        words += " Its amounts take the place of the earlier ones, and are not added to them."
    yield text(words)
    if changes:
        yield table(["Item", "Was", "Is now"], changes)


def _undone(subject: Subject) -> Iterator[str]:
    """What a member who has loaded the corrected notice must take back."""
    wrong = subject.corrected
    assert wrong is not None
    if (
        amounts := Notice.objects.in_force()
        .filter(adjustment=subject.adjustment, kind=Notice.Kind.EQUALISATION)
        .first()
    ):
        yield f"The amounts in {amounts.number} no longer apply, and a corrected equalisation notice will follow."
    adjusted = {contract["code"] for contract in subject.adjusted()}
    if restored := [contract["code"] for contract in wrong.adjusted() if contract["code"] not in adjusted]:
        yield f"The adjustment of {listed(restored)} is reversed."
    succeeded = {contract["code"] for contract in subject.contracts if contract["successor"]}
    if alone := [row["code"] for row in wrong.contracts if row["successor"] and row["code"] not in succeeded]:
        yield f"There is no successor to {listed(alone)} after all."
    if (
        wrong.adjusted()
        and wrong.position_factor > 1
        and (restored or wrong.position_factor != subject.position_factor)
    ):
        yield (
            f"Positions that were multiplied by {wrong.position_factor} must first be put back to their number"
            " before the event."
        )
