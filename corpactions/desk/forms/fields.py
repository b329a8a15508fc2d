"""Form fields that several pages use."""

import re
from decimal import Decimal
from typing import Any

from django import forms

from corpactions.engine.fields import positive_figure
from corpactions.notices.content.blocks import capital
from corpactions.reference.fields import validate_isin
from corpactions.reference.models import Company


class DayInput(forms.DateInput):
    input_type = "date"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%d")


class DayField(forms.DateField):
    """ISO dates only, because 03/04/2027 has two readings."""

    widget = DayInput
    input_formats = ["%Y-%m-%d"]


class FigureInput(forms.TextInput):
    """Text, because a browser's number field rounds, scrolls and guesses at commas."""

    def __init__(self) -> None:
        super().__init__({"inputmode": "decimal", "autocomplete": "off"})


class PriceField(forms.CharField):
    widget = FigureInput

    def clean(self, value: Any) -> Decimal | None:
        text = super().clean(value)
        try:
            return positive_figure(text) if text else None
        except ValueError as error:
            raise forms.ValidationError(as_sentence(str(error))) from None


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


def as_sentence(reason: str) -> str:
    """The engine's reasons follow a field's name. Under a form's field they stand alone."""
    follows_name = reason.split()[0] in ("must", "is", "has", "cannot", "gives", "would")
    return f"This {reason}." if follows_name else f"{capital(reason)}."
