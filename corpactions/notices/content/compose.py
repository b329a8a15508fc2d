"""Composes a notice's content. The same data always gives the same content, so a digest can stand for it."""

from collections.abc import Iterator
from copy import copy
from datetime import date
from typing import Any

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.adjustments.timeline.turns import Turn
from corpactions.audit.history import Historised
from corpactions.notices.content.blocks import capital, letterhead, paragraphs, section, text
from corpactions.notices.content.change_text import about_changes, about_differences, changes_of
from corpactions.notices.content.contract_text import contract_sections, may_get_successor
from corpactions.notices.content.deliverable_text import deliverables
from corpactions.notices.content.equalisation_text import equalisation, payment_day
from corpactions.notices.content.event_text import about_event, cited_rules
from corpactions.notices.content.facts import facts, tracked
from corpactions.notices.content.information_text import compose_information
from corpactions.notices.content.method_text import method
from corpactions.notices.content.model import (
    FORMAT,
    Change,
    Content,
    ContractContent,
    EventContent,
    NamedCompany,
    OwnCompany,
    Section,
)
from corpactions.notices.content.rescission_text import rescission_sections
from corpactions.notices.content.settlement_text import (
    closed_out,
    if_cancelled,
    last_day,
    settlement_content,
    settlement_sections,
)
from corpactions.notices.content.subject import Subject
from corpactions.notices.models import Notice

_DETAILS = ("price_market", "successor_codes", "new_codes", "new_standard_sizes", "set_cum_day")
_AS_LISTED = {"id", "code", "kind", "flex", "standard_size", "adjusted", "reason", "successor", "deliverable"}


def compose(notice: Notice, calculation: Calculation | None, *, today: date, turn: Turn | None = None) -> Content:
    if notice.adjustment is None:
        return compose_information(notice, today=today)
    if notice.cites is None or notice.kind not in (Notice.Kind.CANCELLATION, Notice.Kind.RESCISSION):
        return _compose(notice, Subject.of(notice.adjustment, calculation, today=today, turn=turn))
    content = _compose(notice, Subject.of(as_announced(notice.adjustment, notice.cites), calculation, today=today))
    return without_terms(content) if notice.cites.kind == Notice.Kind.INFORMATION else content


def _compose(notice: Notice, subject: Subject) -> Content:
    calculation = subject.calculation
    action, company, changes = subject.adjustment.action, subject.situation.company, changes_of(notice, subject)
    rescinds = notice.kind == Notice.Kind.RESCISSION
    new_name, new_isin = (None, None) if rescinds else (action.new_name or None, action.new_isin or None)
    paid_on = None
    if notice.kind == Notice.Kind.EQUALISATION:
        submitted = notice.text.payment_date if notice.content and notice.state != Notice.State.DRAFT else None
        paid_on = payment_day(subject, today=subject.today, submitted_with=submitted)
    sections = [*_sections(notice, subject, changes, paid_on), _rules(notice, subject)]
    return Content(
        format=FORMAT,
        kind=notice.kind,
        title=notice.title,
        headline=f"{company.name}: {subject.event_name[0].lower()}{subject.event_name[1:]}",
        venue=letterhead(notice.venue),
        company=OwnCompany(name=company.name, isin=company.isin, new_name=new_name, new_isin=new_isin),
        event=_event(subject),
        wording=subject.wording,
        calculation=calculation.pk if calculation else None,
        cum_price=None if rescinds else subject.cum_price,
        ratio=calculation.ratio if calculation else None,
        factor=calculation.factor if calculation else None,
        contracts=tuple(
            _restored(outcome) if rescinds else _contract(notice, subject, outcome) for outcome in subject.outcomes
        ),
        remarks=notice.remarks,
        tracked=tracked(subject),
        changes=tuple(changes),
        facts=facts(notice, subject, paid_on),
        sections=tuple(part for part in sections if part.blocks),
        called_off=notice.called_off or notice.kind == Notice.Kind.CANCELLATION,
        own_mistake=notice.own_mistake,
        payment_date=paid_on,
        settlement=None if rescinds else settlement_content(subject),
    )


def _event(subject: Subject) -> EventContent:
    action, event, situation = subject.adjustment.action, subject.event, subject.situation
    isins = filter(None, [event.other_isin, *event.further_isins])
    others = [NamedCompany(name=party.name, isin=party.isin) for party in map(situation.party, isins)]
    return EventContent(
        id=action.pk,
        type=event.type,
        ex_date=event.ex_date,
        currency=event.currency,
        name=subject.event_name,
        terms=event.terms(),
        words=subject.terms_in_words(),
        last_cum_day=subject.last_cum_day,
        subject_to_meeting=action.subject_to_meeting,
        meeting_date=action.meeting_date,
        other_company=others[0] if others else None,
        further_companies=tuple(others[1:]),
    )


