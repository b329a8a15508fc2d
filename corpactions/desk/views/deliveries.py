"""The deliveries to members that have failed, and sending them again."""

from typing import Any

import django_filters
from django import forms
from django.contrib import messages
from django.db.models import Prefetch, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize

from corpactions.accounts.models import DESK
from corpactions.members.failures import failed_deliveries, send_again
from corpactions.members.models import Delivery, Member, Subscription
from corpactions.notices.models import Notice
from corpactions.pages.access import SignedIn
from corpactions.pages.fields import DayInput
from corpactions.pages.lists import ListPage
from corpactions.pages.refusals import refusals_as_messages


class FailureFilter(django_filters.FilterSet):  # type: ignore[misc]
    firm = django_filters.ModelChoiceFilter("subscription__member", label="Firm", queryset=Member.objects.all())
    channel = django_filters.ChoiceFilter("subscription__channel", label="By", choices=Subscription.Channel.choices)
    since = django_filters.DateFilter("failed_at", "date__gte", label="Failed since", widget=DayInput)


class TickedForm(forms.Form):
    ticked = forms.ModelMultipleChoiceField(Delivery.objects.all())


class FailureList(ListPage):
    template_name = "desk/failed_deliveries.html"
    filterset_class = FailureFilter
    sorts = {"firm": "subscription__member__name", "notice": "notice__position", "failed": "failed_at"}
    default_sort = "-failed"

    def get_queryset(self) -> QuerySet[Delivery]:
        notices = Prefetch("notice", Notice.objects.for_lists())
        return failed_deliveries().select_related("subscription__member").prefetch_related("attempts", notices)

    def get_context_data(self, **context: Any) -> Any:
        return super().get_context_data(may_send=self.request.user.has_role(*DESK), **context)

    def post(self, request: SignedIn) -> HttpResponse:
        """Send the ticked deliveries again, or all that match the filters."""
        with refusals_as_messages(request):
            count = send_again(deliveries=self._chosen(request), actor=request.user)
            noun = f"deliver{pluralize(count, 'y,ies')}"
            messages.success(request, f"{count:,} {noun} will be sent again in a few seconds.")
        return redirect(request.get_full_path())

    def _chosen(self, request: SignedIn) -> QuerySet[Delivery]:
        filters, form = FailureFilter(request.GET, failed_deliveries()), TickedForm(request.POST)
        if "all" in request.POST and filters.is_valid():
            matching: QuerySet[Delivery] = filters.qs
            return matching
        return form.cleaned_data["ticked"] if form.is_valid() else Delivery.objects.none()
