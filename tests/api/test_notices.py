import csv
import io
from datetime import date, timedelta

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from lxml import etree

from benchmarks.market import new_adjustment
from corpactions.members.models import Member, Token
from corpactions.notices.documents.iso20022 import EXTENSION
from tests.engine.helpers import DIVIDEND, MERGER, PACKAGE, SPLIT, future, option
from tests.support import LAST_CUM_DAY as DAY
from tests.support import ROOT, case

LISTS = ["notices", "feed", "pending-events", "companies", "contracts", "series", "non-standard-sizes"]


def results(api, path, **query):
    page = api.get(f"/api/v1/{path}/", query).json()
    rows = page["results"]
    while page["next"]:
        page = api.get(page["next"]).json()
        rows += page["results"]
    return rows


def test_nokias_series_link_old_to_new_with_the_published_figures_as_strings(api, desk, nokia):
    notice = desk.finalise(nokia, "5.115")
    rows = {row["id"]: row for row in results(api, f"notices/{notice.pk}/series")}

    assert results(api, "notices", isin="FI0009000681")[0]["ratio"] == "0.97981837"
    assert (rows["CG1-2016-07-C-5.00"]["old_strike"], rows["CG1-2016-07-C-5.00"]["strike"]) == ("5.00", "4.90")
    for published in case("euronext-paris-nokia-2016")["expected"]["series"]:
        assert published.items() <= rows[published["id"]].items()


def test_nothing_unissued_shows_anywhere(api, desk, listed, enter):
    company = listed()
    before = [results(api, path, as_of="2024-06-03") for path in LISTS]
    merger = SPLIT | {"type": "merger"}
    adjustment = enter(company, merger, other_company=listed(rulebook=None, name="Bidder"))
    desk.calculate(adjustment, None)
    notice = desk.approve(desk.submit(adjustment, "final", on=DAY), on=DAY)

    assert [results(api, path, as_of="2024-06-03") for path in LISTS] == before
    for part in ("", "series/", "pdf/", "csv/", "xlsx/", "seev031/"):
        assert api.get(f"/api/v1/notices/{notice.pk}/{part}").status_code == 404


def test_notices_are_found_by_old_and_new_names_and_say_what_replaced_them(api, desk, listed, enter):
    adjustment = enter(listed(), DIVIDEND | {"ex_date": None}, new_isin="FI0009000681")
    first = desk.publish(adjustment, "preliminary", on=DAY - timedelta(days=9))
    assert [(row["id"], row["ex_date"]) for row in results(api, "pending-events")] == [(first.pk, None)]
    desk.change(adjustment.action, "Set", ex_date=DAY + timedelta(days=3))
    second, final = desk.publish(adjustment, "preliminary", on=DAY), desk.finalise(adjustment, "40")
    adjustment.venue.contracts.filter(code="").update(code="FUT2")

    def found(**query):
        return [row["id"] for row in results(api, "notices", **query)]

    for query in ({"isin": "DE0007164600"}, {"isin": "fi0009000681"}, {"contract": "FUT"}, {"contract": "FUT2"}):
        assert found(**query) == [final.pk, second.pk, first.pk]
    assert (found(kind="final"), found(issued_to="2024-05-30")) == ([final.pk], [first.pk])
    assert found(contract="FU") == found(venue="nasdaq-nordic") == results(api, "pending-events") == []
    assert [(row["replaces"], row["replaced_by"]) for row in results(api, "feed")] == [
        (None, second.pk),
        (first.pk, None),
        (None, None),
    ]


def test_the_feed_resumes_from_its_end(api, desk, listed, enter):
    company, resume = listed(), api.get("/api/v1/feed/").json()["resume"]
    for expected in (1, 2):
        desk.publish(enter(company), "preliminary", on=DAY)
        page = api.get(resume).json()
        assert ([row["position"] for row in page["results"]], page["next"]) == ([expected], None)
        resume = page["resume"]
    assert api.get(resume).json()["results"] == []


def test_series_as_of_a_day_follow_the_notices_in_force(api, desk, listed, enter):
    adjustment = enter(listed())
    desk.finalise(adjustment, "4")
    correction = desk.finalise(adjustment, "40")
    eve, ex = (results(api, "series", as_of=day, id="call")[0] for day in ("2024-05-31", "2024-06-03"))

    assert [(row["strike"], row["size"], row["version"]) for row in (eve, ex)] == [
        ("40.00", "100", 0),
        ("39.00", "102.5641", 1),
    ]
    assert [(step["notice"], step["ratio"]) for step in eve["adjustments"]] == [(correction.pk, "0.97500000")]
    assert results(api, "series", as_of="2024-06-03", known_at=1, id="call")[0]["strike"] == "30.00"
    assert [len(results(api, "non-standard-sizes", as_of=day)) for day in ("2024-05-31", "2024-06-03")] == [0, 2]


