import io
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from corpactions.audit.models import Entry
from tests.support import PASSWORD, corpactions


def sign_in(client, username, password=PASSWORD):
    return client.post("/sign-in/", {"username": username, "password": password})


def test_five_failures_lock_that_name_out_and_nobody_else(client, analyst, approver):
    for _ in range(5):
        sign_in(client, "analyst", "wrong")

    assert sign_in(client, "analyst").status_code == 429
    assert sign_in(client, "approver").status_code == 302
    assert Entry.objects.filter(name="user.sign_in_failed", subject_id=analyst.pk).count() == 6
    assert Entry.objects.values_list("name", "actor").last() == ("user.signed_in", approver.pk)


def test_a_stranger_can_neither_flood_the_log_nor_put_a_typed_name_in_it(client, db):
    for number in range(15):
        sign_in(client, f"my secret {number}")

    assert Entry.objects.count() == 10
    assert "secret" not in str(list(Entry.objects.values()))


def test_a_weak_password_is_refused(client_of, analyst):
    new = {"old_password": PASSWORD, "new_password1": "short pw", "new_password2": "short pw"}

    assert "too short" in client_of(analyst).post("/account/", new).text


def test_a_session_expires_and_pages_carry_a_strict_policy(client, analyst):
    sign_in(client, "analyst")
    policy = client.get("/").headers["Content-Security-Policy"]

    assert client.session.get_expiry_age(modification=timezone.now() + timedelta(hours=9)) in range(3000, 3601)
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


@pytest.mark.parametrize("path", ["/", "/admin/"])
def test_an_operator_can_require_a_second_factor_of_staff(client_of, make_user, member, settings, path):
    settings.REQUIRE_SECOND_FACTOR, settings.OTP_TOTP_THROTTLE_FACTOR = True, 0
    boss = make_user("boss", "superuser")
    pages = client_of(boss)
    enrol = pages.get(path).url
    assert "<svg" in pages.get(enrol).text
    assert client_of(member).get("/member/notices/").status_code == 200

    assert "That code is wrong" in pages.post(enrol, {"code": "abc"}).text
    code = f"{totp(TOTPDevice.objects.get().bin_key):06}"
    assert pages.post(enrol, {"code": code}).url == path
    assert pages.get(path).status_code == 200

    thief = client_of(boss)
    settings.REQUIRE_SECOND_FACTOR = False
    assert "<svg" not in thief.get(thief.get(path).url).text
    assert "That code is wrong" in thief.post(enrol, {"code": code}).text

    call_command("reset_second_factor", "boss", stdout=io.StringIO())
    assert (pages.get(path).status_code, client_of(boss).get(path).status_code) == (302, 200)


def test_a_key_that_one_session_has_seen_is_not_offered_to_another(client_of, analyst):
    first, second = client_of(analyst), client_of(analyst)
    keys = [pages.get("/second-factor/").context["key"] for pages in (first, first, second)]

    assert keys[0] == keys[1] != keys[2]
    assert TOTPDevice.objects.count() == 1


def test_a_wrong_old_password_and_a_disabled_one_are_logged(client_of, analyst):
    client_of(analyst).post("/account/", {"old_password": "wrong"})
    analyst.set_unusable_password()
    analyst.save()
    analyst.save()

    reasons = list(Entry.objects.values_list("reason", flat=True))
    assert reasons[-3:] == ["The old password was wrong", "Disabled the password", "User changed"]


@pytest.mark.slow
def test_production_settings_pass_the_deploy_check_with_keys_of_their_own(tmp_path):
    keys = set()
    for name in "ab":
        run = corpactions(
            "check",
            "--deploy",
            data_dir=tmp_path / name,
            CORPACTIONS_ALLOWED_HOSTS="ca.exchange.example",
            EMAIL_URL="smtp://127.0.0.1:25",
            CORPACTIONS_FROM_EMAIL="ca@exchange.example",
        )
        assert "no issues" in run.stdout, run.stderr
        keys |= {(tmp_path / name / key).read_text() for key in ("secret.key", "audit.key")}
    assert len(keys) == 4
