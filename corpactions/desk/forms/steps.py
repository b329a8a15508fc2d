"""The small forms of the workflow's steps."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict

from corpactions.adjustments.calculation.outcomes import foreseen
from corpactions.adjustments.effects.successors import succeeded
from corpactions.adjustments.inputs.prices import other_share, own_share, price_field, prices_needed
from corpactions.adjustments.inputs.situation import situation_of
from corpactions.adjustments.models import Adjustment, FollowUp
from corpactions.adjustments.timeline.turns import EveningPrice, Turn
from corpactions.audit.chain import digest_of
from corpactions.engine.errors import Warning
from corpactions.engine.fields import Unknown
from corpactions.engine.phrases import money
from corpactions.engine.rounding import as_amount, trimmed
from corpactions.notices.models import Notice
from corpactions.pages.fields import DayField, PriceField, RevisionForm, TextField
from corpactions.reference.models.contracts import validate_contract_code
from corpactions.reference.models.prices import SharePrice

_BASES: dict[str, str] = {SharePrice.Basis.CLOSE: "at the close", SharePrice.Basis.VWAP: "VWAP"}
_SAY_WHAT_HAPPENS = "The ex-date has come. Say why the notice is corrected, and what happens to the trades since."


class CumPriceForm(RevisionForm):
    """Asks for each price that the formulas use, and for no other."""

    def __init__(self, data: QueryDict | None, *, turn: Turn, prefix: str | None = None) -> None:
        adjustment = turn.adjustment
        super().__init__(data, initial={"revision": adjustment.revision}, prefix=prefix)
        self.currency, self.used = adjustment.action.currency, prices_needed(turn)
        # The same for every venue that uses the same price.
        self.close = self.basis = ""
        if self.used.cum_price:
            worth = own_share(turn)
            self._ask("cum_price", "Cum price", adjustment.cum_price, worth, required=False)
            if worth and worth.after:
                self.basis = f"after the {worth.events}"
            elif worth:
                quote = worth.quote
                self.basis = _BASES[quote.basis] + (f" on {quote.market}" if quote.market else "")
                self.close = f"{quote.company.pk} {quote.basis} {quote.where.lower()}"
        for party in self.used.components:
            worth = other_share(turn, party.isin, self.currency)
            label = f"Price of {party.name}" + (f" after its {worth.events}" if worth and worth.after else "")
            words = f"It is in a basket. At the same close, in {self.currency}."
            self._ask(
                price_field(party), label, turn.situation.component_prices.get(party.isin), worth, help_text=words
            )

        self._open = [one for one in turn.situation.event.other_prices if one.value == Unknown.TO_BE_DETERMINED]
        for price in self._open:
            worth, name = other_share(turn, price.isin, price.currency), turn.situation.party(price.isin).name
            label = f"Price of {name}" + (f" after its {worth.events}" if worth and worth.after else "")
            words = f"The terms leave it to be determined. In {price.currency}."
            self._ask(f"term_{price.isin}", label, None, worth, words, currency=price.currency, required=False)

    def _ask(
        self,
        name: str,
        label: str,
        typed: Decimal | None,
        worth: EveningPrice | None,
        help_text: str = "",
        currency: str = "",
        **options: Any,
    ) -> None:
        """Add a price's field, and offer what the timeline says that the share is worth."""
        currency, offered = currency or self.currency, worth.offered if worth else None
        if worth and typed and worth.overtakes(typed):
            typed = None
        if worth and offered and worth.after:
            help_text += f" The {worth} is {money(currency, offered)}."
        elif worth and worth.after:
            help_text += f" Enter the price after the {worth.events}, not the {worth.quote}."
        # What was typed here is no second source for itself.
        elif worth and offered and worth.kept and not (worth.kept.from_calculation and offered == typed):
            source = "was typed for another calculation" if worth.kept.from_calculation else "is kept"
            help_text += f" {money(currency, offered)} {source} as the {worth}."
        initial = typed or offered
        self.fields[name] = PriceField(
            currency=currency,
            label=label,
            initial=initial and as_amount(initial, currency),
            help_text=help_text.strip(),
            **options,
        )

    def cum_price_typed(self) -> Decimal | None:
        price: Decimal | None = self.cleaned_data.get("cum_price")
        return price

    def prices_in_terms(self) -> dict[str, Decimal]:
        return {one.isin: price for one in self._open if (price := self.cleaned_data[f"term_{one.isin}"])}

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
        corrected = notice.replaces if notice.kind == Notice.Kind.FINAL else None
        self.has_traded = bool(corrected and corrected.ex_date and corrected.ex_date <= notice.venue.today())
        if self.has_traded:
            self.fields["remarks"].help_text = f"{_SAY_WHAT_HAPPENS} It is printed in the notice, as plain text."

    def clean_remarks(self) -> str:
        remarks: str = self.cleaned_data["remarks"]
        if self.has_traded and self.data.get("step") == "submit" and not remarks:
            raise forms.ValidationError(_SAY_WHAT_HAPPENS)
        return remarks


class ObjectionForm(RevisionForm):
    comment = forms.CharField(label="What has to change", max_length=200)


class VerdictForm(forms.Form):
    """Approves or sends back. Approving a notice with warnings takes a tick, for the very warnings that were shown."""

    content_digest = forms.CharField(widget=forms.HiddenInput)
    warnings_shown = forms.CharField(widget=forms.HiddenInput, required=False)
    comment = TextField(
        required=False, max_length=2000, help_text="For the drafter and the audit trail, not for members."
    )
    warnings_read = forms.BooleanField(label="I have checked the warnings", required=False)

    def __init__(self, data: QueryDict | None, *, content_digest: str, warnings: list[Warning]) -> None:
        shown = digest_of([warning.message for warning in warnings])
        if data and data.get("warnings_shown", shown) != shown:
            data = data.copy()
            data["warnings_shown"], data["warnings_read"] = shown, ""
        super().__init__(data, initial={"content_digest": content_digest, "warnings_shown": shown})
        if not warnings:
            del self.fields["warnings_read"]

    def clean_warnings_read(self) -> bool:
        if self.data.get("step") == "approve" and not self.cleaned_data["warnings_read"]:
            raise forms.ValidationError("Check the warnings as they now stand, and tick this to approve.")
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
        if follow_up.kind == FollowUp.Kind.EXPLAIN_PRICE:
            self.fields["note"] = forms.CharField(label="Why the prices differ", max_length=200)
        if follow_up.kind != FollowUp.Kind.NAME_SUCCESSOR:
            del self.fields["successor_code"], self.fields["introduced_on"]
