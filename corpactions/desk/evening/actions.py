"""What the sheet's buttons do to the ticked rows. A refusal stays with its own row."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.http import QueryDict

from corpactions.accounts.models import DESK, User
from corpactions.adjustments import entering, follow_ups
from corpactions.adjustments.models import Adjustment, FollowUp
from corpactions.desk.evening.rows import Row
from corpactions.desk.forms.steps import FollowUpForm
from corpactions.errors import Refused
from corpactions.notices import batches
from corpactions.pages.fields import RevisionForm


@dataclass
class FollowUpRow:
    follow_up: FollowUp
    user: User
    may_confirm: bool
    data: QueryDict | None = None
    refusal: str = ""

    @property
    def prefix(self) -> str:
        return f"f{self.follow_up.pk}"

    @property
    def form(self) -> FollowUpForm:
        return FollowUpForm(self.data, follow_up=self.follow_up, prefix=self.prefix)

    @property
    def may_mark(self) -> bool:
        return self.follow_up.state == FollowUp.State.OPEN and self.user.has_role(*DESK)

    @property
    def ticked(self) -> bool:
        """Whether it is ticked. What attests to work done elsewhere starts unticked, lest it is missed."""
        if self.data is not None:
            return str(self.follow_up.pk) in self.data.getlist("ticked_follow_up")
        return self.may_confirm and self.follow_up.kind == FollowUp.Kind.NAME_SUCCESSOR


def follow_up_rows(adjustments: Sequence[Adjustment], user: User) -> list[FollowUpRow]:
    pending = FollowUp.objects.filter(
        adjustment__in=adjustments, state__in=FollowUp.PENDING, kind__in=FollowUp.BY_PEOPLE
    ).select_related("contract__predecessor", "adjustment__venue", "adjustment__action__company", "proposed_by")
    confirmable = follow_ups.confirmable(pending, user)
    return [FollowUpRow(one, user, one in confirmable) for one in pending]


def calculate(rows: Sequence[Row], *, and_submit: bool) -> int:
    """Send each row to be calculated, and count those that went. One that is held back only keeps its close."""
    typed, done = _typed_for_each_close(rows), 0
    for row in rows:
        with _refusal_on(row):
            if row.prices and row.turn.held_back_by:
                if _valid(row.prices) and (close := row.prices.cum_price_typed() or typed.get(row.prices.close)):
                    entering.enter_close(adjustment=row.adjustment, actor=row.user, price=close)
                continue
            if row.prices:
                _calculate(row, typed, and_submit=and_submit)
            elif and_submit and row.awaits_equalisation:
                batches.send_equalisation(adjustment=row.adjustment, actor=row.user)
            else:
                continue
            done += 1
    return done


def submit_preliminary(rows: Sequence[Row]) -> int:
    done = 0
    for row in (row for row in rows if row.awaits_preliminary):
        with _refusal_on(row):
            batches.send_preliminary(adjustment=row.adjustment, actor=row.user)
            done += 1
    return done


def issue(rows: Sequence[Row]) -> int:
    approved = [(row.notice, row.user) for row in rows if row.notice and row.may_issue]
    for notice, user in approved:
        batches.send_for_issue(notice=notice, actor=user)
    return len(approved)


def mark(rows: Sequence[FollowUpRow]) -> int:
    done = 0
    for row in (row for row in rows if row.may_mark):
        with _refusal_on(row):
            follow_ups.propose(follow_up=row.follow_up, actor=row.user, **_valid(row.form).cleaned_data)
            done += 1
    return done


def confirm(rows: Sequence[FollowUpRow]) -> int:
    done = 0
    for row in (row for row in rows if row.may_confirm):
        with _refusal_on(row):
            seen, today = _valid(RevisionForm(row.data, prefix=row.prefix)), row.follow_up.adjustment.venue.today()
            follow_ups.confirm(follow_up=row.follow_up, actor=row.user, today=today, **seen.cleaned_data)
            done += 1
    return done


def _calculate(row: Row, typed: dict[str, Decimal], *, and_submit: bool) -> None:
    form = row.prices
    assert form is not None
    _valid(form)
    price = form.cum_price_typed() or (typed.get(form.close) if form.used.cum_price else None)
    send = batches.send_final if and_submit else entering.request_calculation
    send(
        adjustment=row.adjustment,
        actor=row.user,
        revision=form.cleaned_data["revision"],
        cum_price=price,
        component_prices=form.component_prices(),
        prices_in_terms=form.prices_in_terms(),
    )


def _typed_for_each_close(rows: Sequence[Row]) -> dict[str, Decimal]:
    """The price typed for each close. Typed once, it serves every venue that uses that close."""
    forms = [row.prices for row in reversed(rows) if row.prices and row.prices.is_valid() and row.prices.close]
    return {form.close: price for form in forms if (price := form.cum_price_typed())}


def _valid(form: RevisionForm) -> RevisionForm:
    if not form.is_valid():
        raise Refused(
            " ".join(f"{form[name].label}: {' '.join(map(str, errors))}" for name, errors in form.errors.items())
        )
    return form


@contextmanager
def _refusal_on(row: Row | FollowUpRow) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        row.refusal = str(refusal)
    except ValidationError as error:
        row.refusal = " ".join(error.messages)
