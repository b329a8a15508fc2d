import time

import pytest
from django.test import Client
from playwright.sync_api import expect

from corpactions.accounts.models import Identity, User
from corpactions.audit.models import Entry
from corpactions.audit.verification import verify
from corpactions.members.tokens import create_token, token_for
from tests.accounts.provider import CLIENT_ID, CLIENT_SECRET, Provider
from tests.support import PASSWORD

NEWCOMER = {"sub": "s-1", "preferred_username": "newcomer", "email": "newcomer@exchange.example", "groups": ["desk"]}


@pytest.fixture
def provider(db, settings):
    with Provider() as running:
        running.claims = dict(NEWCOMER)
        settings.OIDC_ISSUER = running.url
        settings.OIDC_RP_CLIENT_ID, settings.OIDC_RP_CLIENT_SECRET = CLIENT_ID, CLIENT_SECRET
        settings.OIDC_GROUPS = settings.OIDC_GROUPS | {"is_drafter": ["desk"], "is_approver": ["seniors"]}
        yield running


def sign_on(provider, client=None):
    client = client or Client()
    return client.get(provider.grant(client.get("/sso/start/").url), follow=True)


def signed_in(page):
    return page.wsgi_request.user.get_username()


def test_staff_sign_on_in_a_browser_and_arrive_where_they_wanted(provider, browser, live_server):
    with browser.new_context(base_url=live_server.url) as context:
        page = context.new_page()
        page.goto("/account/")
        page.get_by_role("link", name="single sign-on").click()
        page.get_by_role("button", name="Continue").click()

        expect(page.get_by_role("heading", name="Your account")).to_be_visible()
        expect(page.get_by_text("Drafter", exact=True)).to_be_visible()
        expect(page.get_by_text("Change your password")).to_have_count(0)

        page.get_by_role("button", name="Sign out").click()
        provider.claims["groups"] = ["canteen"]
        page.get_by_role("link", name="single sign-on").click()
        page.get_by_role("button", name="Continue").click()
        expect(page.get_by_role("alert")).to_have_text("None of your groups has a role here.")


def test_it_is_off_unless_configured(client, db):
    assert "single sign-on" not in client.get("/sign-in/").text
    assert {client.get(path).status_code for path in ("/sso/start/", "/sso/callback/")} == {404}


def test_roles_follow_the_groups_with_history_and_the_last_one_lost_ends_all_access(provider):
    desk_session = Client()
    for groups in (["desk"], ["desk"], ["seniors", "canteen"]):
        provider.claims["groups"] = groups
        assert signed_in(sign_on(provider, desk_session)) == "newcomer"
    user = User.objects.get()
    token = create_token(user=user, name="Script")
    del provider.claims["groups"]

    assert "None of your groups" in sign_on(provider).text
    assert list(user.history.values_list("is_drafter", "is_approver", "history_change_reason", "history_user")) == [
        (False, False, "Took over what the identity provider says", None),
        (False, True, "Took over what the identity provider says", None),
        (True, False, "First signed in through the identity provider", None),
    ]
    assert (token_for(token), desk_session.get("/events/").status_code) == (None, 403)
    assert Entry.objects.filter(name="user.signed_in").count() == 3
    assert verify().findings == []


def test_a_person_is_known_by_subject_whatever_their_name_becomes(provider):
    sign_on(provider)
    provider.claims |= {"preferred_username": "renamed", "email": "renamed@exchange.example", "name": "Re\0named"}

    assert signed_in(sign_on(provider)) == "newcomer"
    assert User.objects.values_list("name", "email").get() == ("Renamed", "renamed@exchange.example")


@pytest.mark.parametrize("names", [("李明", "王芳"), ("иван", "олег"), ("rené", "renè"), ("a" * 150 + "b", "a" * 151)])
def test_names_that_a_username_cannot_hold_stay_apart(provider, names):
    for number, name in enumerate(names):
        provider.claims = {"sub": f"s-{number}", "preferred_username": name, "groups": ["desk"]}
        assert signed_in(sign_on(provider))

    assert User.objects.count() == 2
    for user in User.objects.all():
        user.full_clean()


def test_a_name_in_another_script_is_shown_and_still_makes_no_second_user(provider):
    provider.claims = {"sub": "s-1", "preferred_username": "Иван", "groups": ["desk"]}
    assert ">Иван</a>" in sign_on(provider).text

    provider.claims |= {"sub": "s-2", "preferred_username": "ИВАН"}
    assert "already a user with your name" in sign_on(provider).text


def test_a_deactivated_user_is_signed_out_and_stays_out(provider, client):
    sign_on(provider, client)
    User.objects.update(is_active=False)

    assert client.get("/account/").status_code == 302
    assert "has been deactivated" in sign_on(provider).text


def test_a_verified_address_links_an_existing_user_and_ends_the_password(provider, analyst, client):
    provider.claims |= {"email": analyst.email.upper(), "email_verified": True}

    assert signed_in(sign_on(provider)) == "analyst"
    assert client.post("/sign-in/", {"username": "analyst", "password": PASSWORD}).status_code == 200
    assert verify().findings == []


