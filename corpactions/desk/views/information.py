from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from corpactions.accounts.models import Role
from corpactions.adjustments.models import Adjustment
from corpactions.notices.information import draft_information
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.fields import CompanyField, TextField
from corpactions.pages.refusals import refusals_on
from corpactions.reference.models import Company, Venue


class InformationForm(forms.Form):
    venue = forms.ModelChoiceField(Venue.objects.all(), help_text="Each venue issues its own notice.")
    company = CompanyField(required=False, help_text="Leave it empty if the notice concerns the whole venue.")
    headline = forms.CharField(max_length=120)
    text = TextField(max_length=5000, widget=forms.Textarea({"rows": 8}), help_text="Printed as plain text.")


@requires(Role.DRAFTER)
def new(request: SignedIn) -> HttpResponse:
    """Drafts an information notice. `?adjustment=` makes it a notice on that event and venue."""
    asked = request.GET.get("adjustment", "")
    if asked and not (asked.isascii() and asked.isdecimal() and len(asked) < 18):
        raise Http404
    adjustment = get_object_or_404(Adjustment, pk=asked) if asked else None
    form = InformationForm(request.POST or None)
    if adjustment:
        del form.fields["venue"], form.fields["company"]
    if form.is_valid():
        about: dict[str, Any] = {"venue": adjustment.venue, "action": adjustment.action} if adjustment else {}
        with refusals_on(form):
            return redirect("notice", draft_information(actor=request.user, **form.cleaned_data, **about).pk)
    return render(
        request, "desk/information.html", {"form": form, "adjustment": adjustment, "companies": Company.objects.all()}
    )
