"""A firm's own tokens, subscriptions and deliveries. Every query starts from the user's firm."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

import django_filters
from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import Prefetch, QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from corpactions.accounts.models import Role, User
from corpactions.members import subscriptions as subscribing
from corpactions.members.failures import recent_failures
from corpactions.members.models import Delivery, Subscription
from corpactions.members.tokens import create_token, firm_of, revoke_token, tokens_seen_by
from corpactions.notices.models import Notice
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.fields import TextField
from corpactions.pages.lists import ListPage
from corpactions.pages.refusals import refusals_as_messages, refusals_on
from corpactions.reference.fields import validate_isin
from corpactions.reference.models import Venue


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="What will use it.")
    days = forms.IntegerField(label="Expires after, in days", required=False, min_value=1, max_value=3650, initial=365)


class SecretForm(forms.Form):
    subscription = forms.IntegerField()
    step = forms.ChoiceField(choices=[("rotate", "Rotate secret"), ("retire", "Retire old secret")])


class SubscriptionForm(forms.Form):
    channel = forms.ChoiceField(choices=Subscription.Channel.choices)
    address = forms.CharField(max_length=500, help_text="An e-mail address, or the webhook's https:// address.")
    venues = forms.ModelMultipleChoiceField(Venue.objects.all(), required=False, help_text="None means all.")
    isins = TextField(label="Watch list", required=False, max_length=20_000, help_text="ISINs. None means all.")

    def clean_venues(self) -> list[str]:
        return [venue.code for venue in self.cleaned_data["venues"]]

    def clean_isins(self) -> Any:
        isins = sorted(set(re.findall(r"[^\s,;]+", self.cleaned_data["isins"].upper())))
        for isin in isins:
            validate_isin(isin)
        return isins


@requires(Role.MEMBER)
def tokens(request: SignedIn) -> HttpResponse:
    """The new token is shown in this reply, so that it is never put in a session or a message."""
    form, secret = TokenForm(request.POST or None), ""
    if form.is_valid():
        with refusals_on(form):
            secret, form = create_token(user=request.user, **form.cleaned_data), TokenForm()
    context = {"form": form, "secret": secret, "firm": firm_of(request.user), "zone": zone_of_venues()}
    return render(
        request, "portal/tokens.html", context | {"tokens": tokens_seen_by(request.user).select_related("user")}
    )


@requires(Role.MEMBER)
@require_POST
def revoke(request: SignedIn, pk: int) -> HttpResponse:
    revoke_token(token=get_object_or_404(tokens_seen_by(request.user), pk=pk), actor=request.user)
    return redirect("member-tokens")


@requires(Role.MEMBER)
def subscriptions(request: SignedIn) -> HttpResponse:
    """A secret is shown in the reply to the request that made it, as a token is."""
    if "subscription" in request.POST:
        return _change_secret(request)
    form = SubscriptionForm(request.POST or None)
    if form.is_valid():
        with refusals_on(form):
            if secret := subscribing.subscribe(actor=request.user, **form.cleaned_data).secret:
                return _subscriptions_page(request, SubscriptionForm(), secret)
            return redirect("member-subscriptions")
    return _subscriptions_page(request, form)


def _change_secret(request: SignedIn) -> HttpResponse:
    form = SecretForm(request.POST)
    if not form.is_valid():
        raise Http404
    subscription = get_object_or_404(_own(request.user), pk=form.cleaned_data["subscription"])
    with refusals_as_messages(request):
        if form.cleaned_data["step"] == "rotate":
            secret = subscribing.rotate_secret(subscription=subscription, actor=request.user)
            return _subscriptions_page(request, SubscriptionForm(), secret)
        subscribing.retire_old_secret(subscription=subscription, actor=request.user)
        messages.success(request, "Only the new secret signs from now on.")
    return redirect("member-subscriptions")


def _subscriptions_page(request: SignedIn, form: SubscriptionForm, secret: str = "") -> HttpResponse:
    context = {"form": form, "secret": secret, "firm": firm_of(request.user)}
    failed = recent_failures().filter(subscription__in=_own(request.user)).count()
    active = _own(request.user).filter(is_active=True)
    zones = [(one, zone_of_venues(one.venues) if one.is_rotating else "") for one in active]
    return render(request, "portal/subscriptions.html", context | {"subscriptions": zones, "failed": failed})


@requires(Role.MEMBER)
@require_POST
def end(request: SignedIn, pk: int) -> HttpResponse:
    subscribing.unsubscribe(subscription=get_object_or_404(_own(request.user), pk=pk), actor=request.user)
    return redirect("member-subscriptions")


class DeliveryFilter(django_filters.FilterSet):  # type: ignore[misc]
    state = django_filters.ChoiceFilter(label="State", choices=Delivery.State.choices)


class DeliveryList(ListPage):
    roles = (Role.MEMBER,)
    template_name = "portal/deliveries.html"
    filterset_class = DeliveryFilter
    sorts = {"notice": "notice__position", "state": "state"}
    default_sort = "-notice"

    def get_queryset(self) -> QuerySet[Delivery]:
        own = Delivery.objects.filter(subscription__in=_own(self.request.user))
        notices = Prefetch("notice", Notice.objects.for_lists())
        return own.select_related("subscription").prefetch_related("attempts", notices)


@requires(Role.MEMBER)
@require_POST
def replay(request: SignedIn, pk: int) -> HttpResponse:
    delivery = get_object_or_404(Delivery, pk=pk, subscription__in=_own(request.user))
    with refusals_as_messages(request):
        subscribing.replay(delivery=delivery, actor=request.user)
        messages.success(request, "It will be sent again in a few seconds.")
    return redirect("member-deliveries")


def _own(user: User) -> QuerySet[Subscription]:
    return Subscription.objects.filter(member__memberships__user=user, member__is_active=True)


def zone_of_venues(codes: Collection[str] = ()) -> str:
    """The time zone of most of these venues, or of all if none is named, for a time that belongs to no notice."""
    venues = Venue.objects.filter(code__in=codes) if codes else Venue.objects.all()
    zones = Counter(venues.values_list("time_zone", flat=True))
    return zones.most_common(1)[0][0] if zones else settings.TIME_ZONE
