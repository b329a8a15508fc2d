"""Notice numbers. They are counted from what is issued, inside the issuing operation, so none is skipped."""

from datetime import date

from corpactions.notices.models import Notice
from corpactions.reference.models import Venue


def next_number(venue: Venue, *, today: date) -> tuple[str, str]:
    """The count that the number belongs to, and the number."""
    daily = venue.numbering == Venue.Numbering.DAILY
    count = f"{venue.number_series} {today if daily else today.year}"
    nth = Notice.objects.issued().filter(number_count=count).count() + 1
    if daily:
        return count, f"CA{today:%y%m%d}DE{nth if nth > 1 else ''}"
    if venue.numbering == Venue.Numbering.YEARLY_SHORT:
        return count, f"{nth}/{today:%y}"
    return count, f"{nth:03}/{today.year}"
