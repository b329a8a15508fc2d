"""Takes an approver through a sheet's notices, one after another."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

from django.db.models import Exists, OuterRef, Q
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.formats import date_format

from corpactions.accounts.models import STAFF, User
from corpactions.desk import preliminaries
from corpactions.desk.evening.days import adjustments_on, usual_evening
from corpactions.desk.evening.views import EveningForm, sheet_url
from corpactions.notices import readiness
from corpactions.notices.models import Notice, Review
from corpactions.pages.access import SignedIn, requires


@dataclass(frozen=True)
class Pile:
    """The notices to review: those of one evening or, with no day, the preliminary ones."""

    day: date | None

    @classmethod
    def asked_for(cls, query: QueryDict) -> Self | None:
        day = EveningForm(query).chosen()
        return cls(day) if day or query.get("sheet") == "preliminary" else None

    def __str__(self) -> str:
        return f"Evening of {date_format(self.day)}" if self.day else "Preliminary notices"

    @property
    def query(self) -> str:
        return f"day={self.day}" if self.day else "sheet=preliminary"

    @property
    def sheet_url(self) -> str:
        return sheet_url(self.day) if self.day else reverse("preliminaries")

    @property
    def review_url(self) -> str:
        return f"{reverse('evening-review')}?{self.query}"

    @cached_property
    def ids(self) -> list[int]:
        """Its notices in the order of the sheet. One that is approved or sent back keeps its place."""
        reviewed = Exists(Review.objects.filter(notice=OuterRef("pk")))
        notices = Notice.objects.unissued().filter(~Q(state=Notice.State.DRAFT) | reviewed)
        if self.day is None:
            own = dict(notices.filter(kind=Notice.Kind.PRELIMINARY).values_list("adjustment", "pk"))
            return [own[pk] for pk in preliminaries.in_order().values_list("pk", flat=True) if pk in own]
        order = [adjustment.pk for adjustment in adjustments_on(self.day)]
        own = dict(notices.filter(adjustment__in=order).values_list("adjustment", "pk"))
        announcing = notices.filter(follow_up__adjustment__in=order).values_list("pk", flat=True)
        return [*(own[pk] for pk in order if pk in own), *announcing]

    def place_of(self, notice: Notice) -> str:
        """Such as "3 of 15"."""
        return f"{self.ids.index(notice.pk) + 1} of {len(self.ids)}" if notice.pk in self.ids else ""

    def next_for(self, user: User, *, after: str = "") -> Notice | None:
        """The first notice that this user can approve, or the first after the one with that id."""
        listed = list(map(str, self.ids))
        later = self.ids[listed.index(after) + 1 :] if after in listed else [] if after else self.ids
        waiting = Notice.objects.filter(state=Notice.State.IN_REVIEW).in_bulk(later)
        for notice in (waiting[pk] for pk in later if pk in waiting):
            turn = readiness.turn_for(notice)
            may_approve = "approve" in readiness.steps_open_to(notice, user, turn)
            if may_approve and not readiness.obstacles(notice, today=notice.venue.today(), turn=turn):
                return notice
        return None


@requires(*STAFF)
def review(request: SignedIn) -> HttpResponse:
    """Leads to the next notice to approve, or back to the sheet. `?after=` is one that was passed over."""
    pile = Pile.asked_for(request.GET) or Pile(usual_evening())
    if following := pile.next_for(request.user, after=request.GET.get("after", "")):
        return redirect(f"{reverse('notice', args=[following.pk])}?{pile.query}")
    return redirect(pile.sheet_url)
