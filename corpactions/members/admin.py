from django.contrib import admin
from django.db import models
from django.http import HttpRequest

from corpactions.audit.admin import HistorisedAdmin, ReadOnlyAdmin
from corpactions.members.models import Member, Membership, Subscription, Token
from corpactions.members.tokens import revoke_token


@admin.register(Member)
class MemberAdmin(HistorisedAdmin):
    list_display = ("name", "is_active")
    list_filter = ("is_active",)
    search_fields = ("name",)


@admin.register(Membership)
class MembershipAdmin(HistorisedAdmin):
    list_display = ("user", "member")
    list_filter = ("member",)
    search_fields = ("user__username", "member__name")
    autocomplete_fields = ("user", "member")
    fixed_fields = ("user",)


@admin.register(Token)
class TokenAdmin(ReadOnlyAdmin):
    list_display = ("name", "user", "member", "created_at", "expires_at", "state")
    list_filter = ("member",)
    search_fields = ("name", "user__username")
    exclude = ("digest",)
    actions = ("revoke",)

    def has_revoke_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("members.change_token")

    @admin.action(description="Revoke the chosen tokens", permissions=["revoke"])
    def revoke(self, request: HttpRequest, tokens: models.QuerySet[Token]) -> None:
        assert request.user.is_authenticated
        for token in tokens:
            revoke_token(token=token, actor=request.user)


@admin.register(Subscription)
class SubscriptionAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "venues", "isins", "is_active")
    list_filter = ("channel", "is_active", "member")
    exclude = ("secret", "old_secret", "address")
