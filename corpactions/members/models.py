import uuid

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone
from urllib3.util import parse_url

from corpactions.audit.history import Historised, History
from corpactions.notices.models import Notice


class Member(Historised):
    name = models.CharField(max_length=200, unique=True)
    is_active = models.BooleanField("active", default=True, help_text="If not, its tokens and deliveries stop.")

    history = History()

    class Meta(Historised.Meta):
        verbose_name = "member firm"
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Membership(Historised):
    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.PROTECT, related_name="membership")
    member = models.ForeignKey(Member, models.PROTECT, related_name="memberships")

    history = History()

    def __str__(self) -> str:
        return f"{self.user} at {self.member}"


class Token(Historised):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="tokens")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)

    history = History(excluded_fields=["digest"])

    class Meta(Historised.Meta):
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Token “{self.name}” of {self.user}"

    @property
    def state(self) -> str:
        if self.revoked_at:
            return "revoked"
        return "expired" if self.expires_at and self.expires_at <= timezone.now() else "active"


class Subscription(Historised):
    """Where a firm wants notices sent. It takes all, unless it names venues or ISINs; with both, both must match."""

    class Channel(models.TextChoices):
        EMAIL = "email", "E-mail"
        WEBHOOK = "webhook"

    member = models.ForeignKey(Member, models.PROTECT, related_name="subscriptions")
    channel = models.CharField(max_length=10, choices=Channel)
    address = models.CharField(max_length=500)
    venues = models.JSONField(default=list)
    isins = models.JSONField("ISINs", default=list)
    secret = models.CharField(max_length=100, blank=True)
    old_secret = models.CharField(max_length=100, blank=True, default="")
    old_secret_until = models.DateTimeField(null=True, blank=True, help_text="Until then it signs beside the new one.")
    is_active = models.BooleanField("active", default=True)

    history = History(excluded_fields=["secret", "old_secret", "address"])  # a webhook's address may hold a secret too

    class Meta(Historised.Meta):
        ordering = ["-pk"]
        constraints = [
            models.CheckConstraint(name="subscription_webhook_has_secret", condition=Q(channel="email") | ~Q(secret=""))
        ]

    def __str__(self) -> str:
        return f"{self.get_channel_display()} subscription {self.pk} of {self.member}"

    @property
    def destination(self) -> str:
        """As much of the address as others may see."""
        return (parse_url(self.address).host or "") if self.channel == self.Channel.WEBHOOK else self.address

    @property
    def is_rotating(self) -> bool:
        return self.old_secret_until is not None and self.old_secret_until > timezone.now()

    @property
    def signing_secrets(self) -> list[str]:
        return [self.secret, self.old_secret] if self.is_rotating else [self.secret]


class Delivery(models.Model):
    """One notice that is due to one subscription. Its attempts are its log, so it needs no history."""

    bookkeeping = True

    class State(models.TextChoices):
        WAITING = "waiting"
        SENDING = "sending"
        DELIVERED = "delivered"
        FAILED = "failed"

    subscription = models.ForeignKey(Subscription, models.PROTECT, related_name="deliveries")
    notice = models.ForeignKey(Notice, models.PROTECT, related_name="deliveries")
    message_id = models.UUIDField(default=uuid.uuid4, help_text="The same at every attempt.")
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    tries = models.PositiveSmallIntegerField(default=0, help_text="Since it was created or last replayed.")
    due_at = models.DateTimeField(default=timezone.now, help_text="While it is sent, the end of the sender's lease.")
    quiet_until = models.DateTimeField(null=True, help_text="The endpoint asked to be sent nothing before then.")
    held_up_since = models.DateTimeField(
        null=True, help_text="Since when the exchange's own mail server has kept it from being sent."
    )
    failed_at = models.DateTimeField(
        null=True, help_text="When it was given up, unless its firm ended the subscription."
    )
    reported = models.BooleanField(default=False, help_text="Whether the firm and the desk have been told of that.")
    request_id = models.CharField(max_length=64, blank=True)

    class Meta:
        verbose_name_plural = "deliveries"
        ordering = ["pk"]
        indexes = [models.Index(fields=["state", "due_at"])]
        constraints = [models.UniqueConstraint(fields=["subscription", "notice"], name="delivery_once")]

    def __str__(self) -> str:
        return f"delivery {self.pk}"

    @property
    def last_outcome(self) -> str:
        return next((attempt.outcome for attempt in self.attempts.all()), "")


class Attempt(models.Model):
    bookkeeping = True

    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="attempts")
    at = models.DateTimeField(default=timezone.now)
    outcome = models.CharField(max_length=200)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.outcome