def test_a_size_that_was_not_standard_is_listed_for_then_though_it_is_now(api, desk, listed, enter):
    adjustment = enter(listed())
    desk.finalise(adjustment, "40")
    desk.publish(adjustment, "rescission", on=DAY, remarks="It is postponed.")

    odd = [results(api, "non-standard-sizes", as_of="2024-06-03", known_at=position) for position in (0, 1, 2)]
    assert [len(rows) for rows in odd] == [0, 2, 0]


@pytest.mark.parametrize("path", ["companies", "contracts", "series"])
def test_the_pages_of_a_list_do_not_straddle_an_adjustment(api, desk, listed, enter, path):
    listed(name="Another AG", rulebook="nasdaq-nordic")
    company = listed(option(), future(), future("empty", expiry="2025-03", open_interest=0))
    adjustment = enter(company, new_name="Renamed AG", new_isin="FI0009000681")
    before = results(api, path, as_of="2024-06-03")
    rest = api.get(f"/api/v1/{path}/", {"as_of": "2024-06-03", "limit": 1}).json()["next"].replace("limit=1", "")
    desk.finalise(adjustment, "40")

    assert api.get(rest).json()["results"] == before[1:]
    assert results(api, path, as_of="2024-06-03") != before


def test_a_merger_and_a_rename_show_from_their_ex_date(api, desk, listed, enter):
    target, acquirer = listed(), listed(rulebook=None, name="Acquirer")
    desk.finalise(enter(target, SPLIT | {"type": "merger"}, other_company=acquirer, new_name="Gone AG"), None)

    for day, isin, name in (("2024-05-31", target.isin, "Example AG"), ("2024-06-03", acquirer.isin, "Gone AG")):
        assert results(api, "contracts", as_of=day, isin=target.isin, code="OPT")[0]["isin"] == isin
        assert results(api, "companies", as_of=day, isin=target.isin)[0]["name"] == name


@pytest.mark.parametrize("path", LISTS)
@pytest.mark.slow
def test_a_list_takes_no_more_queries_for_more_rows_and_writes_nothing(api, desk, listed, enter, nokia, path):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert api.get(f"/api/v1/{path}/", {"as_of": "2016-06-17", "limit": 1000}).json()["results"]
        assert not any(query["sql"].startswith(("INSERT", "UPDATE")) for query in captured)
        return len(captured)

    desk.finalise(nokia, "5.115")
    desk.publish(enter(nokia.action.company), "preliminary", on=DAY)
    few, company = queries(), listed()
    desk.finalise(enter(company), "40")
    desk.publish(enter(company), "preliminary", on=DAY)

    assert queries() == few


def test_a_page_of_notices_is_built_once_between_writes_and_only_for_token_holders(
    api, desk, listed, enter, django_assert_num_queries
):
    company = listed()
    for issued in (1, 2):
        desk.publish(enter(company), "preliminary", on=DAY)
        first = api.get("/api/v1/feed/")
        with django_assert_num_queries(2):  # the token and the audit head
            assert api.get("/api/v1/feed/").content == first.content
        assert len(first.json()["results"]) == issued
    assert Client().get("/api/v1/feed/").status_code == 401


def test_an_unchanged_reply_is_304(api, desk, listed, enter):
    unchanged = {"If-None-Match": api.get("/api/v1/feed/")["ETag"]}
    assert api.get("/api/v1/feed/", headers=unchanged).status_code == 304

    desk.publish(enter(listed()), "preliminary", on=DAY)
    assert api.get("/api/v1/feed/", headers=unchanged).status_code == 200


