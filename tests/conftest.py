import io
import itertools
import os
import shutil
from datetime import UTC, datetime

import pytest
from django.core.cache import caches
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django.utils import timezone
from hypothesis import settings as hypothesis_settings
from playwright.sync_api import expect, sync_playwright
from stdnum import isin

from corpactions.accounts.models import User
from corpactions.cli.demo.loading import load_demo
from corpactions.members.models import Member
from corpactions.members.tokens import create_token
from corpactions.notices import workflow
from corpactions.reference.installing import install_venues
from corpactions.reference.models import Company
from tests.driver import Desk
from tests.endpoint import Endpoint
from tests.engine.helpers import CONTRACTS, DIVIDEND, data, future, option
from tests.offers import Offer
from tests.support import LAST_CUM_DAY, NOKIA_LAST_CUM_DAY, PASSWORD, ROOT, case, drop_triggers

hypothesis_settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
hypothesis_settings.load_profile("seeded")
expect.set_options(timeout=30_000)  # a busy machine must not fail a test


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """In CI a skip is a failure, unless the test needs ../shared and the clone has no such folder beside it."""
    report = yield
    excused = "../shared" in str(report.longrepr) and not (ROOT.parent / "shared").is_dir()
    if report.skipped and os.environ.get("FAIL_ON_SKIP") and not excused:
        report.outcome, report.longrepr = "failed", f"Skipped, which CI does not allow: {report.longrepr}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark each test by what it uses. A browser, a server, PostgreSQL and the whole demo are slow by nature."""
    for item in items:
        if {"db", "transactional_db", "live_server"} & set(item.fixturenames) or item.get_closest_marker("django_db"):
            item.add_marker("database")
        if "browser" in item.fixturenames:
            item.add_marker("browser")
        heavy = {"browser", "live_server", "demo"} & set(item.fixturenames)
        if heavy or item.get_closest_marker("postgres") or item.path.parent.name in ("faults", "release"):
            item.add_marker("slow")


def pytest_runtest_setup(item):
    if item.get_closest_marker("postgres") and connection.vendor != "postgresql":
        pytest.skip("needs PostgreSQL: set TEST_DATABASE_URL")


@pytest.fixture(autouse=True)
def _flushable(request):
    """A test that commits is followed by a flush, which the triggers would refuse. It installs them again."""
    marker = request.node.get_closest_marker("django_db")
    commits = {"transactional_db", "live_server"} & set(request.fixturenames) or (
        marker and marker.kwargs.get("transaction")
    )
    if commits:
        request.getfixturevalue("transactional_db")
    yield
    if commits:
        drop_triggers()


@pytest.fixture(autouse=True)
def _fresh_caches():
    for one in caches.all():
        one.clear()


@pytest.fixture(autouse=True)
def _unrehearsed(request, monkeypatch):
    """Typesetting each notice before it is approved would double the suite's time, so a test has to ask for it."""
    if not request.node.get_closest_marker("rehearsed"):
        monkeypatch.setattr(workflow, "refuse_unless_renderable", lambda notice, today: None)


@pytest.fixture
def set_clock(monkeypatch):
    """Sets Django's clock to a time in UTC, from which it runs on."""

    def to(moment):
        offset = datetime.fromisoformat(moment).replace(tzinfo=UTC) - datetime.now(UTC)

        class Shifted(datetime):
            @classmethod
            def now(cls, tz=None):
                return datetime.now(tz) + offset

        monkeypatch.setattr(timezone, "datetime", Shifted)

    return to


@pytest.fixture
def make_user(db):
    def make(username, *roles, **fields):
        flags = {f"is_{role}": True for role in roles}
        return User.objects.create_user(username, PASSWORD, email=f"{username}@exchange.example", **flags, **fields)

    return make


@pytest.fixture
def analyst(make_user):
    return make_user("analyst", "drafter")


@pytest.fixture
def approver(make_user):
    return make_user("approver", "approver")


@pytest.fixture
def desk(analyst, approver):
    """The venues, and an analyst and an approver who act through the domain's functions."""
    install_venues()
    return Desk(analyst, approver)


@pytest.fixture
def nokia_company(desk):
    """Nokia's contracts in Paris, with the market data of the last cum day, and no event."""
    company = Company.objects.create(name="Nokia", isin="FI0009000681", home_market="Euronext Paris", currency="EUR")
    desk.list_contracts(company, case("euronext-paris-nokia-2016")["input"], market_day=NOKIA_LAST_CUM_DAY)
    return company


