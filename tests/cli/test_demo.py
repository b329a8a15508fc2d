"""The demonstration, in this process and as a newcomer starts it."""

import re
import subprocess
from contextlib import contextmanager
from datetime import UTC, date, datetime

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from corpactions.adjustments.models import Adjustment
from corpactions.audit.models import Entry
from corpactions.cli.demo.loading import load_demo
from corpactions.errors import Refused
from corpactions.notices.models import Notice
from tests.browser.steps import press
from tests.support import command_environment, command_line, corpactions


@contextmanager
def running_demo(data_dir):
    """Gives the address and the passwords that it prints."""
    with subprocess.Popen(
        command_line("demo", "--port", 0), env=command_environment(data_dir), stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            printed = ""
            while "\n  admin " not in printed:
                line = process.stdout.readline()
                assert line, printed
                printed += line
            yield re.search(r"http://\S+", printed)[0], dict(re.findall(r"^  (\w+) +(\w+)$", printed, re.M))
        finally:
            process.terminate()


def test_it_has_the_real_events_on_their_dates_and_the_rest_of_the_life_cycle(demo):
    issued = Notice.objects.issued()
    nokia = issued.filter(isin="FI0009000681")

    assert {notice.content["ratio"] for notice in nokia.filter(kind="final")} == {
        "0.97981837",
        "0.97965412",
        "0.9796877",
    }
    assert nokia.get(kind="equalisation").issued_on == date(2016, 6, 17)
    assert {notice.issued_at.year for notice in issued} <= {timezone.now().year, timezone.now().year - 1}
    assert {"Corrected final notice", "Cancellation notice", "Updated preliminary notice"} <= {n.title for n in issued}
    assert {"rights_issue", "split"} <= {notice.content["event"]["type"] for notice in issued.filter(kind="final")}
    assert Notice.objects.unissued().get().state == "in_review"
    assert Adjustment.objects.filter(status="open", cum_price=None).count() == 3
    assert {"rescission", "information"} <= {notice.kind for notice in issued}

    entries = Entry.objects.count()
    load_demo()
    assert Entry.objects.count() == entries


@pytest.mark.parametrize("now", ["2027-01-01T23:30", "2027-03-28T12:00"])
@pytest.mark.slow
def test_it_loads_on_a_holiday_with_work_that_can_be_finished(db, monkeypatch, now):
    monkeypatch.setattr(timezone, "now", lambda: datetime.fromisoformat(now).replace(tzinfo=UTC))
    load_demo()
    waiting = Adjustment.objects.get(action__company__name="Demo Energy SA")

    assert waiting.last_cum_day <= waiting.venue.today()


def test_it_does_not_load_into_a_real_installation(analyst):
    with pytest.raises(Refused, match="an installation's own data"):
        load_demo()


def test_its_embedded_worker_calculates_and_a_restart_keeps_the_data(browser, tmp_path):
    with browser.new_context() as context:
        page = context.new_page()
        with running_demo(tmp_path) as (address, passwords):
            page.goto(address)
            page.get_by_label("Username").fill("analyst")
            page.get_by_label("Password").fill(passwords["analyst"])
            press(page, "Sign in")
            press(page, "Enter the cum price")
            page.get_by_label("Cum price").fill("24.36")
            press(page, "Calculate")
            expect(page.locator(".ratio")).to_have_text("0.96654120", timeout=120_000)
            path = page.url.removeprefix(address)
        with running_demo(tmp_path) as (address, same_passwords):
            page.goto(address + path)
            expect(page.locator(".ratio")).to_have_text("0.96654120")
    assert same_passwords == passwords


@pytest.mark.slow
def test_a_new_installation_gets_venues_and_an_administrator_without_the_demo(tmp_path):
    first = corpactions("setup", "--admin", "first", data_dir=tmp_path)
    again = corpactions("setup", "--admin", "second", data_dir=tmp_path)

    assert first.stdout.count("Added the venue") == 4
    assert "Added the administrator first" in first.stdout
    assert again.stdout == "The installation is up to date, and has an administrator.\n"


@pytest.mark.parametrize(
    ("arguments", "environment", "message"),
    [
        (["nonsense"], {}, "unknown command"),
        (["token", "member"], {}, "needs `corpactions setup`"),
        (["setup"], {"DATABASE_URL": "nonsense"}, "DATABASE_URL must start with"),
        (["setup"], {"CORPACTIONS_TIME_ZONE": "Nowhere"}, "Nowhere"),
        (["setup"], {"CORPACTIONS_API_RATE": "600"}, "1200/minute"),
        (["setup"], {"CORPACTIONS_WEBHOOK_NETWORKS": "office"}, "office"),
        (["setup"], {"CORPACTIONS_REQUIRE_2FA": "required"}, "must be true or false"),
        (["serve", "--port", "99999"], {}, "no port 99999"),
        (["audit", "verify", "--head", ""], {}, "--head takes the line"),
    ],
)
@pytest.mark.slow
def test_a_mistake_exits_2_without_a_traceback(tmp_path, arguments, environment, message):
    run = corpactions(*arguments, data_dir=tmp_path, **environment)

    assert (run.returncode, "Traceback" in run.stderr) == (2, False)
    assert message in run.stderr
