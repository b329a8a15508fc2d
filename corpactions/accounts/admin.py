from typing import Any

from django.contrib import admin
from django.contrib.auth.admin import UserAdmin as DjangoUserAdmin
from django.contrib.auth.forms import AdminUserCreationForm, UserChangeForm
from django.contrib.auth.models import Group
from django.http import HttpRequest
from django_otp.plugins.otp_totp.models import TOTPDevice

from corpactions.accounts.models import Identity, User
from corpactions.audit.admin import HistorisedAdmin, ReasonForm

admin.site.unregister(Group)  # roles are columns of the user
admin.site.unregister(TOTPDevice)  # its pages show the secret, and write no audit entry

ROLES = ("is_drafter", "is_approver", "is_auditor", "is_member", "is_superuser")


class AddForm(ReasonForm, AdminUserCreationForm[User]):
    pass


class ChangeForm(ReasonForm, UserChangeForm[User]):
    pass


@admin.register(User)
class UserAdmin(HistorisedAdmin, DjangoUserAdmin[User]):  # type: ignore[misc]
    form = ChangeForm
    add_form = AddForm
    list_display = ("username", "name", "email", "granted_roles", "is_active")
    list_filter = ("is_active", *ROLES)
    search_fields = ("username", "name", "email")
    filter_horizontal = ()
    fixed_fields = ("username",)

    @admin.display(description="Roles")
    def granted_roles(self, user: User) -> str:
        granted = [role.removeprefix("is_") for role in ROLES if getattr(user, role)]
        return ", ".join(granted).replace("superuser", "administrator").capitalize()

    def get_fieldsets(self, request: HttpRequest, obj: User | None = None) -> Any:
        password = ("password",) if obj else ("usable_password", "password1", "password2")
        fieldsets = [
            (None, {"fields": ("username", *password, "name", "email", "is_active")}),
            ("Roles", {"fields": ROLES}),
        ]
        if self.has_change_permission(request, obj):
            fieldsets.append((None, {"fields": ("reason",)}))
        return fieldsets


@admin.register(Identity)
class IdentityAdmin(HistorisedAdmin):
    list_display = ("user", "issuer", "subject")
    search_fields = ("user__username", "subject")
    autocomplete_fields = ("user",)
    fixed_fields = ("user",)