@pytest.mark.parametrize(
    ("path", "status"), [("feed/?cursor=x", 400), ("notices/?kind=x", 400), ("notices/9/", 404), ("x", 404)]
)
def test_errors_are_problem_details(api, path, status):
    response = api.get(f"/api/v1/{path}")

    assert (response.status_code, response["Content-Type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status


def test_too_many_requests_are_told_when_to_return(api, settings):
    settings.API_RATE = "2/minute"

    assert [api.get("/api/v1/feed/").status_code for _ in range(3)][-1] == 429
    assert int(api.get("/api/v1/feed/")["Retry-After"]) <= 60


@pytest.mark.parametrize(
    "end",
    [
        lambda user: Token.objects.update(expires_at=timezone.now()),
        lambda user: Token.objects.update(revoked_at=timezone.now()),
        lambda user: type(user).objects.update(is_active=False),
        lambda user: type(user).objects.update(is_member=False),
        lambda user: Member.objects.update(is_active=False),
        lambda user: user.membership.delete(),
    ],
)
def test_a_token_stops_working(api, member, end):
    assert (api.get("/api/v1/feed/").status_code, Client().get("/api/v1/feed/").status_code) == (200, 401)
    end(member)

    assert api.get("/api/v1/feed/").status_code == 401


@pytest.mark.parametrize(
    ("event", "fields", "expected"),
    [
        (SPLIT, {"new_isin": "FI0009000681"}, {"new_isin": "FI0009000681"}),
        (MERGER, {}, {"acquirer_isin": "NL0011794037"}),
        (PACKAGE, {}, {"spun_off_isin": "NL0011794037", "spun_off_shares_delivered": "0.25"}),
    ],
)
def test_the_data_files_name_the_new_underlying(api, desk, listed, enter, event, fields, expected):
    company, other = listed(option(), future(open_interest=0)), listed(rulebook=None, name="Other NV")
    notice = desk.finalise(enter(company, event, **(fields or {"other_company": other})), None)
    text = api.get(f"/api/v1/notices/{notice.pk}/csv/").content.decode("utf-8-sig")
    row, left_alone = csv.DictReader(io.StringIO(text))
    message = etree.fromstring(api.get(f"/api/v1/notices/{notice.pk}/seev031/").content)

    assert expected.items() <= row.items()
    assert {name: left_alone[name] for name in expected if left_alone[name]} == fields
    assert expected.items() <= dict(message.find(f".//{{{EXTENSION}}}Adjustment").attrib).items()


def test_iso_20022_messages_are_valid_and_carry_the_series(api, desk, listed, enter):
    schemas = ROOT.parent / "shared" / "iso20022"
    if not schemas.is_dir():
        pytest.skip("needs the ISO 20022 schemas in ../shared/iso20022")
    company = listed(option('<&">'), future())
    undated, dated = enter(company, DIVIDEND | {"ex_date": None}), enter(company, SPLIT)
    notices = [
        desk.publish(undated, "preliminary", on=DAY),
        desk.publish(undated, "cancellation", on=DAY, remarks="No <b>\x01" * 30),
        desk.publish(dated, "preliminary", on=DAY),
        desk.finalise(dated, None),
    ]

    for notice in notices:
        number = "039" if notice.kind == "cancellation" else "031"
        document = etree.fromstring(api.get(f"/api/v1/notices/{notice.pk}/seev031/", follow=True).content)
        etree.XMLSchema(file=next(schemas.glob(f"seev.{number}*.xsd"))).assertValid(document)
    first = document.find(f".//{{{EXTENSION}}}Series").attrib
    assert (first["id"], first["strike"], first["adjusted"]) == ('<&">', "20.00", "true")


@pytest.mark.postgres
def test_looking_for_other_sizes_reads_no_series_of_standard_size(desk, api):
    new_adjustment(desk, 20_000, sizes=("100",))

    def series_read():
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'reference_series'"
            )
            return cursor.fetchone()[0]

    connection.cursor().execute("ANALYZE reference_series, reference_contract")
    before = series_read()
    assert results(api, "non-standard-sizes", as_of="2026-06-16") == []
    assert series_read() - before < 100


def test_a_page_is_kept_through_other_writes_and_made_anew_after_an_issue(
    api, desk, firm, enter, django_assert_num_queries
):
    first = desk.publish(adjustment := enter(company := firm()), "preliminary", on=date(2024, 5, 31))
    by_code = api.get("/api/v1/notices/?contract=NEW").json()["results"]
    before = api.get("/api/v1/notices/").json()
    company.contracts.get().former_codes.create(code="NEW", changed_on=date(2024, 1, 2))

    with django_assert_num_queries(2):  # the token, and the end of the feed
        assert api.get("/api/v1/notices/").json() == before
    assert (by_code, len(api.get("/api/v1/notices/?contract=NEW").json()["results"])) == ([], 1)
    update = desk.publish(adjustment, "preliminary", on=date(2024, 5, 31), remarks="Again.")
    now = api.get("/api/v1/notices/").json()["results"]
    assert [(row["id"], row["replaced_by"]) for row in now] == [(update.pk, None), (first.pk, update.pk)]
