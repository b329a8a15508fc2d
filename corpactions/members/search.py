"""Finds issued notices, by names old or new. Nothing here reads what members have not been told."""

import django_filters
from django.db.models import Q, QuerySet

from corpactions.adjustments.models import FollowUp
from corpactions.notices.models import Notice
from corpactions.reference.models import Company, Contract, Venue


def issued_notices() -> QuerySet[Notice]:
    return Notice.objects.issued().with_standing()


def successors_named(notice: Notice) -> QuerySet[Contract]:
    """Those that a final notice promised, and that have since got their code and first trading day."""
    succeeded = [row.id for row in notice.text.contracts if row.successor and notice.kind == Notice.Kind.FINAL]
    named = Contract.listed().filter(predecessor__in=succeeded).exclude(introduced_on=None)
    return named.exclude(pk__in=_unannounced()).select_related("predecessor")


def _unannounced() -> QuerySet[Contract]:
    return Contract.objects.filter(follow_ups__in=FollowUp.awaiting_notice())


class NoticeFilter(django_filters.FilterSet):  # type: ignore[misc]
    isin = django_filters.CharFilter(label="ISIN", method="by_isin")
    venue = django_filters.CharFilter(label="Venue", method="by_venue")
    contract = django_filters.CharFilter(label="Contract code", method="by_contract")
    kind = django_filters.ChoiceFilter(label="Kind", choices=Notice.Kind.choices)
    number = django_filters.CharFilter(label="Number", lookup_expr="iexact")
    issued_from = django_filters.DateFilter("issued_on", "gte", label="Issued from")
    issued_to = django_filters.DateFilter("issued_on", "lte", label="Issued up to")
    ex_date_from = django_filters.DateFilter("ex_date", "gte", label="Ex-date from")
    ex_date_to = django_filters.DateFilter("ex_date", "lte", label="Ex-date up to")

    def by_venue(self, notices: QuerySet[Notice], name: str, venue: Venue | str) -> QuerySet[Notice]:
        found = venue if isinstance(venue, Venue) else Venue.objects.filter(code=venue).first()
        return notices.filter(Notice.on_venue(found)) if found else notices.none()

    def by_isin(self, notices: QuerySet[Notice], name: str, isin: str) -> QuerySet[Notice]:
        isin = isin.upper()
        # It may stand anywhere: as a new ISIN, an acquirer's, or in a basket.
        printed = Q(content__icontains=f'"{isin}"') if isin.isalnum() else Q(pk__in=[])
        noticed = Notice.objects.issued().filter(isin=isin).values("adjustment__action__company")
        companies = Company.with_isin(isin) | Company.objects.filter(pk__in=noticed)
        return notices.filter(printed | Notice.about(companies))

    def by_contract(self, notices: QuerySet[Notice], name: str, code: str) -> QuerySet[Notice]:
        """A code finds the notices of its contract under any of its codes, and of the contract that it succeeds."""
        named = Contract.with_code(code).exclude(pk__in=_unannounced())
        contracts = Contract.objects.filter(Q(pk__in=named) | Q(successors__in=named))
        match = Q(contract_codes__contains=f" {code.upper()} ")
        for venue_id, *codes in contracts.values_list("venue", "code", "former_codes__code"):
            for other in filter(None, codes):
                match |= Notice.on_venue(Venue(pk=venue_id)) & Q(contract_codes__contains=f" {other} ")
        return notices.filter(match)
