"""The form for an event. Its term fields are made from the engine's class for the chosen type."""

from datetime import date
from decimal import Decimal
from typing import Any, Literal, get_args, get_origin

from django import forms
from django.http import QueryDict
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from corpactions.adjustments.models import CorporateAction
from corpactions.engine.currencies import Conversion
from corpactions.engine.errors import InputError, as_sentence
from corpactions.engine.events import EVENT_TYPES, Event, parse_event
from corpactions.engine.events.endings import Takeover
from corpactions.engine.fields import positive_figure
from corpactions.pages.fields import CompanyField, DayField, FigureInput, RevisionForm, TextField
from corpactions.reference.models import Company
from corpactions.tabular import currency_code
from corpactions.tabular.typed import typed_figure

_STORED = ("type", "ex_date", "subject_to_meeting", "meeting_date", "conditions", "source", "new_name", "new_isin")
# A form takes each of these rates as the market quotes it. Beside it stands the term that names its currency.
RATES = {"fx_rate": "payment_currency", "acquirer_fx_rate": "acquirer_currency"}
_FROM_OTHER_COMPANY = "acquirer_currency"
_AS_QUOTED = " As the market quotes it: per pound, not per penny."
_FEWEST_ROWS = 3
# Amounts that are in the payment currency. A takeover's special dividend is the exception.
_PAID = (
    *("special_dividend", "ordinary_dividend", "amount", "cash_per_share"),
    *("subscription_price", "dividend_disadvantage", "offer_price"),
)


class FigureTermField(forms.CharField):
    """A figure among the terms. Its currency hangs on other fields, so `TermFields.read_figures` reads it."""

    widget = FigureInput


class TermFields:
    """The fields for one type's terms. `given` is what is stored or typed so far, so a list gets enough rows."""

    def __init__(self, kind: type[Event], given: set[str]) -> None:
        self.kind = kind
        names = [name for name in kind.model_fields if name not in (*Event.model_fields, _FROM_OTHER_COMPANY)]
        self.single: dict[str, forms.Field] = {}
        self.rows: list[dict[str, forms.Field]] = []
        self.list_name = self.list_title = ""
        bases = [base for base in kind.mro() if issubclass(base, Event)]
        # The type's own terms come before those that it shares with others, which are used less.
        for name in sorted(names, key=lambda name: sum(name in base.model_fields for base in bases)):
            info = kind.model_fields[name]
            if get_origin(info.annotation) is tuple:
                self.list_name, self.list_title = name, info.title or ""
                self._add_rows(get_args(info.annotation)[0], given)
            else:
                self.single[name] = _field(name, info, required=info.is_required())

    def _add_rows(self, row_type: type[BaseModel], given: set[str]) -> None:
        while len(self.rows) < _FEWEST_ROWS or given.intersection(self.rows[-1]):
            prefix = f"{self.list_name}_{len(self.rows) + 1}_"
            self.rows.append(
                {prefix + name: _field(name, info, required=False) for name, info in row_type.model_fields.items()}
            )

    @property
    def fields(self) -> dict[str, forms.Field]:
        return self.single | {name: field for row in self.rows for name, field in row.items()}

    def filled_rows(self, data: dict[str, Any]) -> list[int]:
        return [number for number, row in enumerate(self.rows, 1) if any(data[name] for name in row)]

    def read_figures(self, data: dict[str, Any], *, currency: str | None, other: Company | None) -> dict[str, str]:
        """Rewrite the figures in `data` as the engine takes them. Gives the reason for each that cannot be read."""
        if data.get("payment_currency"):
            data["payment_currency"] = currency_code(data["payment_currency"])
        faults = {}
        for name, field in self.fields.items():
            if isinstance(field, FigureTermField) and data.get(name):
                try:
                    data[name] = typed_figure(data[name], currency=self._currency_of(name, data, currency, other))
                except ValueError as error:
                    faults[name] = str(error)
        return faults

    def _currency_of(self, name: str, data: dict[str, Any], own: str | None, other: Company | None) -> str | None:
        """The currency of a term, or None for a count or a rate."""
        if name == "acquirer_price":
            return other.currency if other else None
        if name.endswith("distributed_price") or (self.kind, name) == (Takeover, "special_dividend"):
            return own
        return data.get("payment_currency") or own if name in _PAID else None

    def terms(self, data: dict[str, Any], *, currency: str, other: Company | None) -> dict[str, Any]:
        """The terms as the engine reads them."""
        terms: dict[str, Any] = {name: str(data[name]) for name in self.single if data[name]}
        if _FROM_OTHER_COMPANY in self.kind.model_fields and other and other.currency != currency:
            terms[_FROM_OTHER_COMPANY] = other.currency
        for rate, conversion in _conversions(terms, currency).items():
            terms[rate] = f"{conversion.rate_from(Decimal(terms[rate])):f}"
        for number in self.filled_rows(data):
            prefix = f"{self.list_name}_{number}_"
            row = {name.removeprefix(prefix): data[name] for name in self.rows[number - 1] if data[name]}
            terms.setdefault(self.list_name, []).append({name: getattr(one, "isin", one) for name, one in row.items()})
        return terms

    def field_for(self, problem: str, data: dict[str, Any]) -> str:
        """The field that one of the engine's problems, such as `event.further.0.isin`, belongs under."""
        name, _, rest = problem.removeprefix("event.").partition(".")
        position, _, inner = rest.partition(".")
        return f"{name}_{self.filled_rows(data)[int(position)]}_{inner}" if inner else name


def initial_terms(event: Event) -> dict[str, Any]:
    terms: dict[str, Any] = event.terms()
    for rate, conversion in _conversions(terms, event.currency).items():
        terms[rate] = f"{conversion.quoted:f}"
    return {name: Company.ever_with_isin(one) if name.endswith("_isin") else one for name, one in terms.items()}


def _conversions(terms: dict[str, Any], currency: str) -> dict[str, Conversion]:
    """A conversion for each rate that is a figure. The engine says what is wrong with one that is not."""
    found = {}
    for rate, names_currency in RATES.items():
        try:
            found[rate] = Conversion(currency, terms.get(names_currency, currency), positive_figure(terms.get(rate)))
        except ValueError:
            continue
    return found


def _field(name: str, info: FieldInfo, *, required: bool) -> forms.Field:
    help_text = (info.description or "") + _AS_QUOTED * (name in RATES)
    common: dict[str, Any] = {"label": info.title, "help_text": help_text, "required": required}
    if name == "isin":
        return CompanyField(**common)
    # The type itself, or what stands inside `X | None` and `Annotated[X, ...]`.
    inner = [info.annotation, *get_args(info.annotation)]
    kinds = inner + [get_args(kind)[0] for kind in inner if get_args(kind)]
    if literal := next((kind for kind in kinds if get_origin(kind) is Literal), None):
        choices = [(word, word.replace("_", " ").capitalize()) for word in get_args(literal)]
        return forms.ChoiceField(choices=[("", ""), *choices], **common)
    if date in kinds:
        return DayField(**common)
    return (forms.CharField if str in kinds else FigureTermField)(**common)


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
        """The faults of the company, the ex-date and the terms. A field that is merely still empty has none."""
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
