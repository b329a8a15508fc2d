"""Deliveries that have failed or are held up: finding them, telling of them, and sending them again."""

from datetime import datetime, timedelta

from django.db.models import Min, QuerySet
from django.urls import reverse
from django.utils import timezone

from corpactions.accounts.models import DESK, User
from corpactions.audit.operations import operation
from corpactions.errors import Refused
from corpactions.members.models import Delivery, Subscription
from corpactions.members.subscriptions import start_afresh
from corpactions.notices.mail import desk_users, refuse_if_rejected, write_to

_SHOWN_FOR = timedelta(days=7)


def recent_failures() -> QuerySet[Delivery]:
    """Those of the last week that have not been replayed, for the desk."""
    failed = Delivery.objects.filter(state=Delivery.State.FAILED, failed_at__gte=timezone.now() - _SHOWN_FOR)
    return failed.select_related("notice", "subscription__member").prefetch_related("attempts").order_by("-failed_at")


def failed_deliveries() -> QuerySet[Delivery]:
    """Those that can be sent again, however old they are."""
    return _still_wanted().filter(state=Delivery.State.FAILED, failed_at__isnull=False)


def send_again(*, deliveries: QuerySet[Delivery], actor: User) -> int:
    """Have the next sweep send those of the deliveries that have failed. Gives their number."""
    actor.require(*DESK)
    with operation("delivery.sent_again", reason="Sent failed deliveries again", actor=actor) as running:
        failed = failed_deliveries().filter(pk__in=deliveries.values("pk"))
        running.detail["deliveries"] = sorted(failed.values_list("pk", flat=True))
        if not (count := start_afresh(failed)):
            raise Refused("Nothing was sent. Tick deliveries that have failed, and that nobody has sent again since.")
    return count


def mail_held_up_since() -> datetime | None:
    """Since when the exchange's own mail server has kept the oldest waiting e-mail from being sent."""
    unsent = _still_wanted().filter(state__in=[Delivery.State.WAITING, Delivery.State.SENDING])
    since: datetime | None = unsent.aggregate(since=Min("held_up_since"))["since"]
    return since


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
        reverse("failed-deliveries" if subscription.is_active else "home"),
    )
    Delivery.objects.filter(pk__in=[delivery.pk for delivery in failed]).update(reported=True)
    refuse_if_rejected(rejections)


def _still_wanted() -> QuerySet[Delivery]:
    return Delivery.objects.filter(subscription__is_active=True, subscription__member__is_active=True)


def _described(delivery: Delivery) -> str:
    content = delivery.notice.text
    return f"{content.venue.name} {delivery.notice.number}, {content.headline}. {delivery.last_outcome}"
