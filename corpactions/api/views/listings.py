from functools import cached_property
from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers

from corpactions.api.paging import LostPlace, Paging
from corpactions.api.serializers import CompanySerializer, ContractSerializer, SeriesSerializer
from corpactions.api.views.base import Resource
from corpactions.members.listings import Listing, contracts_on
from corpactions.notices.models import Notice
from corpactions.reference.models import Company, Contract, Series


class MomentSerializer(serializers.Serializer[Any]):
    as_of = serializers.DateField(required=False, help_text="A business day; today if it is left out.")
    known_at = serializers.IntegerField(
        required=False, min_value=0, max_value=2**62, help_text="A position in the feed. Later notices are left out."
    )


class _AsOf(Resource):
    pagination_class = Paging

    @cached_property
    def pinned(self) -> dict[str, Any]:
        """The day and position that `next` carries on, so that a list never straddles midnight or a notice."""
        asked = MomentSerializer(data=self.request.query_params)
        asked.is_valid(raise_exception=True)
        end = Notice.objects.issued().count()
        if (known_at := asked.validated_data.get("known_at", end)) > end:
            raise LostPlace(f"known_at is {known_at}, but the feed ends at {end}.")
        return {"as_of": asked.validated_data.get("as_of", timezone.localdate()), "known_at": known_at}

    @cached_property
    def listing(self) -> Listing:
        return Listing(self.pinned["as_of"], self.pinned["known_at"])


class CompanyFilter(django_filters.FilterSet):  # type: ignore[misc]
    isin = django_filters.CharFilter(method=lambda rows, _, isin: rows.filter(pk__in=Company.with_isin(isin.upper())))


class ContractFilter(django_filters.FilterSet):  # type: ignore[misc]
    isin = django_filters.CharFilter(method=lambda rows, _, isin: rows.filter(pk__in=contracts_on(isin)))
    venue = django_filters.CharFilter("venue__code")
    code = django_filters.CharFilter(method="by_code")

    def by_code(self, rows: QuerySet[Contract], name: str, code: str) -> QuerySet[Contract]:
        named = self.request.parser_context["view"].listing.with_code(code)
        return rows.filter(Q(pk__in=named) | Q(predecessor__in=named))


class SeriesFilter(django_filters.FilterSet):  # type: ignore[misc]
    isin = django_filters.CharFilter(method=lambda rows, _, isin: rows.filter(contract__in=contracts_on(isin)))
    venue = django_filters.CharFilter("contract__venue__code")
    contract = django_filters.CharFilter(
        method=lambda rows, _, code: rows.filter(contract__in=Contract.with_code(code))
    )
    id = django_filters.CharFilter("code")


@extend_schema(summary="Companies, with their names on a day", parameters=[MomentSerializer])
class Companies(_AsOf):
    queryset = Company.objects.none()
    serializer_class = CompanySerializer
    filterset_class = CompanyFilter

    def get_queryset(self) -> QuerySet[Company]:
        return self.listing.companies()

    def describe(self, page: Any) -> None:
        for company in page:
            company.name_then, company.isin_then = self.listing.known_as(company)
            company.names_before = self.listing.former_names.get(company.pk, [])


@extend_schema(summary="Contracts, with their underlying on a day", parameters=[MomentSerializer])
class Contracts(_AsOf):
    queryset = Contract.objects.none()
    serializer_class = ContractSerializer
    filterset_class = ContractFilter

    def get_queryset(self) -> QuerySet[Contract]:
        return self.listing.contracts()

    def describe(self, page: Any) -> None:
        terms = self.listing.terms_of(page)
        for contract in page:
            contract.then = terms[contract.pk]


@extend_schema(summary="Series unexpired on a day, with their terms on it", parameters=[MomentSerializer])
class SeriesList(_AsOf):
    queryset = Series.objects.none()
    serializer_class = SeriesSerializer
    filterset_class = SeriesFilter

    def get_queryset(self) -> QuerySet[Series]:
        return self.listing.series().filter(expiry__gte=self.listing.day)

    def describe(self, page: Any) -> None:
        terms = self.listing.terms_of({series.contract for series in page})
        for series in page:
            series.contract_then = terms[series.contract_id]
        self.listing.give_ratios([line for series in page for line in series.chain])


@extend_schema(summary="Series whose size on a day is not their contract's standard", parameters=[MomentSerializer])
class NonStandardSizes(SeriesList):
    def get_queryset(self) -> QuerySet[Series]:
        series = super().get_queryset().filter(contract__in=self.listing.may_have_other_sizes())
        return series.exclude(size_then=self.listing.standard_size())  # type: ignore[misc]
