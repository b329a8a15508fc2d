from typing import Any, cast

import django_filters
from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from corpactions.accounts.models import Role
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.fields import CompanyField, DayField, DayInput, PriceField
from corpactions.pages.lists import CompanyFilter, ListPage
from corpactions.pages.refusals import refusals_on
from corpactions.reference.models import Company
from corpactions.reference.models.prices import SharePrice
from corpactions.reference.prices import Quote, enter_price


class PriceFilter(django_filters.FilterSet):  # type: ignore[misc]
    company = CompanyFilter("company")
    day = django_filters.DateFilter(label="Day", widget=DayInput)
    basis = django_filters.ChoiceFilter(label="Basis", choices=SharePrice.Basis.choices)


class PriceList(ListPage):
    template_name = "desk/prices.html"
    filterset_class = PriceFilter
    sorts = {"company": "company__name", "day": "day"}
    default_sort = "-day"

    def get_queryset(self) -> QuerySet[SharePrice]:
        return SharePrice.objects.select_related("company")


class PriceForm(forms.Form):
    company = CompanyField(help_text="Name or ISIN.")
    day = DayField()
    basis = forms.ChoiceField(choices=SharePrice.Basis.choices)
    market = forms.CharField(required=False, max_length=100, help_text="If it is not the share's home market.")
    price = PriceField(help_text="In the share's currency. It replaces one that is kept for the same day.")

    def clean_company(self) -> Company:
        company: Company = self.cleaned_data["company"]
        cast(PriceField, self.fields["price"]).currency = company.currency
        return company


@requires(Role.DRAFTER)
def new(request: SignedIn) -> HttpResponse:
    form = PriceForm(request.POST or None, initial=request.GET.dict())
    if form.is_valid():
        typed: dict[str, Any] = dict(form.cleaned_data)
        price = typed.pop("price")
        with refusals_on(form):
            enter_price(quote=Quote(**typed), price=price, actor=request.user, today=timezone.localdate())
            messages.success(request, f"The {Quote(**typed)} is {typed['company'].currency} {price:f}.")
            return redirect("prices")
    return render(request, "desk/price_form.html", {"form": form, "companies": Company.objects.all()})
