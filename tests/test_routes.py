"""Every route, as a stranger, a member and each staff role. A route added later is covered by its first segment."""

import re

import pytest
from django.test import Client
from django.urls import URLResolver, get_resolver

from corpactions.audit.models import Entry
from corpactions.members.tokens import create_token
from tests.support import LAST_CUM_DAY

STAFF = {"drafter", "approver", "auditor"}
PUBLIC = (
    "sso/start/",
    "sso/callback/",
    "sign-in/",
    "sign-out/",
    "api/v1/schema/",
    "api/v1/docs/",
    "admin/login/",
    "admin/logout/",
)
FOR_DRAFTERS = r"(new|edit|terms|preview|venues|ratio|details|withdraw|earlier|equalise|draft/\w+)/$"
SAMPLES = {"format_name": "csv", "kind": "series", "label": "reference.series"}


def routes(patterns=None, prefix=""):
    for pattern in patterns or get_resolver().url_patterns:
        path = prefix + str(pattern.pattern).strip("^$")
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, path)
        elif path != "api/v1/" and not (path.startswith("admin/") and "<" in path):
            yield re.sub(r"\(\?P<pk>.*?\)|<\w+:(\w+)>", lambda match: SAMPLES.get(match[1], "{pk}"), path)


def who_may_open(path):
    if path in PUBLIC:
        return {"stranger", "member", *STAFF}
    if path in ("", "account/", "second-factor/", "say-day/") or path.startswith(
        ("api/", "member/notices/", "member/positions/")
    ):
        return {"member", *STAFF}
    if path.startswith("admin/"):
        return STAFF
    area = {"member": {"member"}, "audit": {"auditor"}}.get(path.split("/")[0])
    return area or ({"drafter"} if re.search(FOR_DRAFTERS, path) else STAFF)


@pytest.mark.parametrize("role", ["stranger", "member", *sorted(STAFF)])
@pytest.mark.slow
def test_each_route_opens_only_to_its_roles_and_leaks_no_draft(desk, listed, enter, make_user, client_of, role):
    secret = desk.submit(enter(listed(), new_name="Secret Name"), "preliminary", on=LAST_CUM_DAY)
    client = Client()
    if role != "stranger":
        user = make_user("visitor", role)
        client = client_of(user)
        client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {create_token(user=user, name='Walk')}"
    entries, paths = Entry.objects.count(), sorted(set(routes()))

    for path in paths:
        response = client.get("/" + path.replace("{pk}", str(secret.pk)))
        refused = response.status_code in (401, 403) or response.get("Location", "").startswith(
            ("/sign-in/", "/admin/login/")
        )
        assert response.status_code < 500, path
        if not (path.startswith("admin/") and role in STAFF) and path != "admin/login/":
            assert refused == (role not in who_may_open(path)), path
        if role not in STAFF:
            assert b"Secret Name" not in response.getvalue(), path
    assert len(paths) > 80
    assert Entry.objects.count() == entries


@pytest.mark.parametrize("role", sorted(STAFF))
@pytest.mark.slow
def test_staff_may_look_at_reference_data_in_the_admin_but_not_change_it(listed, make_user, client_of, role):
    client, company = client_of(make_user("visitor", role)), listed()

    assert client.get(f"/admin/reference/company/{company.pk}/change/").status_code == 200
    assert client.post(f"/admin/reference/company/{company.pk}/change/", {"name": "X"}).status_code == 403
    assert client.post(f"/admin/reference/company/{company.pk}/history/{company.history.get().pk}/").status_code == 403
    assert client.get("/admin/accounts/user/").status_code == (200 if role == "auditor" else 403)
    assert client.get("/admin/accounts/user/add/").status_code == 403
