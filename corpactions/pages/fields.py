"""Form fields and questions that several pages use."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import JsonResponse

from corpactions.accounts.models import Role
from corpactions.engine.errors import as_sentence
from corpactions.engine.fields import positive_figure
from corpactions.pages.access import SignedIn, requires
from corpactions.reference.fields import validate_isin
from corpactions.reference.models import Company
from corpactions.tabular import ReadOptions
from corpactions.tabular.typed import day_in_words, typed_day, typed_figure

_FROM_THE_FILE = ("", "From the file")


class DayInput(forms.DateInput):
    """Text, because a browser's date field takes the digits in its own country's order. days.js says the day back."""

    def __init__(self) -> None:
        attrs = {"data-day": True, "autocomplete": "off", "placeholder": "YYYY-MM-DD"}
        super().__init__(attrs, format="%Y-%m-%d")

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        """The typed day as an ISO date where it has one reading, so that a list's filter takes what a form takes."""
        typed = super().value_from_datadict(data, files, name)
        try:
            return typed_day(typed).isoformat() if isinstance(typed, str) else typed
        except ValueError:
            return typed


class DayField(forms.DateField):
    widget = DayInput

    def to_python(self, value: Any) -> date | None:
        if not isinstance(value, str):
            return super().to_python(value)
        with _as_field_error():
            return typed_day(value) if value.strip() else None


class FigureInput(forms.TextInput):
    """Text, because a browser's number field rounds, scrolls and guesses at commas."""

    def __init__(self) -> None:
        super().__init__({"inputmode": "decimal", "autocomplete": "off"})


class PriceField(forms.CharField):
    """Takes 24.36 and 24,36. Given the `currency` that the price must be in, it takes 24.36 EUR too."""

    widget = FigureInput

    def __init__(self, *, currency: str | None = None, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.currency = currency

    def clean(self, value: Any) -> Decimal | None:
        text = super().clean(value)
        with _as_field_error():
            return positive_figure(typed_figure(text, currency=self.currency)) if text else None


class TextField(forms.CharField):
    widget = forms.Textarea({"rows": 3})

    def to_python(self, value: Any) -> str:
        return str(super().to_python(value)).replace("\r\n", "\n")


class CompanyField(forms.CharField):
    """A company by name or ISIN, present or former, with suggestions from the page's datalist."""

    widget = forms.TextInput({"list": "companies", "autocomplete": "off"})

    def prepare_value(self, value: Any) -> Any:
        return f"{value.name} ({value.isin})" if isinstance(value, Company) else value

    def clean(self, value: Any) -> Company | None:
        if isinstance(value, Company):  # a disabled field is handed its initial value
            return value
        text = super().clean(value)
        if not text:
            return None
        if isin := re.search(r"(?:^|\()([A-Z0-9]{9,13}\d)\)?$", text.upper()):
            validate_isin(isin[1])
            found = Company.with_isin(isin[1])
        else:
            found = (
                Company.objects.filter(name__iexact=text)
                or Company.objects.filter(former_names__name__iexact=text).distinct()
            )
        if len(found) > 1:
            raise forms.ValidationError("Several companies have that name, so give the ISIN.")
        if not found:
            alike = " or ".join(self.prepare_value(company) for company in Company.matching(text)[:3])
            raise forms.ValidationError("No company has that name or ISIN." + f" Did you mean {alike}?" * bool(alike))
        return found[0]


class RevisionForm(forms.Form):
    """Carries the revision that the user opened, so that a second editor is noticed."""

    revision = forms.IntegerField(widget=forms.HiddenInput)


@contextmanager
def _as_field_error() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise forms.ValidationError(as_sentence(str(error)), code="invalid") from None


@requires(*Role)
def say_day(request: SignedIn) -> JsonResponse:
    """The server reads what is being typed, so that the day which is said back is the one that would be saved."""
    try:
        day = DayField().clean(request.GET.get("typed", ""))
    except ValidationError as error:
        return JsonResponse({"day": None, "words": " ".join(error.messages)})
    return JsonResponse({"day": day, "words": day_in_words(day)})


class ReadingForm(forms.Form):
    """The questions that settle how a doubtful file is read. They come after the form's own fields."""

    decimal_mark = forms.ChoiceField(required=False, choices=[_FROM_THE_FILE, (".", "Point"), (",", "Comma")])
    date_order = forms.ChoiceField(
        required=False, choices=[_FROM_THE_FILE, ("dmy", "Day first"), ("mdy", "Month first"), ("ymd", "Year first")]
    )
    first_of_month = forms.ChoiceField(
        label="An expiry on the 1st means",
        required=False,
        choices=[_FROM_THE_FILE, ("day", "That day"), ("month", "That month")],
    )
    sheet = forms.CharField(required=False, max_length=200, help_text="If a workbook has several.")
    encoding = forms.CharField(required=False, max_length=40, help_text="If you are asked for it, such as cp850.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.order_fields([name for name in self.fields if name not in ReadingForm.base_fields])

    @property
    def options(self) -> ReadOptions:
        return ReadOptions(**{name: given for name in ReadingForm.base_fields if (given := self.cleaned_data[name])})
