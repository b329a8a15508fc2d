from collections import Counter
from collections.abc import Callable
from functools import partial

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from corpactions.accounts.models import STAFF, Role
from corpactions.adjustments.checks.warnings import far_reference_price
from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.tasks import imply_sheet, value_sheet
from corpactions.adjustments.valuation import editing, files
from corpactions.adjustments.valuation.sheet import OpenSheet, gaps, open_sheet, origins_of
from corpactions.adjustments.valuation.volatilities import (
    days_before_announcement,
    days_with_option_prices,
    share_prices,
    warnings_on_implied,
)
from corpactions.desk.valuation.forms import (
    ConfirmForm,
    OneVolatilityForm,
    OverrideForm,
    ParametersForm,
    SheetForm,
    UploadForm,
)
from corpactions.desk.valuation.ladders import ladders_of
from corpactions.engine.errors import Warning
from corpactions.engine.fair_value import MODEL_IS_ASSUMED
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.fields import RevisionForm
from corpactions.pages.lists import spreadsheet
from corpactions.pages.refusals import refusals_as_messages, refusals_on
from corpactions.tabular import MAX_BYTES, TableError

_LADDERS_ON_A_PAGE = 12


@requires(*STAFF)
def sheet(request: SignedIn, pk: int) -> HttpResponse:
    # Read first: if a job ends in between, the page polls once more instead of missing the result.
    jobs = imply_sheet.jobs(pk) | value_sheet.jobs(pk)
    job = next((one for one in jobs if one.unfinished), None) or jobs.last()
    opened = _opened(pk)
    if job and job.task == value_sheet.name and not job.unfinished and opened.is_valued:
        job = None  # if it failed, a calculation has valued the series since
    ladders, days, event = ladders_of(opened), days_before_announcement(opened), opened.event
    shown = [ladder for ladder in ladders if ladder.attention] if "attention" in request.GET else ladders
    doubts = Counter(doubt for found in opened.doubts.values() for doubt in found)
    formula = event.reference_price(event.price_term(opened.adjustment.cum_price))
    context = {
        "adjustment": opened.adjustment,
        "opened": opened,
        "job": job,
        "editable": request.user.can_draft and opened.adjustment.is_live,
        "caveat": MODEL_IS_ASSUMED,
        "numbers": formula.text() if formula and len(list(formula.terms())) > 1 else "",
        "gaps": gaps(opened),
        "warnings": [
            *(Warning(doubt, f"{doubt.words} for {count:,} series.") for doubt, count in doubts.items()),
            *far_reference_price(opened),
            *(warnings_on_implied(opened) if opened.adjustment.is_live else ()),
        ],
        "origins": origins_of(opened),
        "days": days,
        "share_prices": len(share_prices(opened, days)),
        "option_prices": len(days_with_option_prices(opened, days)),
        "offers": sum(bool(rung.lender) for ladder in ladders for rung in ladder.rungs),
        "attention": sum(ladder.attention for ladder in ladders),
        "outdated": opened.price and any(map(opened.is_outdated, opened.items)),
        "has_imported": any(item.row.imported_value is not None for item in opened.items),
        "page_obj": Paginator(shown, _LADDERS_ON_A_PAGE).get_page(request.GET.get("page")),
    }
    return render(request, "valuing/sheet.html", context)


@requires(Role.DRAFTER)
def parameters(request: SignedIn, pk: int) -> HttpResponse:
    return _edit(request, _opened(pk), ParametersForm, editing.set_parameters, "Rates, dividends and dates")


@requires(Role.DRAFTER)
def volatilities(request: SignedIn, pk: int) -> HttpResponse:
    return _edit(request, _opened(pk), OneVolatilityForm, editing.set_one_volatility, "One volatility for every option")


@requires(Role.DRAFTER)
def override(request: SignedIn, pk: int, series_id: int) -> HttpResponse:
    opened = _opened(pk)
    rungs = (rung for ladder in ladders_of(opened) for rung in ladder.rungs if rung.item.row.series_id == series_id)
    if (rung := next(rungs, None)) is None:
        raise Http404
    form, change = partial(OverrideForm, item=rung.item), partial(editing.override, series_id=series_id)
    return _edit(request, opened, form, change, f"Override {rung.item.code}", rung=rung)


@requires(Role.DRAFTER)
def confirm(request: SignedIn, pk: int) -> HttpResponse:
    change = editing.confirm_supplied_values
    return _edit(request, _opened(pk), ConfirmForm, change, "Keep the supplied values", button="Confirm")


@requires(Role.DRAFTER)
def upload(request: SignedIn, pk: int) -> HttpResponse:
    opened, form = _opened(pk), UploadForm(request.POST or None, request.FILES or None)
    if form.is_valid():
        given = form.cleaned_data
        try:
            with refusals_on(form):
                notes = files.import_file(
                    adjustment=opened.adjustment,
                    actor=request.user,
                    content=given["content"],
                    name=given["file"].name,
                    data=given["file"].read(MAX_BYTES + 1),
                    options=form.options,
                )
                messages.success(request, "\n".join(notes))
                return redirect("sheet", pk)
        except TableError as error:
            form.add_error(None, str(error))
    return _form_page(request, opened, form, "Import volatilities or fair values", "Import")


@requires(Role.DRAFTER)
@require_POST
def act(request: SignedIn, pk: int) -> HttpResponse:
    """The sheet's buttons."""
    adjustment, form = get_object_or_404(Adjustment, pk=pk), RevisionForm(request.POST)
    if not form.is_valid():
        raise Http404
    with refusals_as_messages(request):
        match request.POST.get("do"):
            case "imply":
                editing.request_implying(adjustment=adjustment, actor=request.user)
            case "value":
                editing.request_valuing(adjustment=adjustment, actor=request.user)
            case "nearest":
                editing.take_nearest_strikes(adjustment=adjustment, actor=request.user, **form.cleaned_data)
            case "drop":
                editing.drop_imported_values(adjustment=adjustment, actor=request.user, **form.cleaned_data)
    return redirect("sheet", pk)


@requires(*STAFF)
def export(request: SignedIn, pk: int, format_name: str) -> FileResponse:
    return spreadsheet(f"valuation-{pk}", format_name, files.HEADINGS, files.exported_rows(_opened(pk)))


def _opened(pk: int) -> OpenSheet:
    if (opened := open_sheet(get_object_or_404(Adjustment, pk=pk))) is None:
        raise Http404
    return opened


def _edit(
    request: SignedIn,
    opened: OpenSheet,
    form_class: Callable[..., SheetForm],
    change: Callable[..., None],
    heading: str,
    button: str = "Save and value",
    **more: object,
) -> HttpResponse:
    """The form's fields are the arguments of `change`."""
    form = form_class(request.POST or None, opened=opened)
    if form.is_valid():
        with refusals_on(form, edited=opened.sheet):
            change(adjustment=opened.adjustment, actor=request.user, **form.cleaned_data)
            return redirect("sheet", opened.adjustment.pk)
    return _form_page(request, opened, form, heading, button, **more)


def _form_page(
    request: SignedIn, opened: OpenSheet, form: forms.Form, heading: str, button: str, **more: object
) -> HttpResponse:
    context = {"adjustment": opened.adjustment, "form": form, "heading": heading, "button": button}
    return render(request, "valuing/form.html", context | more)
