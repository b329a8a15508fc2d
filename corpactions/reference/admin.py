from django.contrib import admin
from django.db import models
from django.http import HttpRequest

from corpactions.audit.admin import HistorisedAdmin, ReadOnlyAdmin
from corpactions.reference.models import Calendar, ClosedDay, Company, Contract, FormerName, MarketData, Series, Venue


@admin.register(Calendar)
class CalendarAdmin(HistorisedAdmin):
    list_display = ("code", "name", "first_day", "last_day")
    search_fields = ("code", "name")


@admin.register(ClosedDay)
class ClosedDayAdmin(HistorisedAdmin):
    list_display = ("day", "calendar", "name")
    list_filter = ("calendar",)
    search_fields = ("name",)
    date_hierarchy = "day"

    def has_delete_permission(self, request: HttpRequest, obj: models.Model | None = None) -> bool:
        return self.has_change_permission(request, obj)  # type: ignore[no-any-return]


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


@admin.register(FormerName)
class FormerNameAdmin(ReadOnlyAdmin):
    list_display = ("name", "isin", "changed_on", "company")
    search_fields = ("name", "isin", "company__name")


@admin.register(Contract)
class ContractAdmin(HistorisedAdmin):
    list_display = ("__str__", "venue", "company", "kind", "standard_size", "flex", "status")
    list_filter = ("venue", "kind", "status", "flex")
    list_select_related = ("venue", "company", "predecessor")
    search_fields = ("code", "company__name", "company__isin")
    autocomplete_fields = ("company",)
    readonly_fields = ("predecessor", "introduced_on", "deliverable")
    fixed_fields = ("venue", "company", "code", "kind")

    def get_readonly_fields(self, request: HttpRequest, obj: models.Model | None = None) -> list[str]:
        # Follow-ups move a successor and its predecessor along, under four eyes.
        in_succession = isinstance(obj, Contract) and (
            obj.status == Contract.Status.ANNOUNCED or obj.successors.exists()
        )
        return [*super().get_readonly_fields(request, obj), *(["status"] if in_succession else [])]


@admin.register(Series)
class SeriesAdmin(HistorisedAdmin):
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
    list_display = ("series", "trading_day", "open_interest", "settlement_price")
    list_filter = ("series__contract__venue", "trading_day")
    list_select_related = ("series",)
    search_fields = ("series__code", "series__contract__code")
    autocomplete_fields = ("series",)
    fixed_fields = ("series", "trading_day")
