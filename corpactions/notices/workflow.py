"""Draft, in review, approved, issued. Each function is one operation, and a refusal changes nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments.applying import apply_calculation
from corpactions.adjustments.models import Adjustment
from corpactions.audit.chain import digest_of
from corpactions.audit.operations import Operation, log, operation
from corpactions.audit.revisions import next_revision
from corpactions.errors import Conflict, NotPermitted, Refused
from corpactions.notices import readiness
from corpactions.notices.content.composing import compose
from corpactions.notices.models import Notice, Review
from corpactions.notices.numbering import next_number
from corpactions.notices.signals import notice_issued
from corpactions.notices.tasks import store_documents, tell_approvers

Kind, State = Notice.Kind, Notice.State

_CITES = {Kind.FINAL: Kind.PRELIMINARY, Kind.EQUALISATION: Kind.FINAL, Kind.CANCELLATION: Kind.PRELIMINARY}


def draft(*, adjustment: Adjustment, kind: Notice.Kind, actor: User) -> Notice:
    """If a notice of this kind is in force, the draft is its update or correction."""
    actor.require(Role.DRAFTER)
    notice = Notice(adjustment=adjustment, kind=kind, drafted_by=actor)
    with operation("notice.drafted", reason=f"Drafted the {kind} notice", actor=actor, subject=notice):
        adjustment.refresh_from_db()
        readiness.refuse_unless_due(adjustment, kind)
        if other := Notice.objects.unissued().filter(adjustment=adjustment).first():
            raise Refused(f"The {other.title.lower()} for {adjustment.venue} must first be issued or discarded.")
        notice.cites = Notice.in_force(adjustment, _CITES[kind]) if kind in _CITES else None
        notice.replaces = notice.cites if kind == Kind.CANCELLATION else Notice.in_force(adjustment, kind)
        notice.save()
    return notice


def edit(*, notice: Notice, actor: User, revision: int, remarks: str) -> None:
    actor.require(Role.DRAFTER)
    with _step("edited", notice, actor, f"Edited the remarks of the {notice.title.lower()}", State.DRAFT):
        next_revision(notice, seen=revision)
        notice.remarks = remarks


def submit(*, notice: Notice, actor: User, revision: int, remarks: str, today: date) -> None:
    """Freeze the content, and ask for approval of exactly that."""
    actor.require(Role.DRAFTER)
    with _step("submitted", notice, actor, f"Submitted the {notice.title.lower()}", State.DRAFT):
        next_revision(notice, seen=revision)
        notice.remarks = remarks
        _refuse_obstacles(notice, today)
        notice.calculation = readiness.latest_calculation(notice)
        notice.content = compose(notice, notice.calculation, today=today)
        notice.content_digest = digest_of(notice.content)
        notice.state, notice.submitted_by = State.IN_REVIEW, actor
        tell_approvers.enqueue(notice.pk, actor=actor)


def approve(*, notice: Notice, actor: User, content_digest: str, today: date, comment: str = "") -> None:
    """`content_digest` is that of the content which the approver was shown."""
    try:
        actor.require(Role.APPROVER)
        with _step(
            "approved", notice, actor, f"Approved the {notice.title.lower()}. {comment}".strip(" ."), State.IN_REVIEW
        ) as running:
            if actor.pk in readiness.contributors(notice):
                raise NotPermitted(
                    "Four eyes: you drafted or edited this notice, or entered its terms or cum price,"
                    " so somebody else must approve it."
                )
            if content_digest != notice.content_digest:
                raise Conflict("The notice was submitted again after you opened it. Read it once more.")
            _refuse_obstacles(notice, today)
            _record_review(notice, running, approved=True, comment=comment, today=today)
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
    """The drafter takes it back. It then shows the latest data, and needs approval again."""
    actor.require(Role.DRAFTER)
    with _step(
        "reopened", notice, actor, f"Returned the {notice.title.lower()} to draft", State.IN_REVIEW, State.APPROVED
    ):
        _back_to_draft(notice)


def discard(*, notice: Notice, actor: User) -> None:
    actor.require(Role.DRAFTER)
    with _step("discarded", notice, actor, f"Discarded the {notice.title.lower()}", *Notice.UNISSUED):
        notice.state = State.DISCARDED


def issue(*, notice: Notice, actor: User, today: date) -> None:
    """Number, feed position, series and history commit together. Documents follow in a task."""
    actor.require(*DESK)
    with _step("issued", notice, actor, "Issued", State.APPROVED) as running:
        _refuse_obstacles(notice, today)
        if early := readiness.too_early(notice, today=today):
            raise Refused(early)
        adjustment, content = notice.adjustment, notice.content
        notice.number_count, notice.number = next_number(adjustment.venue, today=today)
        notice.position = Notice.objects.issued().count() + 1
        notice.state, notice.issued_on, notice.issued_at, notice.issued_by = (State.ISSUED, today, running.at, actor)
        notice.isin, notice.ex_date = content["company"]["isin"], adjustment.action.ex_date
        codes = [code for row in content["contracts"] for code in (row["code"], row["successor_code"]) if code]
        notice.contract_codes = f" {' '.join(codes)} "
        running.reason = f"Issued {notice.title.lower()} {notice.number}"
        if notice.kind == Kind.FINAL and notice.calculation:
            apply_calculation(adjustment=adjustment, calculation=notice.calculation)
        elif notice.kind == Kind.CANCELLATION:
            adjustment.status = Adjustment.Status.CANCELLED
            adjustment.save()
        store_documents.enqueue(notice.pk, actor=actor)
        notice_issued.send(Notice, notice=notice)


def withdraw(*, adjustment: Adjustment, actor: User, reason: str) -> None:
    """Drop an adjustment that members have never heard of, with its unissued notice."""
    actor.require(Role.DRAFTER)
    with operation("adjustment.withdrawn", reason=reason, actor=actor, subject=adjustment):
        adjustment.refresh_from_db()
        notices = Notice.objects.filter(adjustment=adjustment)
        if adjustment.status != Adjustment.Status.OPEN or notices.issued().exists():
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


def _refuse_obstacles(notice: Notice, today: date) -> None:
    if found := readiness.obstacles(notice, today=today):
        remedy = [] if notice.state == State.DRAFT else ["It must go back to draft and be approved again."]
        raise Refused(" ".join(found + remedy))


def _record_review(notice: Notice, running: Operation, *, approved: bool, comment: str, today: date) -> None:
    Review.objects.create(
        notice=notice,
        reviewer=running.actor,
        approved=approved,
        comment=comment,
        content=notice.content,
        content_digest=notice.content_digest,
        warnings=readiness.warnings(notice, today=today),
        at=running.at,
    )


def _back_to_draft(notice: Notice) -> None:
    notice.state, notice.calculation, notice.content, notice.content_digest = State.DRAFT, None, {}, ""
    notice.submitted_by = notice.approved_by = None
