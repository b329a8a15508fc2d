"""A venue's series, with the terms that they have or once had."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Max, Q, QuerySet

from corpactions.reference.matching import SeriesIndex, Terms
from corpactions.reference.models import Series, Venue


def terms_now(venue: Venue) -> Iterator[Terms]:
    return _terms(Series.objects.filter(contract__venue=venue))


def terms_of_adjusted(venue: Venue) -> Iterator[Terms]:
    """Every set of terms that an adjusted series has or has had, oldest first."""
    adjusted = Series.objects.filter(contract__venue=venue).exclude(adjusted_on=None)
    return _terms(Series.history.filter(id__in=adjusted.values("pk")).order_by("history_id"))


def index_on(venue: Venue, day: date) -> SeriesIndex:
    """A final notice changes a series on the evening of the last cum day, but that day's files know its old terms."""
    since = Series.objects.filter(contract__venue=venue, adjusted_on__gt=day).values("pk")
    before = Series.history.filter(Q(adjusted_on=None) | Q(adjusted_on__lte=day), id__in=since).order_by("history_id")
    then = {terms.pk: terms for terms in _terms(before)}
    listed = Series.objects.filter(contract__venue=venue)
    index = SeriesIndex(then.get(terms.pk, terms) for terms in _terms(listed.exclude(listed_from__gt=day)))
    # A system may know a series before its first day. Its id then finds it, but its terms are another's.
    index.by_code |= {terms.code: terms for terms in _terms(listed.filter(listed_from__gt=day))}
    return index


def last_adjusted(venue: Venue) -> dict[str, date]:
    """The latest ex-date of each contract that has been adjusted, by its code."""
    adjusted = Series.objects.filter(contract__venue=venue).exclude(adjusted_on=None)
    return dict(adjusted.values_list("contract__code").annotate(Max("adjusted_on")))


def _terms(rows: QuerySet[Any]) -> Iterator[Terms]:
    columns = ("id", "code", "contract__code", "expiry", "right", "strike", "size", "version", "designation")
    return map(Terms._make, rows.values_list(*columns).iterator(chunk_size=5000))
