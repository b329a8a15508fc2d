"""Finds issued notices, by names old or new. Nothing here reads what members have not been told."""

from typing import Any

import django_filters
from django.db.models import Q, QuerySet

from corpactions.notices.models import Notice
from corpactions.reference.models import Company, Contract


def issued_notices() -> QuerySet[Notice]:
    return Notice.objects.issued().prefetch_related("replacements")


def successors_named(notice: Notice) -> QuerySet[Contract]:
    """Those that a final notice promised, and that have since got their code and first trading day."""
    succeeded = [row["id"] for row in notice.content["contracts"] if row["successor"]]
    return Contract.listed().filter(predecessor__in=succeeded).exclude(introduced_on=None).select_related("predecessor")


class NoticeFilter(django_filters.FilterSet):  # type: ignore[misc]
    isin = django_filters.CharFilter(label="ISIN", method="by_isin")
    venue = django_filters.CharFilter("adjustment__venue__code", label="Venue")
    contract = django_filters.CharFilter(label="Contract code", method="by_contract")
    kind = django_filters.ChoiceFilter(label="Kind", choices=Notice.Kind.choices)
    number = django_filters.CharFilter(label="Number", lookup_expr="iexact")
    issued_from = django_filters.DateFilter("issued_on", "gte", label="Issued from")
    issued_to = django_filters.DateFilter("issued_on", "lte", label="Issued up to")
    ex_date_from = django_filters.DateFilter("ex_date", "gte", label="Ex-date from")
    ex_date_to = django_filters.DateFilter("ex_date", "lte", label="Ex-date up to")

    def by_isin(self, notices: QuerySet[Notice], name: str, isin: str) -> QuerySet[Notice]:
        isin = isin.upper()
        printed = Q(content__company__new_isin=isin) | Q(content__event__other_company__isin=isin)
        noticed = Notice.objects.issued().filter(isin=isin).values("adjustment__action__company")
        companies = Company.with_isin(isin) | Company.objects.filter(pk__in=noticed)
        return notices.filter(printed | Q(adjustment__action__company__in=companies))

    def by_contract(self, notices: QuerySet[Notice], name: str, code: str) -> QuerySet[Notice]:
        """A successor's code also finds the notices of the contract that it succeeds."""
        match = Q(contract_codes__contains=f" {code.upper()} ")
        older: Any = Contract.objects.filter(successors__code=code.upper()).values_list("venue", "code")
        for venue_id, old_code in older:
            match |= Q(adjustment__venue=venue_id, contract_codes__contains=f" {old_code} ")
        return notices.filter(match)
