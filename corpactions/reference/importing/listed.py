"""A venue's series, with the terms that they have or once had."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

from django.db.models import Max, Q, QuerySet

from corpactions.reference.bulk import Among
from corpactions.reference.matching import SeriesIndex, Terms
from corpactions.reference.models import Contract, FormerCode, Series, Venue


def contracts_by_code(venue: Venue, day: date | None = None) -> dict[str, Contract]:
    """Each contract under every code that a file may give it. A code that changed hands is its holder's of `day`."""
    present = {contract.code: contract for contract in venue.contracts.exclude(code="").select_related("company")}
    former = Contract.former_codes_on(venue)
    if day:
        later = FormerCode.objects.filter(contract__venue=venue, changed_on__gt=day).order_by("-changed_on")
        former |= dict(later.values_list("code", "contract__code"))
    return present | {code: present[now] for code, now in former.items()}


def terms_now(venue: Venue, among: Collection[int] | None = None) -> Iterator[Terms]:
    """The present terms of the venue's series, or of those `among` them."""
    return _terms(_series(venue, among).order_by("pk"))


def terms_of_adjusted(venue: Venue, among: Collection[int] | None = None) -> Iterator[Terms]:
    """Every set of terms that an adjusted series has or has had, oldest first."""
    return _terms(_history(_series(venue, among).exclude(adjusted_on=None)))


def index_on(venue: Venue, day: date, among: Collection[int] | None = None) -> SeriesIndex:
    """A final notice changes a series on the evening of the last cum day, but that day's files know its old terms."""
    listed = _series(venue, among).order_by("pk")
    before = _history(listed.filter(adjusted_on__gt=day)).filter(Q(adjusted_on=None) | Q(adjusted_on__lte=day))
    then = {terms.pk: terms for terms in _terms(before)}
    that_day = (then.get(terms.pk, terms) for terms in _terms(listed.exclude(listed_from__gt=day)))
    index = SeriesIndex.on(venue, that_day)
    # A system may know a series before its first day. Its id then finds it, but its terms are another's.
    index.by_code |= {terms.code: terms for terms in _terms(listed.filter(listed_from__gt=day))}
    return index


def last_adjusted(venue: Venue, contracts: Collection[int] | None = None) -> dict[str, date]:
    """The latest ex-date of each contract, or each of these, that has been adjusted, by its code."""
    which = Q(contract__venue=venue) if contracts is None else Among("contract_id", contracts)
    adjusted = Series.objects.filter(which).exclude(adjusted_on=None)
    return dict(adjusted.values_list("contract__code").annotate(Max("adjusted_on")))


def adjusted_before(contract: Contract, day: date) -> date | None:
    """The latest ex-date before `day` on which the contract was adjusted."""
    earlier = Series.history.filter(contract=contract.pk, adjusted_on__lt=day)
    latest: date | None = earlier.aggregate(latest=Max("adjusted_on"))["latest"]
    return latest


def _series(venue: Venue, among: Collection[int] | None) -> QuerySet[Series]:
    return Series.objects.filter(Q(contract__venue=venue) if among is None else Among("id", among))


def _history(series: QuerySet[Series]) -> QuerySet[Any]:
    rows: QuerySet[Any] = Series.history.filter(Among("id", series.values_list("pk", flat=True)))
    return rows.order_by("history_id")


def _terms(rows: QuerySet[Any]) -> Iterator[Terms]:
    columns = ("id", "code", "contract__code", "expiry", "right", "strike", "size", "version", "designation")
    return map(Terms._make, rows.values_list(*columns).iterator(chunk_size=5000))
