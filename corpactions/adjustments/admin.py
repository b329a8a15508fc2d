from django.contrib import admin

from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction, FollowUp
from corpactions.audit.admin import ReadOnlyAdmin


@admin.register(CorporateAction)
class CorporateActionAdmin(ReadOnlyAdmin):
    list_display = ("company", "type", "ex_date", "source")
    list_filter = ("type",)
    search_fields = ("company__name", "company__isin")


@admin.register(Adjustment)
class AdjustmentAdmin(ReadOnlyAdmin):
    list_display = ("action", "venue", "status", "cum_price")
    list_filter = ("venue", "status")
    list_select_related = ("action__company", "venue")
    search_fields = ("action__company__name", "action__company__isin")


@admin.register(Calculation)
class CalculationAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "adjustment", "purpose", "ratio", "line_count", "created_at")
    list_filter = ("adjustment__venue", "purpose")
    list_select_related = ("adjustment__action__company", "adjustment__venue")
    search_fields = ("adjustment__action__company__name",)


@admin.register(FollowUp)
class FollowUpAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "due_on", "state")
    list_select_related = ("contract__predecessor",)
    list_filter = ("kind", "state")
    search_fields = ("contract__code",)
