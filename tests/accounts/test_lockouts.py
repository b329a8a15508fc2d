import pytest
from axes.models import AccessAttempt

from corpactions.audit.models import Entry
from tests.support import PASSWORD


def sign_in(client, username, password=PASSWORD, **meta):
    return client.post("/sign-in/", {"username": username, "password": password}, **meta)


@pytest.mark.parametrize(
    ("peer", "forwarded_for", "address"),
    [
        ("10.0.0.1", "192.0.2.7", "192.0.2.7"),
        ("10.0.0.1", "203.0.113.9, 192.0.2.7:4711, 10.0.0.2", "192.0.2.7"),
        ("::ffff:10.0.0.1", "[2001:db8::1]:4711", "2001:db8::1"),
        ("", "192.0.2.7", "192.0.2.7"),
        ("10.0.0.1", "192.0.2.7, unknown", "10.0.0.1"),
        ("10.0.0.1", "", "10.0.0.1"),
        ("198.51.100.1", "192.0.2.7", "198.51.100.1"),
    ],
)
def test_only_a_trusted_proxy_can_name_the_client(client, analyst, settings, peer, forwarded_for, address):
    settings.TRUSTED_PROXIES = ["10.0.0.0/24", "127.0.0.1/32"]
    sign_in(client, "analyst", "wrong", REMOTE_ADDR=peer, HTTP_X_FORWARDED_FOR=forwarded_for)

    assert Entry.objects.last().detail["address"] == AccessAttempt.objects.get().ip_address == address


@pytest.mark.parametrize(("proxies", "elsewhere"), [(["127.0.0.1/32"], 302), ([], 429)])
def test_behind_a_trusted_proxy_a_stranger_locks_out_only_their_own_address(
    client, analyst, settings, proxies, elsewhere
):
    settings.TRUSTED_PROXIES = proxies
    for _ in range(5):
        sign_in(client, "analyst", "wrong", HTTP_X_FORWARDED_FOR="192.0.2.7")

    assert sign_in(client, "analyst", HTTP_X_FORWARDED_FOR="192.0.2.7").status_code == 429
    assert sign_in(client, "analyst", HTTP_X_FORWARDED_FOR="192.0.2.8").status_code == elsewhere


def test_an_unknown_name_is_locked_out_like_a_known_one_but_kept_nowhere(client, db, caplog):
    statuses = [sign_in(client, "my secret").status_code for _ in range(5)]

    assert statuses == [200, 200, 200, 200, 429]
    assert sign_in(client, "another").status_code == 200
    assert "my secret" not in str(list(AccessAttempt.objects.values())) + caplog.text


def test_wrong_old_passwords_count_towards_the_lockout_and_are_kept_nowhere(client, client_of, analyst):
    pages, new = client_of(analyst), {"new_password1": "my secret new one", "new_password2": "my secret new one"}
    sign_in(client, "analyst", "wrong")
    statuses = [pages.post("/account/", {"old_password": "my secret guess"} | new).status_code for _ in range(4)]

    assert statuses == [200, 200, 200, 429]
    assert pages.post("/account/", {"old_password": PASSWORD} | new).status_code == 429
    assert sign_in(client, "analyst").status_code == 429
    analyst.refresh_from_db()
    assert analyst.check_password(PASSWORD)
    assert "my secret" not in str(list(AccessAttempt.objects.values()))


def test_the_admin_has_no_second_place_to_guess_an_old_password(client_of, analyst):
    assert client_of(analyst).post("/admin/password_change/", {"old_password": "guess"}).url == "/account/"
