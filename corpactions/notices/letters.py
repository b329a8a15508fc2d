"""What the mail server would not take, kept for each recipient so that the others do not get it twice."""

from datetime import timedelta

from django.db import models
from django.utils import timezone

_SHOWN_FOR = timedelta(days=7)


class Letter(models.Model):
    bookkeeping = True

    class State(models.TextChoices):
        WAITING = "waiting"
        SENT = "sent"
        REFUSED = "refused"

    address = models.CharField(max_length=254)
    subject = models.TextField()
    body = models.TextField()
    state = models.CharField(max_length=10, choices=State)
    reply = models.CharField(max_length=200, help_text="The server's reason, the last time that it gave one.")
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"letter {self.pk} to {self.address}"


def recent_unsent_letters() -> models.QuerySet[Letter]:
    """For the desk, who would otherwise wait for somebody who was never asked."""
    return Letter.objects.exclude(state=Letter.State.SENT).filter(created_at__gte=timezone.now() - _SHOWN_FOR)
