import pytest

from corpactions.accounts.models import User
from corpactions.audit.models import Entry
from corpactions.errors import NotPermitted
from corpactions.members.admitting import admit_firm
from corpactions.members.models import Member
from tests.support import PASSWORD

FIRM = {"firm": "New Ltd", "username": "first", "email": "a@new.example", "password1": PASSWORD, "password2": PASSWORD}

NEW_FIRM = "/admin/member-firms/new/"


@pytest.fixture
def boss(make_user, client_of):
    return client_of(make_user("boss", "superuser"))


def test_a_new_firm_s_user_signs_in_and_acts_for_it(boss, client):
    entries = Entry.objects.count()
    assert "New Ltd is added" in boss.post(NEW_FIRM, FIRM, follow=True).text
    assert Entry.objects.count() == entries + 1

    client.post("/sign-in/", {"username": "first", "password": PASSWORD})
    assert "New Ltd" in client.get("/member/subscriptions/").text
    assert User.objects.get(username="first").roles == ["member"]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"firm": "FIRM"}, "a member firm already"),
        ({"username": "Member"}, "already exists"),
        ({"password1": "short", "password2": "short"}, "too short"),
    ],
)
def test_a_refused_firm_leaves_nothing_behind(boss, member, typed, message):
    assert message in boss.post(NEW_FIRM, FIRM | typed).text
    assert (Member.objects.count(), User.objects.count()) == (1, 2)


def test_only_an_administrator_adds_a_firm(make_user, client_of):
    staff = make_user("staff", "drafter", "approver", "auditor")

    assert client_of(staff).post(NEW_FIRM, FIRM).status_code == 403
    with pytest.raises(NotPermitted):
        admit_firm(actor=staff, name="New Ltd", first_user=User(username="first"))
