"""The upload, and the choices that say what a file means."""

from dataclasses import replace
from typing import Any, NamedTuple

from django import forms

from corpactions.pages.fields import DayField
from corpactions.reference.importing.running import LAYOUTS
from corpactions.reference.models import FileSource, Import, Venue
from corpactions.tabular import ReadOptions, Sample, TableError

# One value for a whole file makes no sense for these. The trading day has a field of its own.
_NO_DEFAULT = ("id", "code", "strike", "settlement_price", "price", "trading_day", "date")
_LABELS = {"isin": "ISIN", "lepo": "LEPO"}
_FILTERS = 2


def label_of(name: str) -> str:
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


class ContentsForm(forms.Form):
    kind = forms.ChoiceField(label="The file holds", choices=Import.Kind.choices)
    trading_day = DayField(required=False, help_text="Of its open interest and prices, unless a column tells.")


class SourceField(forms.ModelChoiceField[FileSource]):
    def label_from_instance(self, saved: FileSource) -> str:
        return f"{saved} ({saved.purpose})"


class UploadForm(ContentsForm):
    venue = forms.ModelChoiceField(Venue.objects.all(), required=False, help_text="Share prices need none.")
    file_source = SourceField(
        FileSource.objects.select_related("venue"),
        label="Source",
        required=False,
        empty_label="None",
        help_text="The saved choices for reading such a file.",
    )
    keep = forms.ChoiceField(
        label="Write market data for",
        choices=[
            ("", "As the source says"),
            (Import.Keep.ALL, "All shares"),
            (Import.Keep.NEEDED, "Shares that need it"),
        ],
        required=False,
        help_text="With no source, for all. A share needs it while it has an event or an open follow-up.",
    )
    file = forms.FileField(help_text="CSV, Excel or ODS, or one of them packed, up to 100 MB and 1,000,000 rows.")

    field_order = ("kind", "venue", "file_source", "trading_day", "keep", "file")

    def clean_venue(self) -> Venue | None:
        venue: Venue | None = self.cleaned_data["venue"]
        if venue is None and self.cleaned_data.get("kind") != Import.Kind.SHARE_PRICES:
            raise forms.ValidationError("Choose the venue that the file is for.")
        return venue


class SourceForm(forms.Form):
    source_name = forms.CharField(
        label="Name of the source", max_length=60, help_text="A source that has this name already is replaced."
    )


class FilterRow(NamedTuple):
    heading: forms.BoundField
    values: forms.BoundField


class MeaningForm(forms.Form):
    """A choice of field above each column of an import's first rows, with filters and defaults."""

    skip_unknown = forms.BooleanField(
        label="Leave out the rows of contracts or shares that we do not list", required=False
    )

    def __init__(self, data: Any, *, read: Import, sample: Sample) -> None:
        self.before, self.layout, self.sample = ReadOptions(**read.options), LAYOUTS[read.kind], sample
        super().__init__(data, initial={"skip_unknown": self.before.skip_unknown})
        choices = [("", "Not read"), *((name, label_of(name)) for name in self.layout.headings)]
        for index, (heading, name) in enumerate(zip(sample.headings, sample.fields, strict=True)):
            self.fields[f"column_{index}"] = forms.ChoiceField(
                label=f"Read {heading} as", choices=choices, initial=name, required=False
            )
        self._default_names = [
            name for name in self.layout.headings if name not in _NO_DEFAULT or name in self.before.defaults
        ]
        for name in self._default_names:
            self.fields[f"default_{name}"] = forms.CharField(
                label=label_of(name), initial=self.before.defaults.get(name), required=False, max_length=200
            )
        filters = [*self.before.only.items(), ("", ())]
        filters += [("", ())] * (_FILTERS - len(filters))
        headings = [("", "No filter"), *((one, one) for one in dict.fromkeys([*sample.headings, *self.before.only]))]
        self._filter_count = len(filters)
        for index, (heading, values) in enumerate(filters):
            self.fields[f"only_{index}"] = forms.ChoiceField(
                label="And where" if index else "Only rows where", choices=headings, initial=heading, required=False
            )
            self.fields[f"values_{index}"] = forms.CharField(
                label="Is one of", initial=", ".join(values), required=False, help_text="Separate them with commas."
            )

    @property
    def columns(self) -> list[forms.BoundField]:
        return [self[f"column_{index}"] for index in range(len(self.sample.headings))]

    @property
    def defaults(self) -> list[forms.BoundField]:
        return [self[f"default_{name}"] for name in self._default_names]

    @property
    def filters(self) -> list[FilterRow]:
        return [FilterRow(self[f"only_{index}"], self[f"values_{index}"]) for index in range(self._filter_count)]

    def clean(self) -> None:
        if self.errors:
            raise forms.ValidationError("The choices do not fit the file. Open the page again.")
        typed = self.cleaned_data
        defaults = {name: value for name in self._default_names if (value := typed[f"default_{name}"])}
        try:
            self.options = replace(
                self.before,
                columns={name: heading for name, heading in self._columns().items() if name not in defaults},
                defaults=defaults,
                only=self._only(),
                skip_unknown=typed["skip_unknown"],
            )
        except TableError as error:
            raise forms.ValidationError(str(error)) from None

    def _columns(self) -> dict[str, str]:
        """Every choice is kept, so that a source reads the same columns when its files gain others."""
        chosen: dict[str, str] = {}
        for heading, field in zip(self.sample.headings, self.columns, strict=True):
            name = self.cleaned_data[field.name]
            if name and chosen.setdefault(name, heading) != heading:
                raise forms.ValidationError(f"{label_of(name)} is chosen for both {chosen[name]} and {heading}.")
        recognised = self.layout.names_among(heading.partition("#")[0] for heading in self.sample.headings)
        return dict.fromkeys(sorted(recognised), "") | chosen

    def _only(self) -> dict[str, list[str]]:
        only: dict[str, list[str]] = {}
        for row in self.filters:
            heading, values = self.cleaned_data[row.heading.name], self.cleaned_data[row.values.name]
            if bool(heading) != bool(values):
                raise forms.ValidationError("A filter needs both a column and its values.")
            if heading:
                only.setdefault(heading, []).extend(value.strip() for value in values.split(","))
        return only
