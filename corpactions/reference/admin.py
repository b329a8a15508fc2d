from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from copy import copy
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import models
from django.http import HttpRequest

from corpactions.audit.admin import HistorisedAdmin, ReadOnlyAdmin
from corpactions.audit.operations import operation
from corpactions.reference.calendars.changes import changing_calendar
from corpactions.reference.fields import FigureField
from corpactions.reference.models import (
    Calendar,
    ClosedDay,
    Company,
    Contract,
    ExtraSession,
    FixedHoliday,
    FormerName,
    MarketData,
    Series,
    Venue,
)
from corpactions.reference.models.prices import SharePrice
from corpactions.tabular.typed import typed_figure


class TypedFigureField(forms.DecimalField):
    """Text, because a browser's number field drops the comma of 10,5 without a word."""

    widget = forms.TextInput({"inputmode": "decimal"})

    def to_python(self, value: Any) -> Any:
        try:
            return super().to_python(typed_figure(value) if isinstance(value, str) else value)
        except ValueError as error:
            raise forms.ValidationError(f"{error}." if str(error)[0].isdigit() else f"This {error}.") from None


_FIGURES = {FigureField: {"form_class": TypedFigureField}}


@admin.register(Calendar)
class CalendarAdmin(HistorisedAdmin):
    list_display = ("code", "name", "first_day", "last_day")
    search_fields = ("code", "name")

    def save_model(self, request: HttpRequest, obj: models.Model, form: forms.ModelForm[Any], change: bool) -> None:
        reason = form.cleaned_data["reason"]
        with _changing(request, obj.pk, obj, verb="changed", reason=reason) if change else nullcontext():
            super().save_model(request, obj, form, change)


class CalendarDayAdmin(HistorisedAdmin):
    """For the rows that make up a calendar. Expiries and events follow a change, as they do an import."""

    list_filter = ("calendar",)
    fixed_fields = ("calendar",)

    def has_delete_permission(self, request: HttpRequest, obj: models.Model | None = None) -> bool:
        return self.has_change_permission(request, obj)  # type: ignore[no-any-return]

    def save_model(self, request: HttpRequest, obj: Any, form: forms.ModelForm[Any], change: bool) -> None:
        verb = "changed" if change else "added"
        with _changing(request, obj.calendar_id, obj, verb=verb, reason=form.cleaned_data["reason"]):
            super().save_model(request, obj, form, change)

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        # Django clears the key of a deleted instance, and the audit entry needs it.
        with _changing(request, obj.calendar_id, copy(obj), verb="deleted", reason=f"Deleted {obj}"):
            super().delete_model(request, obj)


@contextmanager
def _changing(request: HttpRequest, calendar_id: int, row: models.Model, *, verb: str, reason: str) -> Iterator[None]:
    with (
        operation(f"{row._meta.model_name}.{verb}", reason=reason, actor=request.user, subject=row),
        changing_calendar(calendar_id) as consequences,
    ):
        yield
    for consequence in consequences:
        messages.add_message(request, messages.INFO if consequence.moves else messages.WARNING, str(consequence))


@admin.register(ClosedDay, ExtraSession)
class ClosedDayAdmin(CalendarDayAdmin):
    list_display = ("day", "calendar", "name")
    search_fields = ("name",)
    date_hierarchy = "day"


@admin.register(FixedHoliday)
class FixedHolidayAdmin(CalendarDayAdmin):
    list_display = ("__str__", "calendar")


@admin.register(Venue)
class VenueAdmin(HistorisedAdmin):
    list_display = ("name", "code", "rulebook", "calendar", "time_zone", "close")
    list_filter = ("rulebook",)
    search_fields = ("name", "code")
    fixed_fields = ("code",)


@admin.register(Company)
class CompanyAdmin(HistorisedAdmin):
    list_display = ("name", "isin", "home_market", "currency")
    list_filter = ("currency", "home_market")
    search_fields = ("name", "isin", "former_names__name", "former_names__isin")

    def get_readonly_fields(self, request: HttpRequest, obj: models.Model | None = None) -> list[str]:
        # Members know it by these, so only a notice may change them. Until then a typing error can be put right.
        fixed = ["name", "isin", "currency", "how_to_rename"] if isinstance(obj, Company) and _in_use(obj) else []
        return [*super().get_readonly_fields(request, obj), *fixed]

    @admin.display(description="To change these")
    def how_to_rename(self, company: Company) -> str:
        return "Enter an event of the type “Change of name, ISIN or code”, so that members get a notice."


def _in_use(company: Company) -> bool:
    once_listed = Contract.history.filter(company=company).exists()
    return once_listed or Contract.objects.filter(Contract.delivering(company)).exists()


@admin.register(FormerName)
class FormerNameAdmin(ReadOnlyAdmin):
    list_display = ("name", "isin", "changed_on", "company")
    search_fields = ("name", "isin", "company__name")


@admin.register(Contract)
class ContractAdmin(HistorisedAdmin):
    formfield_overrides = _FIGURES
    list_display = ("__str__", "venue", "company", "kind", "standard_size", "flex", "status")
    list_filter = ("venue", "kind", "status", "flex")
    list_select_related = ("venue", "company", "predecessor")
    search_fields = ("code", "former_codes__code", "company__name", "company__isin")
    autocomplete_fields = ("company",)
    readonly_fields = ("predecessor", "introduced_on", "deliverable", "currency")
    fixed_fields = ("venue", "company", "code", "kind")

    def get_readonly_fields(self, request: HttpRequest, obj: models.Model | None = None) -> list[str]:
        # Follow-ups move a successor and its predecessor along, under four eyes.
        in_succession = isinstance(obj, Contract) and (
            obj.status == Contract.Status.ANNOUNCED or obj.successors.exists()
        )
        return [*super().get_readonly_fields(request, obj), *(["status"] if in_succession else [])]


@admin.register(Series)
class SeriesAdmin(HistorisedAdmin):
    formfield_overrides = _FIGURES
    list_display = ("code", "contract", "expiry", "right", "strike", "size", "version", "adjusted_on")
    list_filter = ("contract__venue", "contract__kind", "right", "suspended")
    list_select_related = ("contract",)
    search_fields = ("code", "contract__code", "contract__company__name", "contract__company__isin")
    ordering = ("contract_id", "expiry", "pk")
    autocomplete_fields = ("contract",)
    readonly_fields = ("adjusted_on",)
    fixed_fields = ("contract", "code", "expiry", "right", "strike", "size", "version", "designation", "lepo")

    def get_readonly_fields(self, request: HttpRequest, obj: models.Model | None = None) -> list[str]:
        # A final notice has said whether it is suspended.
        adjusted = isinstance(obj, Series) and obj.adjusted_on is not None
        return [*super().get_readonly_fields(request, obj), *(["suspended"] if adjusted else [])]


@admin.register(MarketData)
class MarketDataAdmin(HistorisedAdmin):
    formfield_overrides = _FIGURES
    list_display = ("series", "trading_day", "open_interest", "settlement_price")
    list_filter = ("series__contract__venue", "trading_day")
    list_select_related = ("series",)
    search_fields = ("series__code", "series__contract__code")
    autocomplete_fields = ("series",)
    fixed_fields = ("series", "trading_day")


@admin.register(SharePrice)
class SharePriceAdmin(ReadOnlyAdmin):
    list_display = ("company", "day", "market", "basis", "price")
    list_filter = ("basis",)
    search_fields = ("company__name", "company__isin")
