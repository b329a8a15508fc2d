"""Composes a notice's content. The same data always gives the same content, so a digest can stand for it."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from corpactions.adjustments.applying import deliverable_after
from corpactions.adjustments.models import Calculation
from corpactions.engine.rounding import plain
from corpactions.notices.content.blocks import Block, Content, section, text
from corpactions.notices.content.change_text import about_changes, changes_of
from corpactions.notices.content.contract_text import contract_sections
from corpactions.notices.content.equalisation_text import equalisation
from corpactions.notices.content.event_text import about_event, method
from corpactions.notices.content.facts import facts, tracked
from corpactions.notices.content.subject import Subject
from corpactions.notices.models import Notice

FORMAT = 1  # issued content is never migrated, so whatever prints it must read every format


def compose(notice: Notice, calculation: Calculation | None, *, today: date) -> Content:
    subject = Subject.of(notice.adjustment, calculation, today=today)
    action, venue, event = notice.adjustment.action, notice.adjustment.venue, subject.event
    name, isin = action.company.known_as(subject.last_cum_day)
    other = action.other_company and action.other_company.known_as(subject.last_cum_day)
    changes = changes_of(notice, subject)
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
        "tracked": [[label, value] for label, value in tracked(subject) if value],
        "changes": changes,
        "facts": [[label, value] for label, value in facts(notice, subject, name, isin) if value],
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
        yield section("What has changed", about_changes(notice.replaces, subject, changes))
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
