import pytest
from django.apps import apps
from django.contrib import admin
from django.db import connection
from django.db.models import ProtectedError
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from corpactions.accounts.models import User
from corpactions.audit.history import Historised
from corpactions.audit.models import Entry, Seal
from corpactions.audit.verification import historised_models, verify
from corpactions.errors import Refused
from corpactions.members import subscriptions
from corpactions.members.tokens import create_token
from corpactions.reference.models import Company, MarketData, Series
from tests.engine.helpers import future
from tests.support import PASSWORD


@pytest.mark.parametrize("model", [model for model in apps.get_models() if model.__module__.startswith("corpactions.")])
def test_every_model_has_history_or_a_stated_reason_for_none(model):
    has_history = issubclass(model, Historised) and model.history.model.instance_type is model
    sealed = getattr(model, "append_only", False) and hasattr(model, "sealed_by")

    assert has_history or sealed or model in (Entry, Seal) or getattr(model, "bookkeeping", False)


def test_no_way_of_writing_escapes_history(listed):
    company = listed()
    company.name, company.home_market = "Saved", "Not saved"
    company.save(update_fields=["name"])
    company.contracts.update(flex=True)
    rows = list(Series.objects.all())
    rows[0].version = 3
    Series.objects.bulk_update(rows, ["version"])
    MarketData.objects.all().delete()

    assert Company.history.values_list("name", "home_market").first() == ("Saved", "")
    assert MarketData.history.filter(history_type="-").count() == 2
    assert verify().findings == []


def test_an_operation_takes_no_more_queries_for_more_rows(nokia_company):
    def queries(rows):
        with CaptureQueriesContext(connection) as captured:
            rows.update(suspended=True)
        return len(captured)

    assert queries(Series.objects.all()) == queries(Series.objects.filter(contract__code="LC6"))


def test_secrets_never_enter_history_or_the_log(member):
    token = create_token(user=member, name="Mine")
    hook = subscriptions.subscribe(
        actor=member, channel="webhook", address="https://a.example/k3y", venues=[], isins=[]
    )
    member.set_password("something else again")
    member.save()
    written = str([list(model.history.values()) for model in historised_models()] + list(Entry.objects.values()))

    for secret in (token, member.tokens.get().digest, hook.secret, "k3y", member.password):
        assert secret not in written
    assert {"token.created", "user.password_changed"} <= set(Entry.objects.values_list("name", flat=True))


def test_users_are_not_deleted(nokia, analyst):
    with pytest.raises(Refused, match="deactivated"):
        analyst.delete()
    with pytest.raises(ProtectedError):
        User.objects.all().delete()


@pytest.fixture
def boss(client_of, make_user):
    return client_of(make_user("boss", "superuser"))


@pytest.mark.slow
def test_every_admin_page_opens_and_none_reverts(boss, desk, listed, enter, api):
    desk.finalise(enter(listed(), new_name="Renamed"), "40")

    for model, model_admin in admin.site._registry.items():
        base = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        assert boss.get(base, {"q": "e"}).status_code == 200, base
        assert boss.get(f"{base}add/").status_code in (200, 403), base
        assert {boss.get(f"{base}{tail}").status_code for tail in ("abc/history/", "1/history/abc/")} == {404}, base
        if row := model.objects.first():
            version = f"{base}{row.pk}/history/{row.history.first().history_id}/"
            for path in (f"{base}{row.pk}/change/", f"{base}{row.pk}/history/", version):
                assert boss.get(path).status_code == 200, path
            assert boss.post(version, {"reason": "Back"}).status_code == 403
            if model._meta.app_label in ("adjustments", "notices"):
                for step in ("change", "delete"):
                    assert boss.post(f"{base}{row.pk}/{step}/", {"post": "yes"}).status_code == 403, model_admin


def test_the_admin_records_who_and_why_and_cannot_change_a_series_terms(boss, listed):
    listed()
    series = Series.objects.get(code="call")
    boss.post(f"/admin/reference/series/{series.pk}/change/", {"size": "1", "suspended": "on", "reason": "Halted"})

    latest = series.history.values_list("size", "suspended", "history_user__username", "history_change_reason").first()
    assert latest == (100, True, "boss", "Halted")


def test_the_admin_cannot_lift_a_suspension_that_a_notice_announced(boss, desk, listed, enter):
    desk.finalise(enter(listed(future(), future("empty", expiry="2025-03", open_interest=0))), "40")
    boss.post(f"/admin/reference/series/{Series.objects.get(code='empty').pk}/change/", {"reason": "Lifted"})

    assert Series.objects.get(code="empty").suspended


def test_the_admin_explains_a_constraint_that_involves_a_read_only_field(boss, listed):
    url = f"/admin/reference/contract/{listed().contracts.get(code='OPT').pk}/change/"
    page = boss.post(url, {"standard_size": "100", "gross_return": "on", "status": "active", "reason": "Slip"})

    assert "Only futures and forwards can be gross-return contracts" in page.text


def test_a_role_granted_in_the_admin_is_in_the_users_history(boss):
    passwords = {"password1": PASSWORD, "password2": PASSWORD, "usable_password": "true"}
    boss.post("/admin/accounts/user/add/", {"username": "new", "is_active": "on", "reason": "Joined", **passwords})
    user = User.objects.get(username="new")
    boss.post(f"/admin/accounts/user/{user.pk}/change/", {"is_active": "on", "is_approver": "on", "reason": "Promoted"})

    assert list(user.history.values_list("is_approver", "history_change_reason")) == [
        (True, "Promoted"),
        (False, "Joined"),
    ]
    assert user.check_password(PASSWORD)
