"""What an auditor can ask for. One import writes many companies' rows, so the filters also look at what was written."""

from datetime import UTC, datetime

import django_filters
from django import forms
from django.apps import apps
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Q, QuerySet

from corpactions.accounts.models import User
from corpactions.audit.history import wrote
from corpactions.audit.models import Entry, Seal
from corpactions.audit.verification import historised_models
from corpactions.pages.fields import DayInput
from corpactions.reference.models import Company, Contract, MarketData, Series, Venue


def _kinds() -> list[tuple[str, str]]:
    return sorted(
        ((model._meta.label_lower, str(model._meta.verbose_name).capitalize()) for model in historised_models()),
        key=lambda kind: kind[1],
    )


class TrailFilter(django_filters.FilterSet):  # type: ignore[misc]
    actor = django_filters.ModelChoiceFilter(label="Person", queryset=User.objects.all())
    company = django_filters.CharFilter(label="Company or ISIN", method="by_company")
    venue = django_filters.ModelChoiceFilter(label="Venue", queryset=Venue.objects.all(), method="by_venue")
    subject_type = django_filters.ChoiceFilter(label="Kind of object", choices=_kinds, method="by_kind")
    subject_label = django_filters.CharFilter(label="Object", method="by_object")
    since = django_filters.DateFilter("at", "date__gte", label="From", widget=DayInput)
    until = django_filters.DateFilter("at", "date__lte", label="Up to", widget=DayInput)

    def by_company(self, entries: QuerySet[Entry], name: str, text: str) -> QuerySet[Entry]:
        companies = Company.matching(text)
        contracts = Contract.history.filter(company__in=companies)
        series = Series.objects.filter(contract__in=contracts.values("id"))
        own = Company.history.filter(id__in=companies)
        return entries.filter(Q(company_id__in=companies) | wrote(own, contracts) | _wrote_series(series))

    def by_venue(self, entries: QuerySet[Entry], name: str, venue: Venue) -> QuerySet[Entry]:
        """An entry holds the name that its venue had then."""
        names = Venue.history.filter(id=venue.pk).values("name")
        return entries.filter(Q(venue_name__in=names) | Q(subject_type=Venue._meta.label_lower, subject_id=venue.pk))

    def by_kind(self, entries: QuerySet[Entry], name: str, label: str) -> QuerySet[Entry]:
        sealed = Seal.objects.filter(table=apps.get_model(label).history.model._meta.db_table)
        return entries.filter(Q(subject_type=label) | Q(number__in=sealed.values("entry")))

    def by_object(self, entries: QuerySet[Entry], name: str, text: str) -> QuerySet[Entry]:
        """The entries on an object, found by part of its name, a series' whole id or a contract's code."""
        contracts, series = Contract.history.filter(code=text.upper()), Series.objects.filter(code=text)
        return entries.filter(Q(subject_label__icontains=text) | wrote(contracts) | _wrote_series(series))


def _wrote_series(series: QuerySet[Series]) -> Q:
    return wrote(Series.history.filter(id__in=series), MarketData.history.filter(series__in=series))


class MomentForm(forms.Form):
    code = forms.CharField(label="Series id or contract code")
    at = forms.DateTimeField(
        label="Moment",
        widget=forms.DateTimeInput({"type": "datetime-local", "step": 1}),
        validators=[
            MinValueValidator(datetime(1990, 1, 1, tzinfo=UTC), "Choose a moment from 1990 on."),
            MaxValueValidator(datetime(2100, 1, 1, tzinfo=UTC), "Choose a moment before 2100."),
        ],
    )
