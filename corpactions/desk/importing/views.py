from typing import Any

import django_filters
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from corpactions.accounts.models import STAFF, Role
from corpactions.desk.importing.forms import ContentsForm, MeaningForm, SourceForm, UploadForm, label_of
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.lists import ListPage
from corpactions.pages.refusals import refusals_as_messages, refusals_on
from corpactions.reference.importing import steps
from corpactions.reference.importing.running import new_import
from corpactions.reference.importing.steps import remove_source, save_source
from corpactions.reference.models import FileSource, Import, Venue
from corpactions.tabular import MAX_BYTES, ReadOptions, Sample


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
        return Import.objects.defer("data").select_related("venue", "calendar", "imported_by")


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
    meaning = _meaning_form(source, typed if "meaning" in typed else None)
    naming = SourceForm(typed if "source_name" in typed else None, initial={"source_name": source.source_name})
    if request.method == "POST" and not (form.errors or naming.errors or (meaning and meaning.errors)):
        with refusals_as_messages(request):
            if "digest" in typed:
                steps.confirm(source=source, actor=request.user, digest=str(typed["digest"]))
            elif naming.is_bound:
                saved = save_source(read=source, name=naming.cleaned_data["source_name"], actor=request.user)
                messages.success(request, f"The source {saved} is saved. Choose it when you upload such a file again.")
            elif meaning and meaning.is_bound:
                steps.read_again(source=source, actor=request.user, options=meaning.options.given)
            else:
                answers: dict[str, Any] = {"choice": typed.get("choice", ""), "relists": "relists" in typed}
                described = form.cleaned_data if form.is_bound else {}
                if typed.get("listing") in Import.Listing.values:
                    described["listing"] = typed["listing"]
                steps.read_again(source=source, actor=request.user, **answers, **described)
        return redirect("import", pk)
    job = steps.latest_job(source)
    source.refresh_from_db()  # after the job, so that a job which has just ended shows its result
    earlier = Import.objects.defer("data").filter(sha256=source.sha256, state=Import.State.APPLIED, pk__lt=pk).last()
    context = {"source": source, "preview": source.preview, "job": job, "earlier": earlier, "form": form}
    if not (meaning and meaning.is_bound):
        meaning = _meaning_form(source, None)
    context |= {"meaning": meaning, "naming": naming, "choices": _in_words(ReadOptions(**source.options), source.keep)}
    return render(request, "importing/import.html", context)


@requires(*STAFF)
def sources(request: SignedIn) -> HttpResponse:
    if request.method == "POST":
        chosen = str(request.POST.get("remove", ""))[:18]
        saved = get_object_or_404(FileSource, pk=int(chosen) if chosen.isdecimal() else 0)
        with refusals_as_messages(request):
            remove_source(saved=saved, actor=request.user)
            messages.success(request, f"The source {saved} is removed.")
        return redirect("import-sources")
    rows = [(saved, _in_words(saved.read_options, saved.keep)) for saved in FileSource.objects.select_related("venue")]
    return render(request, "importing/sources.html", {"rows": rows})


def _meaning_form(source: Import, typed: Any) -> MeaningForm | None:
    sample = source.preview.get("sample")
    return MeaningForm(typed, read=source, sample=Sample(**sample)) if sample else None


def _in_words(options: ReadOptions, keep: str) -> list[str]:
    return [
        *(f"{label_of(name)} from “{heading}”" for name, heading in options.columns.items() if heading),
        *(f"{label_of(name)} not read" for name, heading in options.columns.items() if not heading),
        *(f"{label_of(name)} always “{value}”" for name, value in options.defaults.items()),
        *(f"Only where “{heading}” is {' or '.join(values)}" for heading, values in options.only.items()),
        *(f"{label_of(name)} “{value}”" for name, value in options.given.items() if isinstance(value, str)),
        *["Without the contracts that are not listed"] * options.skip_unknown,
        *["Rows only for the shares that need them"] * (keep == Import.Keep.NEEDED),
    ]
