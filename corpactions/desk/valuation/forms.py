import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django import forms
from django.forms.utils import pretty_name
from django.http import QueryDict

from corpactions.adjustments.valuation.sheet import Item, OpenSheet
from corpactions.engine.errors import as_sentence
from corpactions.engine.fair_value.parameters import MOST_STEPS, interest_rate, volatility
from corpactions.engine.fields import figure
from corpactions.engine.rounding import plain
from corpactions.pages.fields import DayField, FigureInput, PriceField, ReadingForm, RevisionForm, TextField
from corpactions.tabular.typed import typed_day, typed_figure

Read = Callable[[object], Decimal]

_NUMBER = re.compile(r"-?[0-9]*\.?[0-9]+")
_DAY_AND_FIGURE = re.compile(r"(?P<day>[0-9]{4}[-/.][0-9]+[-/.][0-9]+|.+?[0-9]{4})[\s;,]+(?P<figure>.+)")


def _typed(text: str, read: Read, currency: str | None) -> Decimal:
    """An amount in `currency`. Without one it is a fraction, which may be typed in percent."""
    text = text.replace("−", "-")
    if currency is None and text.endswith("%") and _NUMBER.fullmatch(percent := typed_figure(text[:-1])):
        return read(plain(Decimal(f"{percent}e-2")))
    return read(typed_figure(text, currency=currency))


class FigureField(forms.CharField):
    widget = FigureInput
    currency: str | None = None

    def __init__(self, read: Read, **options: Any) -> None:
        super().__init__(**options)
        self.read = read

    def clean(self, value: Any) -> Decimal | None:
        text = super().clean(value)
        try:
            return _typed(text, self.read, self.currency) if text else None
        except ValueError as error:
            raise forms.ValidationError(as_sentence(str(error))) from None


class DatedFiguresField(TextField):
    """A date and a figure on each line, so that two columns of a spreadsheet can be pasted."""

    widget = forms.Textarea({"rows": 5, "spellcheck": "false"})
    currency: str | None = None

    def __init__(self, keys: tuple[str, str], read: Read, **options: Any) -> None:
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
        if (parts := _DAY_AND_FIGURE.fullmatch(line.strip())) is None:
            raise ValueError("write a date as 2027-06-18, then a space and the figure")
        read = typed_day(parts["day"]).isoformat(), plain(_typed(parts["figure"], self.read, self.currency))
        return dict(zip(self.keys, read, strict=True))


class SheetForm(RevisionForm):
    def __init__(self, data: QueryDict | None, *, opened: OpenSheet, **initial: object) -> None:
        super().__init__(data, initial=initial | {"revision": opened.sheet.revision})

    def in_currency(self, name: str, currency: str) -> None:
        field = self.fields[name]
        assert isinstance(field, FigureField | DatedFiguresField | PriceField)
        field.currency, field.label = currency, f"{field.label or pretty_name(name)} in {currency}"


class ParametersForm(SheetForm):
    cum_price = PriceField(required=False, help_text="The share's price on the last trading day: the reference price.")
    valuation_date = DayField(required=False, help_text="If it is not the last trading day.")
    payment_date = DayField(required=False)
    steps = forms.IntegerField(label="Steps of the tree", required=False, min_value=1, max_value=MOST_STEPS)
    rates = DatedFiguresField(
        ("date", "rate"),
        interest_rate,
        label="Interest rates",
        help_text="A date and a rate on each line, such as “2027-06-18 0.025” or “2027-06-18 2.5%”. Rates are"
        " continuously compounded, actual/365, linear between the dates and flat outside them.",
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
        super().__init__(data, opened=opened, cum_price=opened.adjustment.cum_price, **initial)
        days, steps = opened.rules.fair_value_payment_days.value, opened.rules.tree_steps.value
        self.fields["payment_date"].help_text = f"If it is not {days} trading day{'s' * (days > 1)} after the last one."
        self.fields["steps"].help_text = f"If they are not {steps}."
        self.in_currency("dividends", opened.event.currency)
        self.in_currency("cum_price", opened.event.currency)
        if not opened.uses_cum_price:
            del self.fields["cum_price"]


class OneVolatilityForm(SheetForm):
    volatility = FigureField(
        volatility, help_text="Such as 0.25 or 25%. It replaces every implied or imported one. Overrides stay."
    )


class OverrideForm(SheetForm):
    volatility = FigureField(
        volatility, required=False, help_text="Such as 0.25 or 25%. The model values the series with it."
    )
    fair_value = FigureField(figure, required=False, help_text="Per share. It beats the model.")
    reason = forms.CharField(max_length=200, help_text="The approver sees it. Members do not.")

    def __init__(self, data: QueryDict | None, *, opened: OpenSheet, item: Item) -> None:
        row = item.row
        super().__init__(
            data, opened=opened, volatility=row.own_volatility, fair_value=row.own_value, reason=row.reason
        )
        self.in_currency("fair_value", item.closing.contract.currency or opened.event.currency)
        if not item.terms.right:
            del self.fields["volatility"]


class ConfirmForm(SheetForm):
    reason = forms.CharField(
        max_length=200, help_text="Why the values hold at the present reference price and valuation date."
    )


class UploadForm(ReadingForm):
    content = forms.ChoiceField(
        label="The file gives",
        choices=[("volatility", "Volatilities"), ("fair_value", "Fair values from another model")],
    )
    file = forms.FileField(
        help_text="CSV or Excel. Each row has a series' id, or its contract, expiry, right and strike, and a volatility"
        " or a fair_value. The sheet's own export has that form."
    )
