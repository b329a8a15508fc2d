"""What an update or a correction says about the notice that it replaces."""

from collections.abc import Iterator

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.engine.fields import Unknown
from corpactions.notices.content.blocks import table, text
from corpactions.notices.content.facts import BASKET_PRICES, NOT_YET_KNOWN, TERMS, tracked
from corpactions.notices.content.model import Block, Change
from corpactions.notices.content.settlement_text import PARAMETERS, closed_out
from corpactions.notices.content.subject import Subject, codes
from corpactions.notices.models import Notice

_FROM_THE_START = (
    " Its figures start from the terms that each series had before the event. The terms that the replaced notice gave"
    " are shown beside them, as the previous ones."
)


def changed_since(issued: Notice, subject: Subject) -> list[Change]:
    """Each item that differs from an issued notice, as it was and as it is."""
    old, new = dict(issued.text.tracked), dict(tracked(subject))
    # An earlier release may have put the same terms in other words.
    event = issued.text.event
    if event and (event.type, event.terms) == (subject.event.type, subject.event.terms()):
        old[TERMS] = new[TERMS]
    if issued.text.cum_price == subject.cum_price and (label := subject.wording.cum_price) in old.keys() & new.keys():
        old[label] = new[label]
    return [
        Change(label, old.get(label, "None"), new.get(label, "None"))
        for label in new | old
        if old.get(label) != new.get(label)
    ]


def differences_from_announced(notice: Notice, subject: Subject) -> list[Change]:
    """What a first final notice changes of its preliminary notice. Filling in what was open is no difference."""
    announced = notice.cites
    if (
        notice.kind != Notice.Kind.FINAL
        or notice.replaces
        or not announced
        or announced.kind != Notice.Kind.PRELIMINARY
    ):
        return []
    figures, event = (
        {subject.wording.cum_price, subject.wording.ratio, subject.wording.factor, BASKET_PRICES, *PARAMETERS},
        announced.text.event,
    )
    assert event is not None
    now = subject.event.terms()
    settled = {name: value for name, value in event.terms.items() if value != Unknown.TO_BE_DETERMINED}
    if now.keys() == event.terms.keys() and settled.items() <= now.items() and event.type == subject.event.type:
        figures.add(TERMS)
    return [one for one in changed_since(announced, subject) if one.item not in figures and one.was != NOT_YET_KNOWN]


def about_differences(announced: Notice, changes: list[Change]) -> Iterator[Block]:
    yield text(f"This notice differs from the preliminary notice {announced.number}, and prevails over it.")
    yield table(["Item", "Announced", "Final"], changes)


def changes_of(notice: Notice, subject: Subject) -> list[Change]:
    if notice.kind in (Notice.Kind.CANCELLATION, Notice.Kind.RESCISSION):
        return []
    if notice.replaces is None:
        return differences_from_announced(notice, subject)
    changes, calculation = changed_since(notice.replaces, subject), subject.calculation
    as_before = f"As in {notice.replaces.number}"
    if notice.kind == Notice.Kind.EQUALISATION:
        now = "As in the attachment" if calculation and calculation.needs_equalisation else "None"
        changes.append(Change("Amounts", as_before, now))
    elif calculation and (changed := calculation.found.changed_lines):
        changes.append(Change("Series", as_before, f"{changed:,} of {calculation.line_count:,} differ"))
    return changes


def about_changes(replaced: Notice, subject: Subject, changes: list[Change]) -> Iterator[Block]:
    words = f"This notice replaces {replaced.number}, which no longer applies."
    if replaced.kind == Notice.Kind.FINAL and not subject.renames_only:
        start = "" if closed_out(subject) else _FROM_THE_START
        words += " ".join([start, *_undone(subject)])
    if replaced.kind == Notice.Kind.EQUALISATION:
        words += " Its amounts take the place of the earlier ones, and are not added to them."
    yield text(words)
    if changes:
        yield table(["Item", "Was", "Is now"], changes)


def _undone(subject: Subject) -> Iterator[str]:
    """What a member who has loaded the corrected notice must take back."""
    wrong = subject.corrected
    assert wrong is not None
    if subject.calculation and (found := subject.calculation.found).missed:
        examples = ", ".join(found.missed_examples)
        examples += ", and others" if found.missed > len(found.missed_examples) else ""
        yield f"It takes in {found.missed:,} series that the earlier notice left out: {examples}."
    if amounts := Notice.in_force(subject.adjustment, Notice.Kind.EQUALISATION):
        yield f"The amounts in {amounts.number} no longer apply, and a corrected equalisation notice will follow."
    now = {outcome.id: outcome.decision for outcome in subject.adjusted()}
    if restored := [outcome for outcome in wrong.adjusted() if outcome.id not in now]:
        yield f"The adjustment of {codes(restored)} is reversed."
    succeeded = {contract_id for contract_id, decision in now.items() if decision.successor == "yes"}
    if alone := [one for one in wrong.outcomes if one.decision.successor == "yes" and one.id not in succeeded]:
        yield f"There is no successor to {codes(alone)} after all."
    yield from _positions(wrong, subject)


def _positions(wrong: Subject, subject: Subject) -> Iterator[str]:
    """The correction states its factor again, which a member must not apply on top of the earlier one."""
    now = {outcome.id: outcome.decision.position_factor for outcome in subject.adjusted()}
    groups: dict[tuple[int, bool], list[Outcome]] = {}
    for outcome in wrong.adjusted():
        if (factor := outcome.decision.position_factor) > 1:
            groups.setdefault((factor, now.get(outcome.id) == factor), []).append(outcome)
    for (factor, holds), alike in groups.items():
        where = f" in {codes(alike)}" if len(groups) > 1 else ""
        fate = "are not multiplied again" if holds else "must first be put back to their number before the event"
        yield f"Positions{where} that were multiplied by {factor} {fate}."
