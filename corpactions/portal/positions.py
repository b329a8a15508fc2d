"""The pages on which a member checks positions: against one notice, or a whole book against an ex-date."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render

from corpactions.accounts.models import Role
from corpactions.members.books import check_book
from corpactions.members.positions import PositionsError, impact_of_file
from corpactions.notices.models import Notice
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.fields import DayField, ReadingForm, TextField
from corpactions.pages.refusals import refusals_on
from corpactions.reference.models import Venue
from corpactions.tabular import MAX_BYTES, AmbiguityError, ReadOptions, TableError, summarised

_MOST_FAULTS = 50


class FinalNoticeField(forms.ModelChoiceField[Notice]):
    def label_from_instance(self, notice: Notice) -> str:
        return f"{notice.number}, {notice.text.headline} ({notice.text.venue.name})"


class PositionsForm(ReadingForm):
    notice = FinalNoticeField(
        Notice.objects.in_force().filter(kind__in=[Notice.Kind.FINAL, Notice.Kind.RESCISSION]).order_by("-position"),
        label="Final notice",
        help_text="Or a rescission.",
    )
    file = forms.FileField(required=False, help_text="CSV, Excel or ODS.")
    pasted = TextField(
        label="Or paste the rows",
        required=False,
        strip=False,
        help_text=(
            "With a heading row: quantity, and the series' id or its contract, expiry, right and strike before"
            " the event."
        ),
    )

    def clean(self) -> None:
        if bool(self.cleaned_data.get("file")) == bool(self.cleaned_data.get("pasted", "").strip()):
            raise forms.ValidationError("Either choose a file or paste the rows.")


class FileForm(PositionsForm):
    @property
    def content(self) -> bytes:
        file = self.cleaned_data["file"]
        return bytes(file.read(MAX_BYTES + 1) if file else self.cleaned_data["pasted"].encode())

    @property
    def options(self) -> ReadOptions:
        return super().options if self.cleaned_data["file"] else replace(super().options, encoding="utf-8")


class BookForm(FileForm):
    ex_date = DayField(label="Ex-date")
    venue = forms.ModelChoiceField(Venue.objects.all(), required=False, empty_label="All venues")

    field_order = ("ex_date", "venue")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["notice"]


@requires(*Role)
def positions(request: SignedIn) -> HttpResponse:
    form = FileForm(request.POST or None, request.FILES or None, initial={"notice": request.GET.get("notice")})
    context: dict[str, object] = {"form": form}
    if form.is_valid():
        notice = form.cleaned_data["notice"]
        with _faults_on(form):
            context |= {"impact": impact_of_file(notice, form.content, form.options), "notice": notice}
    return render(request, "portal/positions.html", context)


@requires(*Role)
def book(request: SignedIn) -> HttpResponse:
    form = BookForm(request.POST or None, request.FILES or None, initial={"ex_date": request.GET.get("ex_date")})
    context: dict[str, object] = {"form": form}
    if form.is_valid():
        given = form.cleaned_data
        with _faults_on(form):
            context["book"] = check_book(form.content, form.options, ex_date=given["ex_date"], venue=given["venue"])
    return render(request, "portal/book.html", context)


@contextmanager
def _faults_on(form: FileForm) -> Iterator[None]:
    try:
        with refusals_on(form):
            yield
    except AmbiguityError as doubt:
        form.add_error(None, str(doubt))
        if doubt.option in ("sheet", "encoding"):
            form.add_error(doubt.option, f"Enter {' or '.join(doubt.choices)}.")
    except TableError as error:
        form.add_error(None, str(error))
    except PositionsError as error:
        form.add_error(None, "\n".join([str(error), *map(str, summarised(error.problems)[:_MOST_FAULTS])]))
