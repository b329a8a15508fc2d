import re
from typing import Any

from django import forms

from corpactions.members.models import Subscription
from corpactions.notices.models import Notice
from corpactions.pages.fields import TextField
from corpactions.pages.reading import ReadingForm
from corpactions.reference.fields import validate_isin
from corpactions.reference.models import Venue


class FinalNoticeField(forms.ModelChoiceField[Notice]):
    def label_from_instance(self, notice: Notice) -> str:
        return f"{notice.number}, {notice.text.headline} ({notice.text.venue.name})"


class PositionsForm(ReadingForm):
    notice = FinalNoticeField(
        Notice.objects.in_force().filter(kind__in=[Notice.Kind.FINAL, Notice.Kind.RESCISSION]).order_by("-position"),
        label="Final notice",
        help_text="Or a rescission.",
    )
    file = forms.FileField(required=False, help_text="CSV, Excel or ODS.")
    pasted = TextField(
        label="Or paste the rows",
        required=False,
        strip=False,
        help_text=(
            "With a heading row: quantity, and the series' id or its contract, expiry, right and strike before"
            " the event."
        ),
    )

    def clean(self) -> None:
        if bool(self.cleaned_data.get("file")) == bool(self.cleaned_data.get("pasted", "").strip()):
            raise forms.ValidationError("Either choose a file or paste the rows.")


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="What will use it.")
    days = forms.IntegerField(label="Expires after, in days", required=False, min_value=1, max_value=3650, initial=365)


class SecretForm(forms.Form):
    subscription = forms.IntegerField()
    step = forms.ChoiceField(choices=[("rotate", "Rotate secret"), ("retire", "Retire old secret")])


class SubscriptionForm(forms.Form):
    channel = forms.ChoiceField(choices=Subscription.Channel.choices)
    address = forms.CharField(max_length=500, help_text="An e-mail address, or the webhook's https:// address.")
    venues = forms.ModelMultipleChoiceField(Venue.objects.all(), required=False, help_text="None means all.")
    isins = TextField(label="Watch list", required=False, max_length=20_000, help_text="ISINs. None means all.")

    def clean_venues(self) -> list[str]:
        return [venue.code for venue in self.cleaned_data["venues"]]

    def clean_isins(self) -> Any:
        isins = sorted(set(re.findall(r"[^\s,;]+", self.cleaned_data["isins"].upper())))
        for isin in isins:
            validate_isin(isin)
        return isins
