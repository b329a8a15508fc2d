from django import forms
from django.contrib import messages
from django.db.models import F, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from corpactions.accounts.models import STAFF, Role
from corpactions.adjustments.models import CorporateAction
from corpactions.notices.models import Notice
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.refusals import refusals_on
from corpactions.reference.models import Calendar, Company, Contract
from corpactions.reference.registering import add_company
from corpactions.tabular import currency_code

_LATEST = 25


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
            return redirect("company", company.pk)
    markets = Company.objects.exclude(home_market="").order_by("home_market").values_list("home_market", flat=True)
    return render(request, "desk/company_form.html", {"form": form, "markets": markets.distinct()})


@requires(*STAFF)
def company(request: SignedIn, pk: int) -> HttpResponse:
    """All on one company: its names, contracts, events and notices."""
    found = get_object_or_404(Company, pk=pk)
    contracts = Contract.ever_on(found).exclude(code="", status=Contract.Status.DISCONTINUED)
    events = CorporateAction.objects.filter(Q(company=found) | Q(other_company=found))
    notices = Notice.objects.filter(Notice.about([found])).exclude(state=Notice.State.DISCARDED)
    context = {
        "company": found,
        "former_names": found.former_names.reverse(),
        "contracts": contracts.select_related("venue", "company", "predecessor")
        .prefetch_related("former_codes")
        .order_by("venue__name", "code"),
        "events": events.select_related("company")
        .prefetch_related("adjustments__venue")
        .order_by(F("ex_date").desc(nulls_first=True), "-pk")[:_LATEST],
        "notices": notices.for_lists().order_by(F("position").desc(nulls_first=True), "-pk")[:_LATEST],
    }
    return render(request, "desk/company.html", context)
