"""Draft, in review, approved, issued. Each function is one operation, and a refusal changes nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import TypedDict, Unpack

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments.calculation.reversal import work_out_rescission
from corpactions.adjustments.effects.adjustment import apply_calculation, rescind
from corpactions.adjustments.follow_ups import reopen_unannounced
from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.timeline.turns import Turn, turn_of
from corpactions.audit.chain import digest_of
from corpactions.audit.history import next_revision
from corpactions.audit.operations import Operation, log, operation
from corpactions.errors import Conflict, NotPermitted, Refused
from corpactions.notices import readiness
from corpactions.notices.content.model import Content
from corpactions.notices.contributors import contributors
from corpactions.notices.documents.store import refuse_unless_renderable
from corpactions.notices.models import Notice, Review
from corpactions.notices.numbering import next_number
from corpactions.notices.signals import notice_issued
from corpactions.notices.tasks import store_documents, tell_approvers

Kind, State = Notice.Kind, Notice.State


class Choices(TypedDict, total=False):
    """What a drafter may set beside the remarks, on the kinds of notice that have it."""

    headline: str
    called_off: bool
    own_mistake: bool


def draft(*, adjustment: Adjustment, kind: Notice.Kind, actor: User, calculation_id: int | None = None) -> Notice:
    """Draft a notice. If one of this kind is in force, the draft is its update or correction.

    `calculation_id` is that of the run which the drafter was shown.
    """
    actor.require(Role.DRAFTER)
    notice = Notice(adjustment=adjustment, kind=kind, drafted_by=actor)
    with operation("notice.drafted", reason=f"Drafted the {kind} notice", actor=actor, subject=notice):
        adjustment.refresh_from_db()
        turn = turn_of(adjustment)
        readiness.refuse_unless_due(adjustment, kind, turn)
        if other := Notice.objects.unissued().filter(adjustment=adjustment).first():
            raise Refused(f"The {other.title.lower()} for {adjustment.venue} must first be issued or discarded.")
        _refuse_other_calculation(notice, calculation_id, turn)
        notice.round, (notice.cites, notice.replaces) = adjustment.round, _earlier_notices(adjustment, kind)
        if kind == Kind.RESCISSION:
            amounts = notice.reversed_amounts
            work_out_rescission(adjustment, paid=amounts.calculation if amounts else None, actor=actor)
        notice.save()
    return notice


def edit(*, notice: Notice, actor: User, revision: int, remarks: str, **choices: Unpack[Choices]) -> None:
    actor.require(Role.DRAFTER)
    with _step("edited", notice, actor, f"Edited the remarks of the {notice.title.lower()}", State.DRAFT):
        _write(notice, revision, remarks, choices)


def submit(
    *,
    notice: Notice,
    actor: User,
    revision: int,
    remarks: str,
    today: date,
    calculation_id: int | None = None,
    **choices: Unpack[Choices],
) -> None:
    """Freeze the content, and ask for approval of exactly that."""
    actor.require(Role.DRAFTER)
    with _step("submitted", notice, actor, f"Submitted the {notice.title.lower()}", State.DRAFT):
        _write(notice, revision, remarks, choices)
        turn = readiness.turn_for(notice)
        _refuse_other_calculation(notice, calculation_id, turn)
        send_for_review(notice, actor, today=today, turn=turn)


def send_for_review(notice: Notice, submitter: User, *, today: date, turn: Turn | None = None) -> None:
    """The heart of `submit`, for an operation that is under way and will save the notice."""
    notice.content = _checked_content(notice, today, turn).stored()
    notice.calculation = readiness.latest_calculation(notice, turn)
    notice.content_digest = digest_of(notice.content)
    notice.state, notice.submitted_by = State.IN_REVIEW, submitter
    tell_approvers.enqueue(notice.pk, actor=submitter)


def approve(*, notice: Notice, actor: User, content_digest: str, today: date, comment: str = "") -> None:
    """Approve a notice. `content_digest` is that of the content which the approver was shown."""
    try:
        actor.require(Role.APPROVER)
        refuse_unless_renderable(notice, today=today)
        with _step(
            "approved", notice, actor, f"Approved the {notice.title.lower()}. {comment}".strip(" ."), State.IN_REVIEW
        ) as running:
            turn = readiness.turn_for(notice)
            if actor.pk in contributors(notice, turn):
                raise NotPermitted(
                    "Four eyes: you drafted or edited this notice, or entered its terms, prices or valuation,"
                    " so somebody else must approve it."
                )
            if content_digest != notice.content_digest:
                raise Conflict("The notice was submitted again after you opened it. Read it once more.")
            _checked_content(notice, today, turn)
            _record_review(notice, running, approved=True, comment=comment, today=today, turn=turn)
            notice.state, notice.approved_by = State.APPROVED, actor
    except Refused as refusal:
        log("notice.approval_refused", reason=f"Approval refused. {refusal}", actor=actor, subject=notice)
        raise


def send_back(*, notice: Notice, actor: User, comment: str, today: date) -> None:
    actor.require(Role.APPROVER)
    if not comment.strip():
        raise Refused("Say what has to change.")
    with _step("sent_back", notice, actor, f"Sent back: {comment}", State.IN_REVIEW, State.APPROVED) as running:
        _record_review(notice, running, approved=False, comment=comment, today=today)
        _back_to_draft(notice)


def reopen(*, notice: Notice, actor: User) -> None:
    """Take a notice back to draft. It then shows the latest data, and needs approval again."""
    actor.require(Role.DRAFTER)
    with _step(
        "reopened", notice, actor, f"Returned the {notice.title.lower()} to draft", State.IN_REVIEW, State.APPROVED
    ):
        _back_to_draft(notice)


def discard(*, notice: Notice, actor: User) -> None:
    actor.require(Role.DRAFTER)
    with _step("discarded", notice, actor, f"Discarded the {notice.title.lower()}", *Notice.UNISSUED):
        notice.state = State.DISCARDED
        if notice.follow_up:
            notice.follow_up.refresh_from_db()
            reopen_unannounced(notice.follow_up)


def issue(*, notice: Notice, actor: User, today: date) -> None:
    """Issue a notice: its number, feed position, series and history commit together. Documents follow in a task."""
    actor.require(*DESK)
    with _step("issued", notice, actor, "Issued", State.APPROVED) as running:
        turn = readiness.turn_for(notice)
        _checked_content(notice, today, turn)
        notice.calculation = readiness.shown_calculation(notice, turn)
        if early := readiness.too_early(notice, today=today):
            raise Refused(early)
        notice.number_count, notice.number = next_number(notice.venue, today=today)
        notice.position = Notice.objects.issued().count() + 1
        notice.state, notice.issued_on, notice.issued_at, notice.issued_by = (State.ISSUED, today, running.at, actor)
        notice.index()
        running.reason = f"Issued {notice.title.lower()} {notice.number}"
        take_effect(notice)
        notice_issued.send(Notice, notice=notice)  # first, so that members' e-mail waits for no data file
        store_documents.enqueue(notice.pk, actor=actor)


def withdraw(*, adjustment: Adjustment, actor: User, reason: str) -> None:
    """Drop an adjustment that members have never heard of, with its unissued notice."""
    actor.require(Role.DRAFTER)
    with operation("adjustment.withdrawn", reason=reason, actor=actor, subject=adjustment):
        adjustment.refresh_from_db()
        notices = Notice.objects.filter(adjustment=adjustment)
        if adjustment.status != Adjustment.Status.OPEN or Notice.objects.telling_of(adjustment).exists():
            raise Refused("Only an open adjustment with no issued notice can be withdrawn.")
        notices.unissued().update(state=State.DISCARDED)
        adjustment.status = Adjustment.Status.WITHDRAWN
        adjustment.save()


@contextmanager
def _step(verb: str, notice: Notice, actor: User, reason: str, *states: Notice.State) -> Iterator[Operation]:
    """Read the notice anew as the only writer, check its state, and save it afterwards."""
    with operation(f"notice.{verb}", reason=reason, actor=actor, subject=notice) as running:
        notice.refresh_from_db()
        if notice.is_issued:
            raise Refused(f"It has already been issued as {notice.number}, and an issued notice never changes.")
        if notice.state not in states:
            state = "a draft" if notice.state == State.DRAFT else notice.get_state_display().lower()
            raise Refused(f"The notice is {state}, so it cannot be {verb.replace('_', ' ')}.")
        yield running
        notice.save()


def _earlier_notices(adjustment: Adjustment, kind: str) -> tuple[Notice | None, Notice | None]:
    """The notice that a new one follows, and the one that it replaces."""
    in_force = {notice.kind: notice for notice in Notice.objects.in_force().filter(adjustment=adjustment)}
    preliminary, final, rescission = (in_force.get(one) for one in (Kind.PRELIMINARY, Kind.FINAL, Kind.RESCISSION))
    announced = preliminary if preliminary and preliminary.round == adjustment.round else rescission
    match kind:
        case Kind.PRELIMINARY:
            return rescission if announced == rescission else None, preliminary
        case Kind.FINAL:
            return announced, final
        case Kind.EQUALISATION:
            return final, Notice.in_force(adjustment, Kind.EQUALISATION)
        case Kind.RESCISSION:
            return final, final
        case _:
            return announced or Notice.objects.telling_of(adjustment).last(), preliminary


def _write(notice: Notice, revision: int, remarks: str, choices: Choices) -> None:
    next_revision(notice, seen=revision)
    notice.remarks = remarks
    for name, value in choices.items():
        if name not in notice.choices:
            raise Refused(f"A {notice.title.lower()} has no choice of {name.replace('_', ' ')}.")
        setattr(notice, name, value)


def _refuse_other_calculation(notice: Notice, shown: int | None, turn: Turn | None) -> None:
    latest = readiness.latest_calculation(notice, turn) if shown else None
    if latest and latest.pk != shown:
        raise Refused(
            f"{latest.requested_by or 'Somebody'} has calculated again since you opened the page. These are the new"
            " figures: check them, then go on."
        )


def _checked_content(notice: Notice, today: date, turn: Turn | None) -> Content:
    """What the notice would say now. It is refused if anything stands in its way."""
    found, content = readiness.check(notice, today=today, turn=turn)
    if found or content is None:
        remedy = [] if notice.state == State.DRAFT else ["It must go back to draft and be approved again."]
        raise Refused(" ".join(found + remedy))
    return content


def _record_review(
    notice: Notice, running: Operation, *, approved: bool, comment: str, today: date, turn: Turn | None = None
) -> None:
    Review.objects.create(
        notice=notice,
        reviewer=running.actor,
        approved=approved,
        comment=comment,
        content=notice.content,
        content_digest=notice.content_digest,
        warnings=[warning.message for warning in readiness.warnings(notice, today=today, turn=turn)],
        at=running.at,
    )


def _back_to_draft(notice: Notice) -> None:
    notice.state, notice.calculation, notice.content, notice.content_digest = State.DRAFT, None, {}, ""
    notice.submitted_by = notice.approved_by = None


def take_effect(notice: Notice) -> None:
    adjustment = notice.adjustment
    if adjustment is None:
        return
    if notice.kind == Notice.Kind.FINAL and notice.calculation:
        apply_calculation(adjustment=adjustment, calculation=notice.calculation, today=notice.issued_on)
    elif notice.kind == Notice.Kind.RESCISSION:
        rescind(adjustment=adjustment, called_off=notice.called_off)
    elif notice.kind == Notice.Kind.CANCELLATION:
        adjustment.status = Adjustment.Status.CANCELLED
        adjustment.save()
