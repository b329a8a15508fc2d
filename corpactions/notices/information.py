"""Drafts information notices: free text on an event, a company or a venue, and a successor's code and first day."""

from datetime import date
from typing import Any

from django.dispatch import receiver

from corpactions.accounts.models import Role, User
from corpactions.adjustments.follow_ups import successor_named, successor_unnamed
from corpactions.adjustments.models import CorporateAction, FollowUp
from corpactions.audit.operations import operation
from corpactions.errors import Refused
from corpactions.notices.models import Notice
from corpactions.notices.workflow import send_for_review
from corpactions.reference.models import Company, Venue


def draft_information(
    *,
    venue: Venue,
    actor: User,
    headline: str,
    text: str,
    company: Company | None = None,
    action: CorporateAction | None = None,
) -> Notice:
    """Drafts an information notice. It belongs to no adjustment, so it never holds up a final notice."""
    actor.require(Role.DRAFTER)
    if not (headline.strip() and text.strip()):
        raise Refused("An information notice needs a headline and a text.")
    notice = _about(venue, action.company if action else company, action)
    notice.headline, notice.remarks, notice.drafted_by = " ".join(headline.split()), text, actor
    with operation("notice.drafted", reason="Drafted the information notice", actor=actor, subject=notice):
        notice.clean_fields(
            exclude=[field.name for field in Notice._meta.fields if field.name not in ("headline", "remarks")]
        )
        notice.save()
    return notice


@receiver(successor_named)
def announce_successor(*, follow_up: FollowUp, today: date, **kwargs: Any) -> None:
    """Whoever gave the code has drafted the notice, so whoever confirmed it can approve it."""
    adjustment = follow_up.adjustment
    assert follow_up.proposed_by is not None
    notice = _about(adjustment.venue, adjustment.action.company, adjustment.action)
    notice.follow_up, notice.drafted_by = follow_up, follow_up.proposed_by
    notice.save()
    send_for_review(notice, follow_up.proposed_by, today=today)
    notice.save()


@receiver(successor_unnamed)
def discard_announcement(*, follow_up: FollowUp, **kwargs: Any) -> None:
    Notice.objects.unissued().filter(follow_up=follow_up).update(state=Notice.State.DISCARDED)


def _about(venue: Venue, company: Company | None, action: CorporateAction | None) -> Notice:
    earlier = Notice.objects.in_force().filter(adjustment__action=action, adjustment__venue=venue) if action else None
    cites = earlier.exclude(kind=Notice.Kind.EQUALISATION).order_by("position").last() if earlier is not None else None
    return Notice(kind=Notice.Kind.INFORMATION, own_venue=venue, own_company=company, own_action=action, cites=cites)
