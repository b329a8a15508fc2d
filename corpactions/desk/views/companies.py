from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from corpactions.accounts.models import Role
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.refusals import refusals_on
from corpactions.reference.models import Calendar, Company
from corpactions.reference.registering import add_company
from corpactions.tabular import currency_code


class CompanyForm(forms.Form):
    name = forms.CharField(max_length=200, help_text="As notices will print it.")
    isin = forms.CharField(label="ISIN", max_length=20, help_text="Of the share.")
    currency = forms.CharField(max_length=3, help_text="Of the share's price, such as EUR. GBX is pence.")
    home_market = forms.CharField(
        required=False,
        max_length=100,
        widget=forms.TextInput({"list": "markets", "autocomplete": "off"}),
        help_text="Where the cum price is taken.",
    )
    calendar = forms.ModelChoiceField(
        Calendar.objects.order_by("name"),
        label="Trading days",
        required=False,
        empty_label="By the market's name",
        help_text="The home market's calendar. It helps to find the last cum day.",
    )

    def clean_isin(self) -> str:
        return "".join(self.cleaned_data["isin"].upper().split())

    def clean_currency(self) -> str:
        return currency_code(self.cleaned_data["currency"])


@requires(Role.DRAFTER)
def new(request: SignedIn) -> HttpResponse:
    form = CompanyForm(request.POST or None)
    if form.is_valid():
        with refusals_on(form):
            company = add_company(actor=request.user, **form.cleaned_data)
            messages.success(request, f"{company} ({company.isin}) is added, with its price in {company.currency}.")
            if namesake := Company.objects.filter(name__iexact=company.name).exclude(pk=company.pk).first():
                messages.warning(request, f"{namesake.isin} has the same name, so choose between them by ISIN.")
            if company.home_calendar is None:
                messages.warning(request, "It has no home calendar, so its last cum days follow each venue's alone.")
            return redirect(f"{reverse('search')}?q={company.isin}")
    markets = Company.objects.exclude(home_market="").order_by("home_market").values_list("home_market", flat=True)
    return render(request, "desk/company_form.html", {"form": form, "markets": markets.distinct()})
