"""What an installation still lacks before it can issue notices that members can rely on."""

from collections.abc import Iterator
from typing import NamedTuple

from django.urls import reverse

from corpactions.accounts.models import User
from corpactions.members.models import Member
from corpactions.reference.models import Contract, Series, Venue


class Lack(NamedTuple):
    words: str
    label: str
    url: str


def still_to_set_up() -> Iterator[Lack]:
    users, add_user = User.objects.filter(is_active=True), reverse("admin:accounts_user_add")
    drafters, approvers = (
        set(users.filter(**{role: True}).values_list("pk", flat=True)) for role in ("is_drafter", "is_approver")
    )
    if not drafters:
        yield Lack("Nobody can draft notices yet.", "Add an analyst", add_user)
    if not approvers or len(drafters | approvers) < 2:
        yield Lack("Every notice needs a second person to approve it.", "Add an approver", add_user)
    if not Contract.objects.exists():
        yield Lack("No contracts are listed.", "Import contracts", f"{reverse('import-new')}?kind=contracts")
    if not Series.objects.exists():
        yield Lack("No series are listed.", "Import series", f"{reverse('import-new')}?kind=series")
    # A venue that the exchange does not use needs no letterhead.
    in_use = Venue.objects.filter(pk__in=Contract.objects.values("venue"))
    yield from filter(None, map(letterhead_lack, in_use or Venue.objects.all()))
    if not Member.objects.exists():
        yield Lack("No member firm would get the notices.", "Add a member firm", reverse("member-new"))


def letterhead_lack(venue: Venue) -> Lack | None:
    missing = [
        name for name, text in (("contacts", venue.contacts), ("legal text", venue.legal_text)) if not text.strip()
    ]
    if not missing:
        return None
    url = reverse("admin:reference_venue_change", args=[venue.pk])
    return Lack(f"The notices of {venue} have no {' and no '.join(missing)}.", f"Edit {venue}", url)
