from django.utils import timezone

from corpactions.members import subscriptions
from corpactions.members.models import Delivery
from corpactions.members.tasks import dispatch_due_deliveries


def subscribe(member, address, **wanted):
    channel = "email" if "@" in address else "webhook"
    return subscriptions.subscribe(
        actor=member, channel=channel, address=address, **{"venues": [], "isins": []} | wanted
    )


def later():
    Delivery.objects.update(due_at=timezone.now())
    dispatch_due_deliveries()
