"""The base of every admin page: it names a reason for each change, and cannot revert."""

import re
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from simple_history.admin import SimpleHistoryAdmin

from corpactions.audit.operations import operation

admin.site.site_header = admin.site.site_title = "corpactions admin"
admin.site.index_title = "Reference data and users"


class ReasonForm(forms.ModelForm[Any]):
    reason = forms.CharField(label="Reason for the change", max_length=200, help_text="Kept in the audit trail.")

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        # Django skips a constraint that involves a read-only field, and the database would then refuse the row.
        if not self.errors and not self.instance._state.adding:
            try:
                self.instance.validate_constraints()
            except ValidationError as error:
                self.add_error(None, error.messages)


class HistorisedAdmin(SimpleHistoryAdmin):  # type: ignore[misc]
    form = ReasonForm
    actions: Any = None
    show_full_result_count = False
    object_history_list_template = "admin/history_list.html"
    # Fields that are set when a row is added, and after that by the workflow alone.
    fixed_fields: tuple[str, ...] = ()

    def get_readonly_fields(self, request: HttpRequest, obj: models.Model | None = None) -> list[str]:
        return [*self.readonly_fields, *(self.fixed_fields if obj else ())]

    def get_fields(self, request: HttpRequest, obj: models.Model | None = None) -> list[str]:
        fields = [name for name in super().get_fields(request, obj) if name != "reason"]
        may_write = self.has_change_permission(request, obj) if obj else self.has_add_permission(request)
        return [*fields, "reason"] if may_write else fields

    def has_delete_permission(self, request: HttpRequest, obj: models.Model | None = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: models.Model, form: forms.ModelForm[Any], change: bool) -> None:
        name = f"{obj._meta.model_name}.{'changed' if change else 'added'}"
        # Only what the form changed is saved, so that it cannot undo an operation that ran meanwhile.
        edited = [field.name for field in obj._meta.concrete_fields if field.name in form.changed_data]
        with operation(name, reason=form.cleaned_data["reason"], actor=request.user, subject=obj):
            obj.save(update_fields=edited if change else None)

    def history_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        _require_ids(object_id)
        response: HttpResponse = super().history_view(request, object_id, **kwargs)
        return response

    def history_form_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        _require_ids(*args)
        # SIMPLE_HISTORY_REVERT_DISABLED only hides the button.
        if request.method != "GET":
            raise PermissionDenied
        response: HttpResponse = super().history_form_view(request, *args, **kwargs)
        return response


class ReadOnlyAdmin(HistorisedAdmin):
    """Shows in the admin what only the workflow may write."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: models.Model | None = None) -> bool:
        return False


def _require_ids(*parts: str) -> None:
    """The library's views fail on a part of the address that is no number."""
    if not all(re.fullmatch("[0-9]{1,18}", part) for part in parts):
        raise Http404