def _contract(notice: Notice, subject: Subject, outcome: Outcome) -> ContractContent:
    before, decision, counts = outcome.before, outcome.decision, outcome.counts
    announces = notice.kind != Notice.Kind.EQUALISATION and (counts is None or counts.successor)
    return ContractContent(
        id=before.id,
        code=before.code,
        kind=before.kind,
        flex=before.flex,
        standard_size=before.standard_size,
        adjusted=counts.adjusted if counts else None,
        reason=counts.reason if counts else None,
        successor=counts.successor if counts else None,
        successor_code=(subject.successor_of(outcome)[0] or None) if announces else None,
        deliverable=(outcome.after if counts else before).deliverable,
        old_deliverable=before.deliverable,
        treatment=decision.treatment.method,
        ratio=decision.ratio if counts else None,
        acquirer_isin=outcome.new_underlying.isin if outcome.new_underlying else None,
        currency=outcome.after.currency,
        new_code=decision.code,
        new_standard_size=decision.standard_size,
    )


def _restored(outcome: Outcome) -> ContractContent:
    """A rescission goes from the contract as it was adjusted to the contract as it was before."""
    before, after = outcome.before, outcome.after
    return ContractContent(
        **after.model_dump(include={"id", "code", "kind", "flex", "standard_size"}),
        adjusted=outcome.adjusted,
        reason=outcome.counts.reason if outcome.counts else None,
        successor=False,
        successor_code=None,
        deliverable=before.deliverable,
        old_deliverable=after.deliverable,
        treatment="restored" if outcome.adjusted else outcome.treatment.method,
        currency=before.currency,
        new_code=before.code if before.code != after.code else None,
        new_standard_size=before.standard_size if before.standard_size != after.standard_size else None,
    )


def _rules(notice: Notice, subject: Subject) -> Section:
    return section("Applicable rules", cited_rules(subject, options_only=notice.kind == Notice.Kind.EQUALISATION))


def _sections(notice: Notice, subject: Subject, changes: list[Change], paid_on: date | None) -> Iterator[Section]:
    remarks = paragraphs(notice.remarks)
    if notice.kind == Notice.Kind.RESCISSION:
        yield from rescission_sections(notice, subject, remarks)
        return
    if notice.kind == Notice.Kind.CANCELLATION:
        assert notice.cites is not None
        verb = "rescinded" if notice.cites.kind == Notice.Kind.RESCISSION else "announced"
        new = " no new contract is listed," * any(may_get_successor(subject, one) for one in subject.outcomes)
        outcome = f"No contract on {subject.company_name} is adjusted,{new} and open orders stay in the book."
        what, outcome = ("settlement", if_cancelled(subject)) if closed_out(subject) else ("adjustment", outcome)
        yield section("Cancellation", [text(f"The {what} {verb} in {notice.cites.number} will not be made. {outcome}")])
        yield section("Reason", remarks)
        return
    if notice.replaces:
        yield section("What has changed", about_changes(notice.replaces, subject, changes))
    elif changes and notice.cites:
        yield section("What differs from the announcement", about_differences(notice.cites, changes))
    if notice.kind == Notice.Kind.EQUALISATION:
        assert notice.cites is not None
        yield section(capital(subject.wording.equalisation), equalisation(notice.cites.number, subject, paid_on))
    elif closed_out(subject):
        yield section("The event", about_event(subject))
        yield from settlement_sections(subject)
    else:
        yield section("The event", about_event(subject))
        yield section("Method", method(subject))
        yield section("What a contract delivers", deliverables(subject))
        yield from contract_sections(subject)
    yield section("Remarks", remarks)
    if notice.kind == Notice.Kind.PRELIMINARY:
        day = last_day(subject) if closed_out(subject) else subject.on_last_cum_day
        yield section("What follows", [text(f"A final notice will follow after the close {day}.")])


def as_announced(adjustment: Adjustment, cited: Notice) -> Adjustment:
    """A copy, not to be saved, with the event and the venue's details as they were when members last got them."""
    told = cited.replaces if cited.kind == Notice.Kind.RESCISSION and cited.replaces else cited
    entry = told.history.filter(state=Notice.State.ISSUED).earliest("history_id").history_entry
    announced = copy(adjustment)
    announced.action = _row_at(adjustment.action, entry).instance
    if details := _row_at(adjustment, entry):  # an information notice may be older than the adjustment
        for name in _DETAILS:
            setattr(announced, name, getattr(details, name))
    return announced


def without_terms(content: Content) -> Content:
    """Content with no terms, for the cancellation of an event that only an information notice has named."""
    assert content.company is not None
    untold: dict[str, object] = dict.fromkeys(("ex_date", "last_cum_day", "meeting_date", "other_company"))
    untold |= {"terms": {}, "words": "", "subject_to_meeting": False, "further_companies": ()}
    return content.model_copy(
        update={
            "company": OwnCompany(name=content.company.name, isin=content.company.isin, new_name=None, new_isin=None),
            "event": content.the_event.model_copy(update=untold),
            "contracts": tuple(
                ContractContent(**row.model_dump(include=_AS_LISTED), successor_code=None) for row in content.contracts
            ),
            "tracked": (),
        }
    )


def _row_at(row: Historised, entry: int) -> Any:
    return row.history.filter(history_entry__lte=entry).order_by("history_id").last()
