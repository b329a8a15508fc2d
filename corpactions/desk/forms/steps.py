"""The small forms of the workflow's steps."""

from django import forms
from django.http import QueryDict

from corpactions.adjustments.models import Adjustment, FollowUp
from corpactions.adjustments.successors import current_successor
from corpactions.desk.forms.fields import DayField, PriceField, RevisionForm, TextField
from corpactions.reference.models import Contract
from corpactions.reference.models.contracts import validate_contract_code


class CumPriceForm(RevisionForm):
    cum_price = PriceField(required=False)


class DetailsForm(RevisionForm):
    price_market = forms.CharField(
        label="Market of the cum price", required=False, max_length=100, help_text="If not the share's home market."
    )

    def __init__(self, data: QueryDict | None, *, adjustment: Adjustment) -> None:
        super().__init__(data, initial={"revision": adjustment.revision, "price_market": adjustment.price_market})
        rulebook = adjustment.venue.rulebook_on(adjustment.action.ex_date or adjustment.venue.today())
        futures = adjustment.contracts.exclude(kind=Contract.Kind.OPTION)
        announces = rulebook.rules.successor.value != "never"
        self.succeeded = [future.code for future in futures if announces and not current_successor(future)]
        for code in self.succeeded:
            self.fields[f"successor_{code}"] = forms.CharField(
                label=f"Code of {code}'s successor",
                required=False,
                initial=adjustment.successor_codes.get(code),
                validators=[validate_contract_code],
                help_text="If it is to be announced ahead.",
            )

    def successor_codes(self) -> dict[str, str]:
        return {code: new for code in self.succeeded if (new := self.cleaned_data[f"successor_{code}"])}


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=200, help_text="Kept in the audit trail.")


class RemarksForm(RevisionForm):
    remarks = TextField(required=False, max_length=5000, help_text="Printed in the notice, as plain text.")


class VerdictForm(forms.Form):
    content_digest = forms.CharField(widget=forms.HiddenInput)
    comment = TextField(
        required=False, max_length=2000, help_text="For the drafter and the audit trail, not for members."
    )
    warnings_read = forms.BooleanField(label="I have checked the warnings", required=False)

    def __init__(self, data: QueryDict | None, *, content_digest: str, warned: bool) -> None:
        super().__init__(data, initial={"content_digest": content_digest})
        if not warned:
            del self.fields["warnings_read"]

    def clean_warnings_read(self) -> bool:
        if self.data.get("step") == "approve" and not self.cleaned_data["warnings_read"]:
            raise forms.ValidationError("Check the warnings, and tick this to approve.")
        return True


class FollowUpForm(RevisionForm):
    successor_code = forms.CharField(label="Successor's code", validators=[validate_contract_code])
    introduced_on = DayField(label="First trading day")
    note = forms.CharField(required=False, max_length=200, help_text="Such as a ticket or a circular's number.")

    def __init__(self, data: QueryDict | None, *, follow_up: FollowUp) -> None:
        initial = {name: getattr(follow_up, name) for name in ("revision", "introduced_on", "note")}
        announced = follow_up.contract.code if follow_up.contract else ""
        super().__init__(data, initial=initial | {"successor_code": follow_up.successor_code or announced})
        if follow_up.kind != FollowUp.Kind.NAME_SUCCESSOR:
            del self.fields["successor_code"], self.fields["introduced_on"]
