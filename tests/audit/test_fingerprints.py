import io

import pytest
from django.contrib.auth.hashers import MD5PasswordHasher
from django.core.management import call_command
from django.db import connection
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from corpactions.accounts.models import User
from corpactions.audit import fingerprints
from corpactions.audit.models import Entry, Fingerprint
from corpactions.audit.verification import verify
from corpactions.members.models import Subscription
from corpactions.members.subscriptions import subscribe
from corpactions.members.tokens import create_token
from tests.support import PASSWORD, drop_triggers


def sql(statement, *parameters):
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)


@pytest.fixture
def secrets(member, client_of):
    create_token(user=member, name="Mine")
    subscribe(actor=member, channel="webhook", address="https://a.example/k3y", venues=[], isins=[])
    pages = client_of(member)
    pages.get("/second-factor/")
    pages.post("/second-factor/", {"code": f"{totp(TOTPDevice.objects.get().bin_key):06}"})


@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        ("UPDATE accounts_user SET password = 'md5$x$y'", "The password of user"),
        ("UPDATE members_token SET digest = 'x'", "The digest of token"),
        ("UPDATE members_subscription SET address = 'https://b.example/'", "The address of subscription"),
        ("UPDATE members_subscription SET secret = 'x'", "The secret of subscription"),
        ("UPDATE otp_totp_totpdevice SET key = 'ab'", "The authenticator of user"),
        ("DELETE FROM otp_totp_totpdevice", "The authenticator of user"),
    ],
)
def test_a_direct_edit_of_a_secret_is_found_and_outlasts_innocent_saves_and_an_upgrade(secrets, statement, finding):
    assert verify().findings == []
    sql(statement)
    User.objects.get().save()
    Subscription.objects.update(is_active=False)
    fingerprints.note_missing_after_migrate()

    (found,) = verify().findings
    assert found.startswith(finding)


def test_every_proper_change_of_a_secret_verifies(secrets, member):
    member.set_password("something else again")
    member.save(update_fields=["password"])
    Subscription.objects.update(secret="another")
    call_command("reset_second_factor", "member", stdout=io.StringIO())

    assert verify().findings == []


def test_an_earlier_password_put_back_is_found(member):
    earlier = member.password
    member.set_password("something else again")
    member.save()
    sql("UPDATE accounts_user SET password = %s", earlier)
    assert "The password of user" in verify().findings[0]

    drop_triggers()
    sql("DELETE FROM audit_fingerprint WHERE entry = %s", Entry.objects.last().pk)
    assert "was deleted in audit_fingerprint" in " ".join(verify().findings)


@pytest.mark.parametrize("directly", [False, True])
def test_a_weak_hash_is_strengthened_at_sign_in_unless_it_was_put_in_directly(client, analyst, directly):
    weak = MD5PasswordHasher().encode(PASSWORD, "salt")
    if directly:
        sql("UPDATE accounts_user SET password = %s", weak)
    else:
        User.objects.update(password=weak)
    client.post("/sign-in/", {"username": "analyst", "password": PASSWORD})

    assert client.get("/account/").status_code == 200
    assert (User.objects.get().password == weak, bool(verify().findings)) == (directly, directly)


def test_secrets_from_before_fingerprints_verify_and_are_noted_once_by_an_upgrade(make_user, monkeypatch):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(fingerprints, "_record", lambda digests: None)
        make_user("analyst")
    assert (Fingerprint.objects.count(), verify().findings) == (0, [])

    for _ in range(2):
        fingerprints.note_missing_after_migrate()
    sql("UPDATE accounts_user SET password = 'x'")

    assert Entry.objects.filter(name="audit.secrets_noted").count() == 1
    assert "The password of user" in verify().findings[0]


def test_a_new_audit_key_takes_new_fingerprints(analyst, settings):
    settings.AUDIT_KEY = "another"
    fingerprints.note_missing_after_migrate()
    call_command("audit", "replace-key", stdout=io.StringIO())
    sql("UPDATE accounts_user SET password = 'x'")

    assert "The password of user" in verify().findings[-1]
