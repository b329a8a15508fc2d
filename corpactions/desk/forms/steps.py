"""The small forms of the workflow's steps."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict

from corpactions.adjustments.calculation.outcomes import foreseen
from corpactions.adjustments.calculation.stored import figures_by_key
from corpactions.adjustments.effects.successors import succeeded
from corpactions.adjustments.inputs.prices import (
    component_quote,
    cum_quote,
    in_words,
    moved_by,
    price_field,
    prices_used,
)
from corpactions.adjustments.inputs.situation import situation_of
from corpactions.adjustments.models import Adjustment, FollowUp
from corpactions.engine.rounding import trimmed
from corpactions.notices.models import Notice
from corpactions.pages.fields import DayField, PriceField, RevisionForm, TextField
from corpactions.reference.models.contracts import validate_contract_code
from corpactions.reference.models.prices import SharePrice
from corpactions.reference.prices import Quote

_BASES: dict[str, str] = {SharePrice.Basis.CLOSE: "at the close", SharePrice.Basis.VWAP: "VWAP"}


class CumPriceForm(RevisionForm):
    """Asks for each price that the formulas use, and for no other."""

    def __init__(self, data: QueryDict | None, *, adjustment: Adjustment, prefix: str | None = None) -> None:
        super().__init__(data, initial={"revision": adjustment.revision}, prefix=prefix)
        self.currency, self.used = adjustment.action.currency, prices_used(situation_of(adjustment))
        # The same for every venue that uses the same price.
        self.close = self.basis = ""
        if self.used.cum_price:
            quote = cum_quote(adjustment)
            self._ask("cum_price", "Cum price", adjustment.cum_price, quote, required=False)
            market = f" on {quote.market}" if quote and quote.market else ""
            self.basis = _BASES[quote.basis] + market if quote else "after the earlier event"
            self.close = f"{quote.company.pk} {quote.basis} {quote.where.lower()}" if quote else ""
        typed = figures_by_key(adjustment.component_prices)
        for party in self.used.components:
            quote, after = component_quote(adjustment, party), moved_by(adjustment, party.id)
            label = f"Price of {party.name}" + (f" after its {in_words(after)}" if after else "")
            words = f"It is in a basket. At the same close, in {self.currency}."
            self._ask(price_field(party), label, typed.get(party.isin), quote, help_text=words)

    def _ask(
        self,
        name: str,
        label: str,
        typed: Decimal | None,
        quote: Quote | None,
        *,
        required: bool = True,
        help_text: str = "",
    ) -> None:
        """The price that is kept for that day is offered."""
        stored = quote.stored() if quote else None
        kept, offer = stored.price if stored else None, ""
        # What was typed here is no second source for itself.
        if stored and not (stored.from_calculation and kept == typed):
            source = "was typed for another calculation" if stored.from_calculation else "is kept"
            offer = f" {self.currency} {kept:f} {source} as the {quote}."
        self.fields[name] = PriceField(
            currency=self.currency,
            label=label,
            required=required,
            initial=typed or kept,
            help_text=(help_text + offer).strip(),
        )

    def cum_price_typed(self) -> Decimal | None:
        price: Decimal | None = self.cleaned_data.get("cum_price")
        return price

    def component_prices(self) -> dict[str, Decimal]:
        return {party.isin: self.cleaned_data[price_field(party)] for party in self.used.components}


class DetailsForm(RevisionForm):
    price_market = forms.CharField(
        label="Market of the cum price", required=False, max_length=100, help_text="If not the share's home market."
    )

    def __init__(self, data: QueryDict | None, *, adjustment: Adjustment) -> None:
        super().__init__(data, initial={"revision": adjustment.revision, "price_market": adjustment.price_market})
        self.codes: list[str] = []
        for outcome in foreseen(situation_of(adjustment)):
            code = outcome.code
            self.codes.append(code)
            self._add_code(f"code_{code}", f"New code of {code}", adjustment.new_codes.get(code), "If it changes.")
            if outcome.adjusted:
                self.fields[f"size_{code}"] = PriceField(
                    label=f"New standard size of {code}",
                    required=False,
                    initial=adjustment.new_standard_sizes.get(code),
                    help_text=f"If new listings will not have {trimmed(outcome.before.standard_size)}.",
                )
            if outcome.decision.successor != "no" and not succeeded(outcome.id):
                label, initial = f"Code of {code}'s successor", adjustment.successor_codes.get(code)
                self._add_code(f"successor_{code}", label, initial, "If it is to be announced ahead.")

    def _add_code(self, name: str, label: str, initial: str | None, help_text: str) -> None:
        self.fields[name] = forms.CharField(
            label=label, required=False, initial=initial, validators=[validate_contract_code], help_text=help_text
        )

    def by_contract(self) -> dict[str, list[forms.BoundField]]:
        names = {code: [f"{prefix}_{code}" for prefix in ("code", "size", "successor")] for code in self.codes}
        return {code: [self[name] for name in own if name in self.fields] for code, own in names.items()}

    def typed(self, prefix: str) -> dict[str, Any]:
        return {code: value for code in self.codes if (value := self.cleaned_data.get(f"{prefix}_{code}"))}

    def successor_codes(self) -> dict[str, str]:
        return self.typed("successor")


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=200, help_text="Kept in the audit trail.")


class CumDayForm(RevisionForm):
    day = DayField(label="Last cum day", required=False, help_text="Leave it empty to follow the calendars.")
    reason = forms.CharField(max_length=200, help_text="The approver sees it, and the audit trail keeps it.")


class DraftForm(forms.Form):
    calculation_id = forms.IntegerField(required=False, widget=forms.HiddenInput)


class RemarksForm(RevisionForm, DraftForm):
    headline = forms.CharField(max_length=120)
    remarks = TextField(required=False, max_length=5000, help_text="Printed in the notice, as plain text.")
    called_off = forms.BooleanField(label="The event is called off for good", required=False)
    own_mistake = forms.BooleanField(label="The mistake was the exchange's, not the company's", required=False)

    def __init__(self, data: QueryDict | None, *, notice: Notice, calculation_id: int | None) -> None:
        choices = ("headline", "called_off", "own_mistake")
        initial = {name: getattr(notice, name) for name in ("revision", "remarks", *choices)}
        super().__init__(data, initial=initial | {"calculation_id": calculation_id})
        for name in set(choices).difference(notice.choices):
            del self.fields[name]
        if "headline" in self.fields:
            self.fields["remarks"].label = "Text"
        elif notice.choices:
            self.fields["remarks"].help_text = "Say why. It is printed in the notice, as plain text."


class ObjectionForm(RevisionForm):
    comment = forms.CharField(label="What has to change", max_length=200)


class VerdictForm(forms.Form):
    content_digest = forms.CharField(widget=forms.HiddenInput)
    comment = TextField(
        required=False, max_length=2000, help_text="For the drafter and the audit trail, not for members."
    )
    warnings_read = forms.BooleanField(label="I have checked the warnings", required=False)

    def __init__(self, data: QueryDict | None, *, content_digest: str, warned: bool, by_button: bool = False) -> None:
        """`by_button`: the button that approves says itself that the warnings were checked."""
        super().__init__(data, initial={"content_digest": content_digest})
        if not warned:
            del self.fields["warnings_read"]
        elif by_button and not self.is_bound:
            self.fields["warnings_read"].widget = forms.HiddenInput()
            self.initial["warnings_read"] = True

    def clean_warnings_read(self) -> bool:
        if self.data.get("step") == "approve" and not self.cleaned_data["warnings_read"]:
            raise forms.ValidationError("Check the warnings, and tick this to approve.")
        return True


class FollowUpForm(RevisionForm):
    successor_code = forms.CharField(label="Successor's code", validators=[validate_contract_code])
    introduced_on = DayField(label="First trading day")
    note = forms.CharField(required=False, max_length=200, help_text="Such as a ticket or a circular's number.")

    def __init__(self, data: QueryDict | None, *, follow_up: FollowUp, prefix: str | None = None) -> None:
        initial = {name: getattr(follow_up, name) for name in ("revision", "introduced_on", "note")}
        announced = follow_up.contract.code if follow_up.contract else ""
        super().__init__(
            data, initial=initial | {"successor_code": follow_up.successor_code or announced}, prefix=prefix
        )
        if follow_up.kind != FollowUp.Kind.NAME_SUCCESSOR:
            del self.fields["successor_code"], self.fields["introduced_on"]
