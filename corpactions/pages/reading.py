from typing import Any

from django import forms

from corpactions.tabular import ReadOptions

_FROM_THE_FILE = ("", "From the file")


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
