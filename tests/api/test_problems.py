"""What a member's program is told when something is wrong."""

import io
import json
import socket
import subprocess
import sys
from http.client import HTTPConnection

import pytest
from django.db import connection

from corpactions.members.tokens import create_token
from corpactions.notices.models import Notice
from tests.support import LAST_CUM_DAY as DAY
from tests.support import command_environment, drop_triggers

PROBLEM = "application/problem+json"
POSITIONS = json.dumps({"positions": [{"id": "call", "quantity": 10}]}).encode()


@pytest.fixture
def gunicorn(transactional_db, tmp_path, settings):
    """The production server, on the test's database. Gives its port."""
    given = connection.settings_dict
    url = f"sqlite:///{given['NAME']}"
    if connection.vendor == "postgresql":
        url = f"postgres://{given['USER']}:{given['PASSWORD']}@{given['HOST']}:{given['PORT']}/{given['NAME']}"
    environment = command_environment(settings.DATA_DIR, DATABASE_URL=url, HOME=str(tmp_path))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        command = [sys.executable, "-m", "gunicorn", "corpactions.wsgi", "--bind", f"fd://{listener.fileno()}"]
        with subprocess.Popen(command, env=environment, cwd=tmp_path, pass_fds=[listener.fileno()]) as server:
            yield listener.getsockname()[1]
            server.terminate()


def post_in_chunks(port, path, token, body, content_type="application/json"):
    link = HTTPConnection("127.0.0.1", port, timeout=60)
    headers = {"Authorization": f"Bearer {token}", "Content-Type": content_type}
    link.request("POST", path, iter([body[:9], body[9:]]), headers)
    reply = link.getresponse()
    return reply.status, json.load(reply)


@pytest.mark.slow
def test_gunicorn_takes_positions_that_come_in_chunks(gunicorn, desk, listed, enter, member):
    path = f"/api/v1/notices/{desk.finalise(enter(listed()), '40').pk}/impact/"
    token = create_token(user=member, name="Risk")
    form = (
        b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\nid,quantity\ncall,10\r\n--x--\r\n'
    )

    for body, content_type in ((POSITIONS, "application/json"), (form, "multipart/form-data; boundary=x")):
        status, reply = post_in_chunks(gunicorn, path, token, body, content_type)
        assert (status, reply["positions"][0]["series"]["strike"]) == (200, "39.00")
    assert post_in_chunks(gunicorn, path, token, b" " * (10 * 2**20 + 1))[0] == 413
    assert post_in_chunks(gunicorn, path, "unknown", POSITIONS)[0] == 401


def test_a_server_that_cannot_read_chunks_asks_for_the_length(api, desk, listed, enter):
    path = f"/api/v1/notices/{desk.finalise(enter(listed()), '40').pk}/impact/"
    raw = {"wsgi.input": io.BytesIO(b"2\r\n{}\r\n0\r\n\r\n"), "HTTP_TRANSFER_ENCODING": "chunked"}
    reply = api.generic("POST", path, **raw)

    assert (reply.status_code, "Content-Length" in reply.json()["detail"]) == (411, True)


@pytest.mark.parametrize(
    "broken",
    [
        "corpactions.api.access.token_for",
        "corpactions.api.views.notices.issued_notices",
        "rest_framework.renderers.JSONRenderer.render",
        "django_otp.middleware.OTPMiddleware.__call__",
    ],
)
def test_a_failure_anywhere_is_a_problem_that_gives_nothing_away(api, monkeypatch, caplog, broken):
    def fail(*given, **options):
        raise RuntimeError("a private detail")

    monkeypatch.setattr(broken, fail)
    api.raise_request_exception = False
    reply = api.get("/api/v1/feed/")

    assert (reply.status_code, reply["Content-Type"], reply.json()["status"]) == (500, PROBLEM, 500)
    assert int(reply["Content-Length"]) == len(reply.content)
    assert ("private" in reply.text, "a private detail" in caplog.text) == (False, True)


def test_a_request_that_django_turns_away_is_a_problem_but_a_page_stays_a_page(api):
    assert api.get("/api/v1/feed/", headers={"Host": "other.example"}).json()["status"] == 400
    assert api.get("/nowhere/")["Content-Type"].startswith("text/html")


def test_a_cursor_beyond_the_end_of_the_feed_is_refused(api, desk, listed, enter):
    assert api.get("/api/v1/feed/?cursor=1").status_code == 409
    desk.publish(enter(listed()), "preliminary", on=DAY)
    reply = api.get("/api/v1/feed/?cursor=2")

    assert (reply.status_code, reply["Content-Type"]) == (409, PROBLEM)
    assert reply.json()["detail"].startswith("The cursor is 2, but the feed ends at 1.")
    assert api.get("/api/v1/feed/?cursor=1&kind=final").json()["cursor"] == "1"


@pytest.mark.parametrize("route", ["companies", "contracts", "series", "non-standard-sizes"])
def test_reference_data_is_not_given_for_a_position_beyond_the_end(api, route):
    assert api.get(f"/api/v1/{route}/?known_at=0").status_code == 200
    reply = api.get(f"/api/v1/{route}/?known_at=1")

    assert reply.status_code == 409
    assert reply.json()["detail"].startswith("known_at is 1, but the feed ends at 0.")


def test_a_mark_shows_that_another_notice_has_taken_the_cursors_position(api, desk, listed, enter):
    company = listed()
    lost = desk.publish(enter(company), "preliminary", on=DAY)
    page = api.get("/api/v1/feed/?mark=").json()
    other = desk.publish(enter(company), "preliminary", on=DAY)
    following = api.get(page["resume"]).json()
    assert page["mark"] in page["resume"]
    assert [row["id"] for row in following["results"]] == [other.pk]
    assert api.get(following["resume"]).json()["results"] == []

    drop_triggers()
    Notice.objects.filter(pk=lost.pk).update(position=3)
    Notice.objects.filter(pk=other.pk).update(position=1)
    assert "not the one that this mark was given for" in api.get(page["resume"]).json()["detail"]
