"""Notice numbers. They are counted from what is issued, inside the issuing operation, so none is skipped."""

from datetime import date

from django.db.models import Q

from corpactions.notices.models import Notice
from corpactions.reference.models import Venue


def next_number(venue: Venue, *, today: date) -> tuple[str, str]:
    """The count that the number belongs to, and the number."""
    count = f"{venue.number_series} {today if venue.numbering == Venue.Numbering.DAILY else today.year}"
    issued = Notice.objects.issued()
    nth = issued.filter(number_count=count).count() + 1
    # A venue that has been moved to another count must not use its own numbers again.
    while issued.filter(Q(number_count=count) | Q(adjustment__venue=venue), number=_number(venue, nth, today)).exists():
        nth += 1
    return count, _number(venue, nth, today)


def _number(venue: Venue, nth: int, today: date) -> str:
    if venue.numbering == Venue.Numbering.DAILY:
        return f"CA{today:%y%m%d}DE{nth if nth > 1 else ''}"
    if venue.numbering == Venue.Numbering.YEARLY_SHORT:
        return f"{nth}/{today:%y}"
    return f"{nth:03}/{today.year}"
