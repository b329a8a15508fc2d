from django.contrib import admin

from corpactions.audit.admin import ReadOnlyAdmin
from corpactions.notices.models import Notice


@admin.register(Notice)
class NoticeAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "adjustment", "state", "issued_on")
    list_filter = ("state", "kind", "adjustment__venue")
    list_select_related = ("adjustment__action__company", "adjustment__venue")
    search_fields = ("number", "isin", "adjustment__action__company__name")
