"""What a firm asks to be sent."""

from django.core.validators import validate_email
from django.utils import timezone

from corpactions.accounts.models import Role, User
from corpactions.audit.operations import operation
from corpactions.errors import NotPermitted, Refused
from corpactions.members import webhooks
from corpactions.members.models import Delivery, Member, Subscription
from corpactions.members.tokens import firm_of

_MOST_SUBSCRIPTIONS = 20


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
        subscription.is_active = False
        subscription.save()
        subscription.deliveries.filter(state=Delivery.State.WAITING).update(state=Delivery.State.FAILED)


def replay(*, delivery: Delivery, actor: User) -> None:
    """The next sweep sends it, with the same message id."""
    subscription = delivery.subscription
    _require_own(subscription, actor)
    with operation("delivery.replayed", reason=f"Replayed {delivery.notice}", actor=actor, subject=subscription):
        idle = subscription.deliveries.filter(pk=delivery.pk).exclude(state=Delivery.State.SENDING)
        if not subscription.is_active or not idle.update(state=Delivery.State.WAITING, tries=0, due_at=timezone.now()):
            raise Refused("It is being sent now, or its subscription has ended.")


def _firm(actor: User) -> Member:
    actor.require(Role.MEMBER)
    if firm := firm_of(actor):
        return firm
    raise NotPermitted("You belong to no active member firm. An administrator can add you to one.")


def _require_own(subscription: Subscription, actor: User) -> None:
    if subscription.member != _firm(actor):
        raise NotPermitted("This subscription belongs to another firm.")
