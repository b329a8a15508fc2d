from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from corpactions.accounts.models import STAFF, Role
from corpactions.desk.access import SignedIn, requires
from corpactions.desk.forms.fields import DayField
from corpactions.desk.lists import ListPage
from corpactions.desk.refusals import refusals_as_messages, refusals_on
from corpactions.reference.importing import steps
from corpactions.reference.importing.running import new_import
from corpactions.reference.models import Import, Venue
from corpactions.tabular import MAX_BYTES


class ContentsForm(forms.Form):
    kind = forms.ChoiceField(label="The file holds", choices=Import.Kind.choices)
    trading_day = DayField(required=False, help_text="Of its open interest and prices, unless a column tells.")


class UploadForm(ContentsForm):
    venue = forms.ModelChoiceField(Venue.objects.all())
    file = forms.FileField(help_text="CSV, TSV or XLSX, up to 50 MB and 250,000 rows.")

    field_order = ("kind", "venue", "trading_day", "file")


class ImportFilter(django_filters.FilterSet):  # type: ignore[misc]
    venue = django_filters.ModelChoiceFilter(label="Venue", queryset=Venue.objects.all())
    kind = django_filters.ChoiceFilter(label="Kind", choices=Import.Kind.choices)
    state = django_filters.ChoiceFilter(label="State", choices=Import.State.choices)


class ImportList(ListPage):
    template_name = "importing/imports.html"
    filterset_class = ImportFilter
    sorts = {"file": "file_name", "uploaded": "uploaded_at"}
    default_sort = "-uploaded"

    def get_queryset(self) -> QuerySet[Import]:
        return Import.objects.defer("data").select_related("venue", "imported_by")


@requires(Role.DRAFTER)
def new(request: SignedIn) -> HttpResponse:
    form = UploadForm(request.POST or None, request.FILES or None, initial=request.GET.dict())
    if form.is_valid():
        file = form.cleaned_data.pop("file")
        with refusals_on(form):
            source = new_import(
                actor=request.user, file_name=file.name, data=file.read(MAX_BYTES + 1), **form.cleaned_data
            )
            steps.upload(source=source)
            return redirect("import", source.pk)
    return render(request, "importing/new.html", {"form": form, "kinds": Import.Kind.choices})


@requires(*STAFF)
def one_import(request: SignedIn, pk: int) -> HttpResponse:
    source, typed = get_object_or_404(Import.objects.defer("data"), pk=pk), request.POST
    initial = {"kind": source.kind, "trading_day": source.trading_day}
    form = ContentsForm(typed if "kind" in typed else None, initial=initial)
    if request.method == "POST" and not form.errors:
        with refusals_as_messages(request):
            if "digest" in typed:
                steps.confirm(source=source, actor=request.user, digest=str(typed["digest"]))
            else:
                answers: dict[str, Any] = {"choice": typed.get("choice", ""), "relists": "relists" in typed}
                described = form.cleaned_data if form.is_bound else {}
                steps.read_again(source=source, actor=request.user, **answers, **described)
        return redirect("import", pk)
    job = steps.latest_job(source)
    source.refresh_from_db()  # after the job, so that a job which has just ended shows its result
    earlier = Import.objects.defer("data").filter(sha256=source.sha256, state=Import.State.APPLIED, pk__lt=pk).last()
    context = {"source": source, "preview": source.preview, "job": job, "earlier": earlier, "form": form}
    return render(request, "importing/import.html", context)
