"""The form for an event. Its term fields come from the engine's class for the chosen type."""

from datetime import date
from typing import Any, Literal, get_args, get_origin

from django import forms
from django.http import QueryDict
from pydantic.fields import FieldInfo

from corpactions.adjustments.models import CorporateAction
from corpactions.desk.forms.fields import CompanyField, DayField, FigureInput, RevisionForm, TextField, as_sentence
from corpactions.engine.errors import InputError
from corpactions.engine.events import EVENT_TYPES, Event, parse_event
from corpactions.engine.events.base import PayingEvent

_STORED = ("type", "ex_date", "subject_to_meeting", "meeting_date", "conditions", "source", "new_name", "new_isin")


class EventForm(forms.Form):
    company = CompanyField(help_text="Name or ISIN.")
    type = forms.ChoiceField(
        label="Event",
        choices=[(name, event.label) for name, event in EVENT_TYPES.items()],
        # After Back, a browser would restore the choice but not the fields that came with it.
        widget=forms.Select({"autocomplete": "off"}),
    )
    ex_date = DayField(label="Ex-date", required=False, help_text="Leave it empty while it is not known.")
    source = forms.CharField(max_length=200, help_text="Such as “Press release of 11 February 2016”.")
    subject_to_meeting = forms.BooleanField(label="Subject to a shareholders' meeting", required=False)
    meeting_date = DayField(required=False)
    conditions = TextField(label="Other conditions", required=False, max_length=2000)
    new_name = forms.CharField(required=False, max_length=200, help_text="From the ex-date.")
    new_isin = forms.CharField(label="New ISIN", required=False, max_length=20)

    def __init__(self, data: QueryDict | None = None, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self.event: Event | None = None
        chosen = EVENT_TYPES.get(self["type"].value() or "", EVENT_TYPES["special_dividend"])
        terms = {name: info for name, info in chosen.model_fields.items() if name not in Event.model_fields}
        # The event's own terms come before the rarely used currency conversion.
        self.terms = sorted(terms, key=lambda name: name in PayingEvent.model_fields)
        self.fields |= {name: _term_field(terms[name]) for name in self.terms}
        if chosen.other_company:
            self.fields["other_company"] = CompanyField(label=chosen.other_company, help_text="Name or ISIN.")

    def term_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in ("other_company", *self.terms) if name in self.fields]

    def faults_so_far(self) -> list[tuple[str, str]]:
        """Of the company and the terms. A field that is merely still empty is none."""
        return [
            (str(field.label), " ".join(error.messages))
            for field in (self["company"], *self.term_fields())
            for error in field.errors.as_data()
            if error.code != "required"
        ]

    def clean(self) -> None:
        data = self.cleaned_data
        if any(name not in data for name in ("type", "ex_date", *self.terms)):
            return
        currency = data["company"].currency if data.get("company") else "XXX"
        try:
            self.event = parse_event(
                {**self._terms(), "type": data["type"], "ex_date": data["ex_date"], "currency": currency}
            )
        except InputError as error:
            for field, reason in error.problems:
                name = field.removeprefix("event.")
                self.add_error(name if name in self.fields else None, as_sentence(reason))

    def stored_fields(self) -> dict[str, Any]:
        data = self.cleaned_data
        return {name: data[name] for name in _STORED} | {
            "terms": self._terms(),
            "other_company": data.get("other_company"),
        }

    def _terms(self) -> dict[str, str]:
        return {name: str(self.cleaned_data[name]) for name in self.terms if self.cleaned_data[name]}


class EditEventForm(EventForm, RevisionForm):
    reason = forms.CharField(label="Reason for the change", max_length=200, help_text="Kept in the audit trail.")

    def __init__(self, data: QueryDict | None, *, action: CorporateAction) -> None:
        initial = {name: getattr(action, name) for name in (*_STORED, "company", "other_company", "revision")}
        super().__init__(data, initial=initial | action.terms)
        self.fields["company"].widget.attrs["readonly"] = True
        self.action = action

    def clean_company(self) -> object:
        return self.action.company


def _term_field(info: FieldInfo) -> forms.Field:
    common: dict[str, Any] = {"label": info.title, "help_text": info.description or "", "required": info.is_required()}
    # The type itself, or what stands inside `X | None` and `Annotated[X, ...]`.
    inner = [info.annotation, *get_args(info.annotation)]
    kinds = inner + [get_args(kind)[0] for kind in inner if get_args(kind)]
    if literal := next((kind for kind in kinds if get_origin(kind) is Literal), None):
        choices = [(word, word.replace("_", " ").capitalize()) for word in get_args(literal)]
        return forms.ChoiceField(choices=[("", ""), *choices], **common)
    if date in kinds:
        return DayField(**common)
    return forms.CharField(widget=forms.TextInput if str in kinds else FigureInput, **common)