@pytest.fixture
def nokia(desk, nokia_company):
    """The open adjustment for Nokia's 2016 dividend in Paris. Its cum price is 5.115."""
    event = case("euronext-paris-nokia-2016")["input"]["event"]
    return desk.enter(nokia_company, event, source="Press release").adjustments.get()


@pytest.fixture
def demo(db):
    """All that `corpactions demo` loads. It takes seconds, so few tests use it."""
    load_demo()


@pytest.fixture
def client_of():
    def signed_in(user):
        client = Client()
        client.force_login(user)
        return client

    return signed_in


@pytest.fixture(scope="session")
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-quic", "--disable-gpu"])


@pytest.fixture
def page_of(browser, live_server):
    """Opens a browser of its own for a user, signed in through the form. A console error fails the test."""
    contexts, errors = [], []

    def signed_in(user, password=PASSWORD):
        contexts.append(browser.new_context(base_url=live_server.url, viewport={"width": 1400, "height": 900}))
        page = contexts[-1].new_page()
        page.on("pageerror", errors.append)
        page.on(
            "console",
            lambda message: "Content Security Policy" in message.text and errors.append(message.text),
        )
        page.goto("/sign-in/")
        page.get_by_label("Username").fill(user.username)
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in").click()
        return page

    yield signed_in
    for context in contexts:
        context.close()
    assert errors == []


@pytest.fixture
def listed(desk):
    """Lists a company with an option and a future, with market data for Friday 31 May 2024."""
    isins = iter(["DE0007164600", "NL0011794037", "FR0000120271", "SE0000108656"])

    def make(*series, rulebook="eurex", name="Example AG", company=None, **options):
        company = company or Company.objects.create(name=name, isin=next(isins), currency="EUR")
        if rulebook:
            desk.list_contracts(company, data(DIVIDEND, *series, rulebook=rulebook, **options), market_day=LAST_CUM_DAY)
        return company

    return make


@pytest.fixture
def firm(listed):
    """Lists one more company, "Firm 0" and so on, with an option O0 and, if it is asked for, a future F0."""
    numbers = itertools.count()

    def make(*rulebooks, with_future=False):
        number = next(numbers)
        body = f"DE{number:09}"
        company = Company.objects.create(name=f"Firm {number}", isin=body + isin.calc_check_digit(body), currency="EUR")
        contracts = [CONTRACTS[0] | {"code": f"O{number}"}, CONTRACTS[1] | {"code": f"F{number}"}]
        series = option(f"call {number}", contract=f"O{number}"), future(f"future {number}", contract=f"F{number}")
        for rulebook in rulebooks or ["eurex"]:
            listed(
                *series[: 1 + with_future], rulebook=rulebook, company=company, contracts=contracts[: 1 + with_future]
            )
        return company

    return make


@pytest.fixture
def enter(desk):
    """Enters an event going ex on Monday 3 June 2024, and gives its first adjustment."""

    def make(company, event=DIVIDEND, **fields):
        return desk.enter(company, {"ex_date": "2024-06-03"} | event, source="Release", **fields).adjustments.first()

    return make


@pytest.fixture
def take(desk, tmp_path):
    """Runs `corpactions import`, and gives all that it says."""

    def run(kind, content, *more, venue="euronext-paris"):
        (path := tmp_path / "evening.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        said, where = io.StringIO(), ["--venue", venue] if venue else []
        call_command("import", kind, path, *where, "--user", "analyst", *more, stdout=said, stderr=said)
        return said.getvalue()

    return run


@pytest.fixture
def india(desk, listed):
    """A company with an option and a future on NSE, whose calendar is confirmed until the end of 2026."""
    install_venues(["nse"])
    return listed(rulebook="nse", name="Example Ltd")


@pytest.fixture
def member(make_user):
    user = make_user("member", "member")
    Member.objects.create(name="Firm").memberships.create(user=user)
    return user


@pytest.fixture
def api(member):
    return Client(headers={"Authorization": f"Bearer {create_token(user=member, name='Tests')}"})


@pytest.fixture
def endpoint(settings):
    """A webhook receiver on loopback, which the operator has allowed."""
    settings.WEBHOOK_NETWORKS = ["127.0.0.1/32"]
    with Endpoint() as running:
        yield running


@pytest.fixture
def offer(desk, listed, enter):
    """A takeover at 40.00 with three strikes and a future. Its last trading day is Friday 31 May 2024."""
    company = listed(*Offer.SERIES)
    return Offer(desk, enter(company, Offer.TERMS, conditions="Acceptances for 75% of the shares."))
