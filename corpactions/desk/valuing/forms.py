import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict

from corpactions.adjustments.valuing.reading import Item, OpenSheet
from corpactions.engine.fair_value.parameters import MOST_STEPS, interest_rate, volatility
from corpactions.engine.fields import figure
from corpactions.engine.rounding import plain
from corpactions.pages.fields import DayField, FigureInput, PriceField, RevisionForm, TextField, as_sentence
from corpactions.pages.reading import ReadingForm
from corpactions.tabular import MAX_BYTES


class FigureField(forms.CharField):
    widget = FigureInput

    def __init__(self, read: Callable[[object], Decimal], **options: Any) -> None:
        super().__init__(**options)
        self.read = read

    def clean(self, value: Any) -> Decimal | None:
        text = super().clean(value)
        try:
            return self.read(text) if text else None
        except ValueError as error:
            raise forms.ValidationError(as_sentence(str(error))) from None


class DatedFiguresField(TextField):
    """A date and a figure on each line, so that two columns of a spreadsheet can be pasted."""

    widget = forms.Textarea({"rows": 5, "spellcheck": "false"})

    def __init__(self, keys: tuple[str, str], read: Callable[[object], Decimal], **options: Any) -> None:
        super().__init__(required=False, max_length=10_000, **options)
        self.keys, self.read = keys, read

    def prepare_value(self, value: Any) -> Any:
        return (
            "\n".join("  ".join(row[key] for key in self.keys) for row in value) if isinstance(value, list) else value
        )

    def clean(self, value: Any) -> list[dict[str, str]]:
        rows, faults = [], []
        for number, line in enumerate(super().clean(value).splitlines(), 1):
            try:
                rows += [self._row(line)] if line.strip() else []
            except ValueError as error:
                faults.append(f"Line {number}: {as_sentence(str(error))}")
        if faults:
            raise forms.ValidationError(faults)
        return rows

    def _row(self, line: str) -> dict[str, str]:
        parts = re.fullmatch(r"(\d{4}-\d\d-\d\d)[\s;,]+(\S+)", line.strip(), re.ASCII)
        if parts is None:
            raise ValueError("write a date as 2027-06-18, then a space and the figure")
        return dict(zip(self.keys, (date.fromisoformat(parts[1]).isoformat(), plain(self.read(parts[2]))), strict=True))


class ParametersForm(RevisionForm):
    cum_price = PriceField(required=False, help_text="The share's price on the last trading day: the reference price.")
    valuation_date = DayField(required=False, help_text="If it is not the last trading day.")
    payment_date = DayField(required=False)
    steps = forms.IntegerField(label="Steps of the tree", required=False, min_value=1, max_value=MOST_STEPS)
    rates = DatedFiguresField(
        ("date", "rate"),
        interest_rate,
        label="Interest rates",
        help_text="A date and a rate on each line, such as “2027-06-18 0.025” for 2.5%. Rates are continuously"
        " compounded, actual/365, linear between the dates and flat outside them.",
    )
    dividends = DatedFiguresField(
        ("ex_date", "amount"),
        figure,
        label="Expected dividends",
        help_text="An ex-date and an amount per share on each line, such as “2027-05-06 1.90”. To imply volatilities,"
        " include those that have gone ex since the days before the announcement.",
    )

    def __init__(self, data: QueryDict | None, *, opened: OpenSheet) -> None:
        initial = {name: getattr(opened.sheet, name) for name in self.base_fields if name != "cum_price"}
        super().__init__(data, initial=initial | {"cum_price": opened.adjustment.cum_price})
        days, steps = opened.rules.fair_value_payment_days.value, opened.rules.tree_steps.value
        self.fields["payment_date"].help_text = f"If it is not {days} trading day{'s' * (days > 1)} after the last one."
        self.fields["steps"].help_text = f"If they are not {steps}."
        self.fields["dividends"].label = f"Expected dividends in {opened.event.currency}"
        self.fields["cum_price"] = PriceField(
            required=False, currency=opened.event.currency, help_text=self.fields["cum_price"].help_text
        )
        if not opened.uses_cum_price:
            del self.fields["cum_price"]


class OneVolatilityForm(RevisionForm):
    volatility = FigureField(
        volatility, help_text="Such as 0.25 for 25%. It replaces every implied or imported one. Overrides stay."
    )


class OverrideForm(RevisionForm):
    volatility = FigureField(volatility, required=False, help_text="Such as 0.25. The model values the series with it.")
    fair_value = FigureField(figure, required=False, help_text="Per share. It beats the model.")
    reason = forms.CharField(max_length=200, help_text="The approver sees it. Members do not.")

    def __init__(self, data: QueryDict | None, *, opened: OpenSheet, item: Item) -> None:
        row = item.row
        own = {"volatility": row.own_volatility, "fair_value": row.own_value, "reason": row.reason}
        super().__init__(data, initial=own | {"revision": opened.sheet.revision})
        if not item.terms.right:
            del self.fields["volatility"]


class ConfirmForm(RevisionForm):
    reason = forms.CharField(max_length=200, help_text="Why the values hold at the new reference price.")


class UploadForm(ReadingForm):
    content = forms.ChoiceField(
        label="The file gives",
        choices=[("volatility", "Volatilities"), ("fair_value", "Fair values from another model")],
    )
    file = forms.FileField(
        help_text="CSV or Excel. Each row has a series' id, or its contract, expiry, right and strike, and a volatility"
        " or a fair_value. The sheet's own export has that form."
    )

    def read(self) -> bytes:
        return bytes(self.cleaned_data["file"].read(MAX_BYTES + 1))
