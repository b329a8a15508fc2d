"""What a rescission says: all that a member who has loaded the final notice must take back."""

from collections.abc import Iterator

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.calculation.reversal import codes_kept
from corpactions.adjustments.effects.names import name_to_restore
from corpactions.adjustments.inputs.contracts import listed_since
from corpactions.engine.errors import some_of
from corpactions.engine.rounding import trimmed
from corpactions.notices.content.blocks import bullets, listed, long_date, section, text
from corpactions.notices.content.model import Block, Section
from corpactions.notices.content.settlement_text import closed_out, if_rescinded
from corpactions.notices.content.subject import Subject, codes
from corpactions.notices.models import Notice
from corpactions.reference.models import Contract


def rescission_sections(notice: Notice, subject: Subject, reason: list[Block]) -> Iterator[Section]:
    assert notice.replaces is not None
    number, company = notice.replaces.number, subject.situation.company
    words = (
        f"Notice {number} no longer applies. What it changed for {company.name} is taken back with immediate effect."
    )
    yield section("Rescission", [text(words)])
    yield section("Reason", reason)
    series = if_rescinded(subject, called_off=notice.called_off) if closed_out(subject) else _series(subject)
    yield section(
        "What members must do", [bullets([*series, *_names(subject), *_contracts(subject), *_cash(notice, subject)])]
    )
    noun, done = ("settlement", "settled") if closed_out(subject) else ("adjustment", "adjusted")
    if notice.called_off:
        ahead = f"The event is cancelled, and no {noun} will be made for it."
    else:
        ahead = f"If the event goes ahead, a new notice will give its date and terms. Until then nothing is {done}."
    yield section("What follows", [text(ahead)])


def _series(subject: Subject) -> Iterator[str]:
    adjusted, wording = subject.adjusted(), subject.wording
    if not adjusted:
        yield "No series was adjusted, so none has to be put back."
        return
    where = " The attachment gives them." * any(map(_series_changed, adjusted))
    yield f"Put every series of {codes(adjusted)} back to its terms before the event.{where}"
    factors: dict[int, list[Outcome]] = {}
    for outcome in adjusted:
        factors.setdefault(outcome.decision.position_factor, []).append(outcome)
    yield from (
        f"Divide every position in {codes(alike)} by {factor}." for factor, alike in factors.items() if factor > 1
    )
    if futures := [one for one in adjusted if not one.is_option and one.treatment.method != "redelivered"]:
        yield f"Do not use the reference prices that were given for {codes(futures)}."
    if suspended := [one for one in adjusted if one.counts and one.counts.suspended]:
        yield f"The months of {codes(suspended)} that were suspended trade again."
    if cancelled := [one for one in adjusted if one.decision.cancel_orders]:
        yield (
            f"Orders in {codes(cancelled)} that were cancelled are not restored. Check any order that was entered for"
            f" an adjusted {wording.strike} or {wording.size}."
        )
    assert subject.calculation is not None
    if since := list(listed_since(subject.calculation).order_by("code").values_list("code", flat=True)):
        yield f"Series that have been listed since stay listed with their terms: {some_of(since)}."


def _series_changed(outcome: Outcome) -> bool:
    method = outcome.treatment.method
    return method == "scaled" or (method == "lowered" and outcome.is_option) or outcome.decision.identity != "unchanged"


def _names(subject: Subject) -> Iterator[str]:
    company, ex_date = subject.situation.company, subject.event.ex_date
    if ex_date is None or (company.name_after, company.isin_after) == (company.name, company.isin):
        return
    if name_to_restore(subject.adjustment):
        yield (
            f"Go on using the name {company.name} and the ISIN {company.isin}. The change that was to take effect on"
            f" {long_date(ex_date)} is taken back."
        )
    elif subject.adjustment.action.former_name():
        yield (
            f"Use the name {company.name_after} and the ISIN {company.isin_after} from {long_date(ex_date)} all the"
            " same. They hold for as long as another venue's final notice gives them."
        )


def _contracts(subject: Subject) -> Iterator[str]:
    company, size = subject.situation.company, subject.wording.size
    assert subject.calculation is not None
    for old, kept in codes_kept(subject.calculation).items():
        yield f"{kept} keeps its code, because {old} now belongs to another contract, which stays listed as it is."
    for outcome in subject.outcomes:
        before, after = outcome.before, outcome.after
        if after.code != before.code:
            yield f"{after.code} has the code {before.code} again."
        if (after.company, after.deliverable) != (before.company, before.deliverable):
            basket = listed(f"{part.said} {part.name}" for part in before.deliverable) if before.deliverable else ""
            delivers = f"{basket} for each share of its {size}" if basket else f"shares of {company.name} alone"
            yield f"{before.code} again delivers {delivers}."
        if after.standard_size != before.standard_size:
            yield f"The standard {size} of {before.code} is {trimmed(before.standard_size)} again."
        if outcome.decision.successor == "yes":
            stays = Contract.listed().filter(predecessor=before.id, series__isnull=False).first()
            fate = f" {stays.code} stays listed as a contract of its own." if stays else ""
            yield f"{before.code} gets no successor, and lists new months as before.{fate}"


def _cash(notice: Notice, subject: Subject) -> Iterator[str]:
    payment, amounts = subject.wording.equalisation, Notice.in_force(subject.adjustment, Notice.Kind.EQUALISATION)
    if amounts and amounts.calculation and amounts.calculation.needs_equalisation:
        if amounts == notice.reversed_amounts:
            how = "; the data files give the amounts with the opposite sign"
        else:  # a correction has voided them, so they belong to other figures than those taken back here
            how = f", by the amounts in {amounts.number} itself. No corrected amounts will follow"
        yield f"The {payment}s in {amounts.number} are void. Reverse any that has been booked{how}."
    elif amounts or any(outcome.counts and outcome.counts.equalised for outcome in subject.outcomes):
        yield f"No {payment} is made."
