import re
from contextlib import suppress

import pytest
from django.utils import timezone
from standardwebhooks import Webhook, WebhookVerificationError

from corpactions.audit.models import Entry
from corpactions.audit.verification import verify
from corpactions.errors import Refused
from corpactions.members import subscriptions
from corpactions.members.models import Delivery, Member, Subscription
from corpactions.members.tasks import dispatch_due_deliveries
from tests.members.helpers import subscribe
from tests.support import LAST_CUM_DAY as DAY

PAGE = "/member/subscriptions/"


@pytest.mark.parametrize("ending", ["retired", "expired"])
def test_both_secrets_sign_until_the_old_one_ends(desk, listed, enter, member, endpoint, client_of, ending):
    subscription, pages = subscribe(member, endpoint.url), client_of(member)
    desk.publish(enter(listed()), "preliminary", on=DAY)

    def press(step):
        return pages.post(PAGE, {"subscription": subscription.pk, "step": step}, follow=True).text

    def accepted():
        subscriptions.replay(delivery=Delivery.objects.get(), actor=member)
        dispatch_due_deliveries()
        _, headers, body = endpoint.received[-1]
        for secret in (old, new):
            with suppress(WebhookVerificationError):
                Webhook(secret).verify(body, headers)
                yield secret

    old, new = subscription.secret, re.search(r"whsec_[\w+/=]+", press("rotate"))[0]
    again = press("rotate")
    assert ("Retire the old one before" in again, "whsec_" in again) == (True, False)
    assert list(accepted()) == [old, new]

    if ending == "retired":
        press("retire")
    else:
        Subscription.objects.update(old_secret_until=timezone.now())
    assert list(accepted()) == [new]
    assert "whsec_" not in str([*Subscription.history.values(), *Entry.objects.values()])
    assert (Entry.objects.get(name="subscription.secret_rotated").actor, verify()[1]) == (member, [])


def test_only_a_firms_own_webhook_can_be_rotated(member, endpoint, make_user, client_of):
    subscription, rival = subscribe(member, endpoint.url), make_user("rival", "member")
    Member.objects.create(name="Rival").memberships.create(user=rival)

    for user, pk in ((rival, subscription.pk), (member, "x"), (member, "9" * 30)):
        assert client_of(user).post(PAGE, {"subscription": pk, "step": "rotate"}).status_code == 404
    with pytest.raises(Refused, match="another firm"):
        subscriptions.rotate_secret(subscription=subscription, actor=rival)
    with pytest.raises(Refused, match="Only an active webhook"):
        subscriptions.rotate_secret(subscription=subscribe(member, "desk@firm.example"), actor=member)
