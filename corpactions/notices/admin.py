from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from corpactions.audit.admin import HistorisedAdmin, ReadOnlyAdmin
from corpactions.notices.models import EarlierCount, Notice


@admin.register(Notice)
class NoticeAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "adjustment", "standing", "issued_on")
    list_filter = ("state", "kind", "adjustment__venue")
    search_fields = ("number", "isin", "adjustment__action__company__name", "own_company__name", "headline")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Notice]:
        return Notice.objects.for_lists()

    @admin.display(description="State", ordering="state")
    def standing(self, notice: Notice) -> str:
        if notice.replaced_by:
            return f"Replaced by {notice.replaced_by.number}"
        return "Void" if notice.is_issued and notice.voided_by else notice.get_state_display()


@admin.register(EarlierCount)
class EarlierCountAdmin(HistorisedAdmin):
    list_display = ("venue", "issued_on", "last_number")
