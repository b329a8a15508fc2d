"""Notice numbers. They are counted from what is issued, inside the issuing operation, so none is skipped."""

from datetime import date

from django.db.models import Q

from corpactions.notices.models import EarlierCount, Notice
from corpactions.reference.models import Venue


def next_number(venue: Venue, *, today: date) -> tuple[str, str]:
    """The count that the number belongs to, and the number."""
    count, issued = _count(venue, today), Notice.objects.issued()
    earlier = EarlierCount.objects.filter(venue__number_series=venue.number_series, issued_on__year=today.year)
    elsewhere = [
        one.last_number for one in earlier.select_related("venue") if _count(one.venue, one.issued_on) == count
    ]
    nth = max([issued.filter(number_count=count).count(), *elsewhere]) + 1
    # A venue that has been moved to another count must not use its own numbers again.
    own = Notice.on_venue(venue) & Q(issued_on__year=today.year)
    taken = set(issued.filter(Q(number_count=count) | own).values_list("number", flat=True))
    while _number(venue, nth, today) in taken:
        nth += 1
    return count, _number(venue, nth, today)


def _count(venue: Venue, day: date) -> str:
    return f"{venue.number_series} {day if venue.numbering == Venue.Numbering.DAILY else day.year}"


def _number(venue: Venue, nth: int, today: date) -> str:
    if venue.numbering == Venue.Numbering.DAILY:
        return f"CA{today:%y%m%d}DE{nth if nth > 1 else ''}"
    if venue.numbering == Venue.Numbering.YEARLY_SHORT:
        return f"{nth}/{today:%y}"
    return f"{nth:03}/{today.year}"
