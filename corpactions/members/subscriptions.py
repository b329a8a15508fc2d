"""What a firm asks to be sent."""

from datetime import timedelta

from django.core.validators import validate_email
from django.db.models import QuerySet
from django.utils import timezone

from corpactions.accounts.models import Role, User
from corpactions.audit.operations import operation
from corpactions.errors import NotPermitted, Refused
from corpactions.members import webhooks
from corpactions.members.models import Attempt, Delivery, Member, Subscription
from corpactions.members.tokens import firm_of

_MOST_SUBSCRIPTIONS = 20
_OVERLAP = timedelta(hours=24)


def subscribe(*, actor: User, channel: str, address: str, venues: list[str], isins: list[str]) -> Subscription:
    subscription = Subscription(member=_firm(actor), channel=channel, address=address, venues=venues, isins=isins)
    if channel == Subscription.Channel.WEBHOOK:
        where, subscription.secret = webhooks.check_url(address).host, webhooks.new_secret()
    else:
        validate_email(where := address)
    with operation("subscription.added", reason=f"Subscribed {where}", actor=actor, subject=subscription):
        if subscription.member.subscriptions.filter(is_active=True).count() >= _MOST_SUBSCRIPTIONS:
            raise Refused(f"A firm can have {_MOST_SUBSCRIPTIONS} subscriptions. End one first.")
        subscription.save()
    return subscription


def unsubscribe(*, subscription: Subscription, actor: User) -> None:
    _require_own(subscription, actor)
    with operation("subscription.ended", reason="Ended a subscription", actor=actor, subject=subscription):
        subscription.refresh_from_db()
        subscription.is_active = False
        subscription.save()
        subscription.deliveries.filter(state=Delivery.State.WAITING).update(state=Delivery.State.FAILED)


def end_as_gone(subscription: Subscription) -> None:
    """Ends a subscription whose endpoint answered 410, and reports what was still waiting."""
    with operation("subscription.ended", reason="The webhook answered 410 Gone", subject=subscription) as running:
        Subscription.objects.filter(pk=subscription.pk).update(is_active=False)
        waiting = subscription.deliveries.filter(state=Delivery.State.WAITING)
        Attempt.objects.bulk_create(Attempt(delivery=one, outcome="Not sent: the endpoint is gone.") for one in waiting)
        waiting.update(state=Delivery.State.FAILED, failed_at=running.at, reported=False)


def rotate_secret(*, subscription: Subscription, actor: User) -> str:
    """Gives the new secret. The old one signs beside it for a day, so that the firm can change over with no gap."""
    _require_own(subscription, actor)
    reason = "Rotated a webhook's secret"
    with operation("subscription.secret_rotated", reason=reason, actor=actor, subject=subscription) as running:
        subscription.refresh_from_db()
        if not subscription.is_active or subscription.channel != Subscription.Channel.WEBHOOK:
            raise Refused("Only an active webhook has a secret to rotate.")
        if subscription.is_rotating:  # or a reloaded page would push out the secret that is still in use
            raise Refused("The secret has just been rotated. Retire the old one before you rotate it again.")
        subscription.old_secret, subscription.old_secret_until = subscription.secret, running.at + _OVERLAP
        subscription.secret = webhooks.new_secret()
        subscription.save()
    return subscription.secret


def retire_old_secret(*, subscription: Subscription, actor: User) -> None:
    _require_own(subscription, actor)
    with operation("subscription.secret_retired", reason="Retired an old secret", actor=actor, subject=subscription):
        subscription.refresh_from_db()
        subscription.old_secret, subscription.old_secret_until = "", None
        subscription.save()


def replay(*, delivery: Delivery, actor: User) -> None:
    """The next sweep sends it, with the same message id."""
    subscription = delivery.subscription
    _require_own(subscription, actor)
    with operation("delivery.replayed", reason=f"Replayed {delivery.notice}", actor=actor, subject=subscription):
        subscription.refresh_from_db()
        idle = subscription.deliveries.filter(pk=delivery.pk).exclude(state=Delivery.State.SENDING)
        if not subscription.is_active or not start_afresh(idle):
            raise Refused("It is being sent now, or its subscription has ended.")


def start_afresh(deliveries: QuerySet[Delivery]) -> int:
    """Make deliveries due now, with all their tries ahead of them. Gives their number."""
    return deliveries.update(
        state=Delivery.State.WAITING, tries=0, due_at=timezone.now(), failed_at=None, held_up_since=None
    )


def _firm(actor: User) -> Member:
    actor.require(Role.MEMBER)
    if firm := firm_of(actor):
        return firm
    raise NotPermitted("You belong to no active member firm. An administrator can add you to one.")


def _require_own(subscription: Subscription, actor: User) -> None:
    if subscription.member != _firm(actor):
        raise NotPermitted("This subscription belongs to another firm.")
