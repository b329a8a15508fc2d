"""The form for an event. Its term fields come from the engine's class for the chosen type."""

from typing import Any

from django import forms
from django.http import QueryDict

from corpactions.adjustments.models import CorporateAction
from corpactions.desk.forms.terms import TermFields, initial_terms
from corpactions.engine.errors import InputError, as_sentence
from corpactions.engine.events import EVENT_TYPES, Event, parse_event
from corpactions.pages.fields import CompanyField, DayField, RevisionForm, TextField

_STORED = ("type", "ex_date", "subject_to_meeting", "meeting_date", "conditions", "source", "new_name", "new_isin")


class EventForm(forms.Form):
    company = CompanyField(help_text="Name or ISIN.")
    type = forms.ChoiceField(
        label="Event",
        choices=lambda: [(name, event.label) for name, event in EVENT_TYPES.items()],
        # After Back, a browser would restore the choice but not the fields that came with it.
        widget=forms.Select({"autocomplete": "off"}),
    )
    ex_date = DayField(
        label="Ex-date",
        required=False,
        help_text="Or the effective date. For a takeover or delisting, the first day without trading."
        " Leave it empty while it is not known.",
    )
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
        self.terms = TermFields(chosen, {name for name, value in (data or self.initial).items() if value})
        self.fields |= self.terms.fields
        if chosen.other_company:
            self.fields["other_company"] = CompanyField(label=chosen.other_company, help_text="Name or ISIN.")

    def term_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in ("other_company", *self.terms.single) if name in self.fields]

    def term_rows(self) -> list[list[forms.BoundField]]:
        return [[self[name] for name in row] for row in self.terms.rows]

    def has_term_rows(self) -> bool:
        return any(field.value() for row in self.term_rows() for field in row)

    def faults_so_far(self) -> list[tuple[str, str]]:
        """Of the company, the ex-date and the terms. A field that is merely still empty is none."""
        return [
            (str(field.label), " ".join(error.messages))
            for field in (
                self["company"],
                self["ex_date"],
                *self.term_fields(),
                *(one for row in self.term_rows() for one in row),
            )
            for error in field.errors.as_data()
            if error.code != "required"
        ]

    def clean(self) -> None:
        data = self.cleaned_data
        company = data.get("company")
        currency = company.currency if company else "XXX"
        unread = self.terms.read_figures(data, currency=company and currency, other=data.get("other_company"))
        # The currency that a figure must be in is known only once the companies are.
        if all(name in data for name in ("company", "other_company") if name in self.fields):
            for name, reason in unread.items():
                self.add_error(name, as_sentence(reason))
        if unread or any(name not in data for name in ("type", "ex_date", *self.terms.fields)):
            return
        terms = self.terms.terms(data, currency=currency, other=data.get("other_company"))
        try:
            self.event = parse_event({**terms, "type": data["type"], "ex_date": data["ex_date"], "currency": currency})
        except InputError as error:
            for name, reason in [(self.terms.field_for(field, data), reason) for field, reason in error.problems]:
                self.add_error(name if name in self.fields else None, as_sentence(reason))

    def stored_fields(self) -> dict[str, Any]:
        data, event = self.cleaned_data, self.event
        assert event is not None
        terms = event.model_dump(mode="json", exclude=set(Event.model_fields), exclude_defaults=True)
        return {name: data[name] for name in _STORED} | {"terms": terms, "other_company": data.get("other_company")}


class EditEventForm(EventForm, RevisionForm):
    reason = forms.CharField(label="Reason for the change", max_length=200, help_text="Kept in the audit trail.")

    def __init__(self, data: QueryDict | None, *, action: CorporateAction) -> None:
        initial = {name: getattr(action, name) for name in (*_STORED, "company", "other_company", "revision")}
        super().__init__(data, initial=initial | initial_terms(action.event))
        self.fields["company"].widget.attrs["readonly"] = True
        self.action = action

    def clean_company(self) -> object:
        return self.action.company