@pytest.mark.parametrize(
    "claims",
    [
        {"preferred_username": "Analyst", "email_verified": True},
        {"email": "analyst@exchange.example"},
        {"email": "member@exchange.example", "email_verified": True},
    ],
)
def test_a_likeness_neither_takes_over_a_user_nor_makes_a_second(provider, analyst, member, claims):
    provider.claims |= claims
    page = sign_on(provider)

    assert "your subject, which is s-1" in page.text
    assert (signed_in(page), User.objects.count(), Identity.objects.count()) == ("", 2, 0)


def test_an_administrator_can_link_a_user_once(provider, analyst, approver, make_user, client_of):
    boss = client_of(make_user("boss", "superuser"))
    replies = [
        boss.post("/admin/accounts/identity/add/", {"user": user.pk, "subject": "s-1", "reason": "Same person"})
        for user in (analyst, approver)
    ]

    assert [reply.status_code for reply in replies] == [302, 200]
    assert signed_in(sign_on(provider)) == "analyst"


@pytest.mark.parametrize(
    "claims", [{"aud": "another"}, {"azp": "another"}, {"iss": "https://a.example"}, {"exp": 1}, {"nonce": "old"}]
)
def test_a_token_that_is_not_for_this_sign_in_is_refused_and_logged(provider, claims):
    provider.claims |= claims

    assert "was not accepted" in sign_on(provider).text
    assert (User.objects.count(), Entry.objects.get().name) == (0, "user.sign_in_failed")


def test_a_wrong_signature_is_refused_and_locks_nobody_out(provider):
    provider.signs_with = "another"
    for _ in range(6):
        assert "was not accepted" in sign_on(provider).text
    provider.publishes = "another"

    assert signed_in(sign_on(provider)) == "newcomer"


def test_a_profile_of_somebody_else_is_refused(provider):
    provider.claims, provider.profile = {"sub": "s-2"}, NEWCOMER

    assert "was not accepted" in sign_on(provider).text


def test_providers_differ(provider, settings):
    settings.OIDC_GROUPS_CLAIM = "realm_access.roles"
    provider.claims = {"sub": "s-1", "iat": int(time.time()) + 20, "aud": [CLIENT_ID, "other"], "azp": CLIENT_ID}
    provider.profile = {"email": "o'neill@exchange.example", "realm_access": {"roles": "seniors"}}
    provider.published = {"token_endpoint_auth_methods_supported": ["client_secret_post"]}
    provider.signs_with, provider.publishes, provider.key_name = "curve", "curve", {}

    assert signed_in(sign_on(provider)) == "o_neill@exchange.example"
    assert User.objects.get().roles == ["approver"]


@pytest.mark.parametrize(
    "differences",
    [
        {"rsa_algorithm": "PS256"},
        {"rsa_algorithm": "RS512"},
        {"other_keys": [{}, {"kid": "2"}]},
        {"other_keys": [{"kid": "1", "use": "enc"}]},
        {"other_keys": [{"use": "enc"}], "key_name": {}},
    ],
)
def test_the_signing_key_is_found_however_the_keys_are_published(provider, differences):
    vars(provider).update(differences)

    assert signed_in(sign_on(provider)) == User.objects.get().username


def test_groups_left_out_for_their_number_take_no_role_away(provider):
    sign_on(provider)
    provider.claims |= {"groups": None, "_claim_names": {"groups": "src1"}}

    assert "more groups than" in sign_on(provider).text
    assert User.objects.get().is_drafter


def test_an_answer_works_once_and_only_in_the_browser_that_asked(provider, client, client_of, analyst):
    back, other = provider.grant(client.get("/sso/start/", {"next": "https://a.example/"}).url), client_of(analyst)

    assert "begun in another browser" in Client().get(back, follow=True).text
    assert signed_in(other.get("/sso/callback/?error=access_denied", follow=True)) == "analyst"
    assert client.get(back).url == "/"
    assert "has expired" in client.get(back, follow=True).text


def test_a_no_from_the_provider_is_explained(provider, client):
    back = provider.grant(client.get("/sso/start/").url).replace("code=", "error=")

    assert "did not sign you in" in client.get(back, follow=True).text


def test_passwords_work_while_the_provider_is_down(provider, client, analyst):
    provider.__exit__()

    assert "does not answer" in client.get("/sso/start/", follow=True).text
    assert client.post("/sign-in/?code=1&state=2", {"username": "analyst", "password": "wrong"}).status_code == 200
    assert client.post("/sign-in/", {"username": "analyst", "password": PASSWORD}).status_code == 302


def test_a_provider_under_another_name_is_not_used(provider, client):
    provider.published = {"issuer": "https://a.example"}

    assert "not CORPACTIONS_OIDC_ISSUER" in client.get("/sso/start/", follow=True).text
