"""Tells a firm and the desk of notices that will not be tried again."""

from datetime import timedelta

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from corpactions.accounts.models import User
from corpactions.members.models import Delivery, Subscription
from corpactions.notices.mail import desk_users, refuse_if_rejected, write_to

_SHOWN_FOR = timedelta(days=7)


def recent_failures() -> QuerySet[Delivery]:
    """Those of the last week that have not been replayed, for the desk."""
    failed = Delivery.objects.filter(state=Delivery.State.FAILED, failed_at__gte=timezone.now() - _SHOWN_FOR)
    return failed.select_related("notice", "subscription__member").prefetch_related("attempts").order_by("-failed_at")


def unreported_failures() -> QuerySet[Delivery]:
    return Delivery.objects.filter(state=Delivery.State.FAILED, failed_at__isnull=False, reported=False)


def report_failures(subscription: Subscription) -> None:
    """One e-mail to the firm's users and one to the desk, however many notices have failed."""
    failed = list(unreported_failures().filter(subscription=subscription).select_related("notice"))
    if not failed:
        return
    firm, count = subscription.member, f"{len(failed)} notices" if len(failed) > 1 else "A notice"
    facts = f"Sending to {subscription.destination} failed, and will not be tried again:\n\n"
    facts += "\n".join(f"- {_described(delivery)}" for delivery in failed)
    if subscription.is_active:
        advice = "Once the cause is put right, you can replay each on the Deliveries page."
    else:
        advice = "The subscription has ended. Subscribe again to get further notices."
    rejections = write_to(
        User.objects.filter(membership__member=firm, is_member=True),
        f"{count} could not be delivered to {firm}",
        f"{facts}\n\n{advice}",
        reverse("member-deliveries"),
    ) + write_to(
        desk_users(),
        f"{count} did not reach {firm}",
        f"{facts}\n\nThe firm may not know of the adjustment. Please make sure that it does.",
        reverse("home"),
    )
    Delivery.objects.filter(pk__in=[delivery.pk for delivery in failed]).update(reported=True)
    refuse_if_rejected(rejections)


def _described(delivery: Delivery) -> str:
    content = delivery.notice.text
    return f"{content.venue.name} {delivery.notice.number}, {content.headline}. {delivery.last_outcome}"
