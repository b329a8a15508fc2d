from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from corpactions.audit.models import Entry
from corpactions.errors import Refused
from corpactions.reference.models import Company, Contract, Import, MarketData, Series, Venue
from tests.engine.helpers import future, option
from tests.support import LAST_CUM_DAY, run_jobs, terms_of

SERIES = "contract,expiry,right,strike,size\n"
PRICES = "contract,expiry,right,strike,open_interest,settlement_price\n"


@pytest.fixture
def take(take):
    """Only the counts of what `corpactions import` says."""
    return lambda *arguments, **named: take(*arguments, **named).splitlines()[-1].split(": ")[1]


@pytest.fixture
def paris(listed):
    return listed(option("high", strike="40.00"), option("low", strike="39.00"), future(), rulebook="euronext-paris")


def test_contracts_bring_their_company_and_the_same_file_twice_changes_nothing(take):
    heading = "Product;ISIN;Company;Currency;Kind;Lot size\n"
    text = heading + "6KN;FR0000120685;Natixis;EUR;option;100\nKN6;FR0000120685;;;future;100"

    assert take("contracts", text) == "2 new, 0 changed, 0 unchanged."
    assert take("contracts", text) == "0 new, 0 changed, 2 unchanged."
    assert take("contracts", text.replace("future;100", "future;50")) == "0 new, 1 changed, 1 unchanged."
    assert (Company.objects.get().contracts.count(), Contract.history.count()) == (2, 3)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("NEW,F10009000681,option,100", "Row 2, column isin: .*Did you mean FI0009000681"),
        ("NEW,FI0009000681,option,100", "No company has the ISIN"),
        ("OPT,DE0007164600,future,100", "column kind: OPT is listed as option"),
        ("bad code,DE0007164600,future,100", "column code"),
    ],
)
def test_a_faulty_contract_is_refused(take, paris, row, message):
    with pytest.raises(Refused, match=message):
        take("contracts", "code,isin,kind,standard_size\n" + row)


def test_series_and_their_market_data_come_in_one_file_whose_history_points_to_the_import(take, paris):
    text = "contract,expiry,right,strike,size,OI,settlement\nOPT,MAR25,P,4.90,100,,0.25\nOPT,MAR25,P,4.90,102,7,"

    assert take("series", text, "--day", "2024-05-31") == "2 new, 0 changed, 0 unchanged."
    assert take("series", text, "--day", "2024-05-31") == "0 new, 0 changed, 2 unchanged."
    assert [terms_of(f"OPT-2025-03-21-P-4.90{end}") for end in ("", "-2")] == [("4.90", "100"), ("4.90", "102")]
    rows = MarketData.history.filter(history_entry=Import.objects.first().entry).order_by("id")
    assert list(rows.values_list("open_interest", "settlement_price")) == [(None, Decimal("0.25")), (7, None)]
    assert Entry.objects.get(pk=rows[0].history_entry).subject_label.endswith("(evening.csv)")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("XXX,2025-03,C,5,100", "Row 3, column contract: Euronext Paris has no contract XXX"),
        ("OPT,2025-03,C,,100", "Row 3, column strike"),
        ("OPT,2025-03,C,6,", "Row 3, column size"),
        ("FUT,2025-03,C,5,100", "FUT is not an option"),
        ("OPT,2025-03,C,5.0,100", "also in row 2"),
        ("OPT,2025-03,C,99999999999,100", "absurdly large"),
    ],
)
def test_one_faulty_row_stops_the_whole_file(take, paris, row, message):
    with pytest.raises(Refused, match=message):
        take("series", f"{SERIES}OPT,2025-03,C,5,100\n{row}")
    assert (Series.objects.count(), Import.objects.count()) == (3, 0)


def test_a_stale_list_neither_undoes_an_adjustment_nor_lists_the_old_series_unasked(take, desk, paris, enter):
    desk.finalise(enter(paris), "40")

    with pytest.raises(Refused, match=r"column strike: high \(strike 39.00, size 103.*has been adjusted"):
        take("series", f"id,{SERIES}high,OPT,2024-12,C,40.00,100", "--relist")
    with pytest.raises(Refused, match=r"old terms of low(.|\n)*--relist"):
        take("series", f"{SERIES}OPT,2024-12,C,39.00,100")
    assert take("series", f"{SERIES}OPT,2024-12,C,39.00,100", "--relist") == "1 new, 0 changed, 0 unchanged."

    with pytest.raises(Refused, match=r"It matches high \(.*size 103.* and OPT-2024-12-20-C-39.00 \("):
        take("market-data", f"{PRICES}OPT,2024-12,C,39.00,5,1.00", "--day", "2024-06-03")


def test_a_standard_series_may_share_every_term_with_an_adjusted_one_but_not_with_another(take, desk, listed, enter):
    desk.finalise(enter(listed(option(size="10"), rulebook="euronext-paris")), "40")  # the size stays 10

    assert take("series", f"id,{SERIES}new,OPT,2024-12,C,39.00,10", "--relist").startswith("1 new")
    with pytest.raises(Refused, match="these are the terms of new"):
        take("series", f"id,{SERIES}newer,OPT,2024-12,C,39.00,10", "--relist")


def test_the_last_cum_days_prices_reach_the_right_series_after_the_final_notice(take, desk, paris, enter):
    desk.finalise(enter(paris), "40")  # 40.00 has become 39.00
    take("market_data", f"{PRICES}OPT,2024-12,C,39.00,77,", "--day", "2024-05-31")

    assert MarketData.objects.values_list("series__code", "settlement_price").get(open_interest=77) == ("low", 3)


def test_a_series_listed_after_the_final_notice_has_none_of_the_last_cum_days_prices(take, desk, paris, enter, api):
    desk.finalise(enter(paris), "40")
    take("series", f"id,{SERIES}new,OPT,2024-12,C,40.00,100", "--relist")
    take("market_data", f"{PRICES}OPT,2024-12,C,40.00,77,", "--day", "2024-05-31")

    assert MarketData.objects.get(open_interest=77).series.code == "high"
    assert take("market_data", "id,OI\nnew,0", "--day", "2024-05-31").startswith("1 new")
    listed = [api.get("/api/v1/series/", {"id": "new", "as_of": day}).json() for day in ("2024-05-31", "2024-06-03")]
    assert [len(page["results"]) for page in listed] == [0, 1]


def test_a_lists_figures_from_before_an_ex_date_need_ids(take, desk, paris, enter):
    desk.finalise(enter(paris), "40")
    text = f"OI,{SERIES}77,OPT,2024-12,C,39.00,103"

    with pytest.raises(Refused, match="Row 2: OPT is adjusted from 2024-06-03"):
        take("series", text, "--day", "2024-05-31")
    assert take("series", text, "--day", "2024-06-03").startswith("0 new, 1 changed")


def test_a_list_of_series_can_give_its_own_trading_day(take, paris):
    text = f"trade date,OI,{SERIES}2024-05-30,77,FUT,2024-12,,,100"

    with pytest.raises(Refused, match="this import is for 2024-05-31"):
        take("series", text, "--day", "2024-05-31")
    take("series", text)
    assert MarketData.objects.get(open_interest=77).trading_day == date(2024, 5, 30)
    assert take("series", text.replace("trade date", "date"), "--day", "2024-05-31").startswith("0 new, 1 changed")


def test_a_month_finds_an_expiry_that_a_holiday_moved(take, listed):
    listed(future(expiry="2025-04-17"), rulebook="euronext-paris")

    assert take("series", f"{SERIES}FUT,2025-04,,,100") == "0 new, 0 changed, 1 unchanged."


def test_a_contract_that_is_running_off_takes_no_new_months(take, paris):
    Contract.objects.update(status="running_off")

    with pytest.raises(Refused, match="FUT is running off"):
        take("series", f"{SERIES}FUT,2025-03,,,100")


@pytest.mark.parametrize(
    ("text", "day", "message"),
    [
        ("id,OI\nhigh,", ["--day", "2024-05-31"], "Row 2, column OI|Row 2, column open_interest"),
        ("id,OI\nhigh,5", [], "which trading day"),
        ("id,OI\nhigh,5", ["--day", "2024-06-01"], "closed on Saturday"),
        ("id,OI\nhigh,5", ["--day", "2040-06-01"], "has not come yet"),
        ("id,OI,date\nhigh,5,2024-05-30", ["--day", "2024-05-31"], "this import is for 2024-05-31"),
        ("id,OI,date\nhigh,5,2024-05-30\nhigh,6,2024-05-31", ["--keep", "needed"], "Row 3.*Several days can"),
        ("id,OI,date\nhigh,5,2024-05-30\nhigh,6,2024-06-01", [], "Row 3.*closed on Saturday"),
        ("id,OI,date\nhigh,5,2024-05-30\nhigh,6,2024-05-31\nhigh,7,", [], "Row 4.*It is empty"),
        ("id,OI,date\nhigh,5,2024-05-30\nhigh,6,2024-05-31\nhigh,7,2024-05-30", [], "Row 4.*also in row 2"),
        ("id,OI,strike\nhigh,5,41", ["--day", "2024-05-31"], "column strike: It does not fit high"),
        ("id,OI\nhigh,5\nhigh,6", ["--day", "2024-05-31"], "also in row 2"),
        ("id;OI;settle\nhigh;5;1,234", ["--day", "2024-05-31"], "--decimal-mark"),
        ("id,OI\n", ["--day", "2024-05-31"], "no rows"),
    ],
)
def test_faulty_market_data_is_refused(take, paris, text, day, message):
    with pytest.raises(Refused, match=message):
        take("market_data", text, *day)


def test_a_dry_run_writes_nothing(take, paris):
    entries = Entry.objects.count()

    assert take("market_data", "id,OI\nhigh,5", "--day", "2024-05-31", "--dry-run") == "0 new, 1 changed, 0 unchanged."
    assert Entry.objects.count() == entries


@pytest.mark.parametrize("format_name", ["csv", "xlsx"])
def test_an_export_imports_back_unchanged(take, client_of, desk, listed, enter, format_name):
    series = option("=1+1", strike="1.234"), option("1E5", strike="0.01", lepo=True), future("-7", expiry="2024-07-01")
    desk.finalise(enter(listed(*series)), "40")
    exported = client_of(desk.analyst).get(f"/imports/series.{format_name}").getvalue()

    assert take("series", exported, venue="eurex") == "0 new, 0 changed, 3 unchanged."


def test_a_template_is_a_file_that_can_be_read(take, client_of, desk, paris):
    Contract.objects.filter(code="OPT").update(code="ABC")
    Contract.objects.filter(code="FUT").update(code="ABF")

    assert take("series", client_of(desk.analyst).get("/imports/templates/series.xlsx").getvalue()).startswith("2 new")


def upload(pages, text):
    form = {"kind": "market_data", "venue": Venue.objects.get(code="euronext-paris").pk, "trading_day": LAST_CUM_DAY}
    url = pages.post("/imports/new/", form | {"file": SimpleUploadedFile("evening.csv", text.encode())}).url
    run_jobs()
    return url


def press(pages, url, **button):
    pages.post(url, button)
    run_jobs()
    return pages.get(url)


def test_the_page_asks_about_an_ambiguity_previews_and_applies_once(client_of, analyst, paris):
    pages = client_of(analyst)
    url = upload(pages, "id;OI;settle;colour\nhigh;10;1,234;red")
    assert 'name="choice"' in pages.get(url).text

    page = press(pages, url, choice=",")
    assert "settlement price 3.00 → 1.234" in page.text
    assert "Unknown columns are ignored: colour" in page.text
    assert MarketData.objects.get(series__code="high").settlement_price == 3

    for _ in range(2):
        press(pages, url, digest=page.context["preview"]["digest"])
    assert str(MarketData.history.get(history_type="~", history_user=analyst).settlement_price) == "1.234"
    assert pages.get(f"{url}file/").getvalue().endswith(b"red")


def test_a_file_uploaded_as_the_wrong_kind_is_read_again_as_the_right_one(client_of, analyst, paris):
    pages = client_of(analyst)
    url = upload(pages, "code,isin,kind,standard_size\nNEW,DE0007164600,future,100")
    assert "no column for open_interest" in pages.get(url).text

    assert "the day as 2027-06-17" in pages.post(url, {"kind": "contracts", "trading_day": "soon"}).text
    assert press(pages, url, kind="contracts").context["preview"]["new"] == 1


def test_only_what_was_previewed_is_applied(client_of, analyst, paris):
    pages = client_of(analyst)
    url = upload(pages, "id,OI\nhigh,10\nlow,11")
    digest = pages.get(url).context["preview"]["digest"]
    MarketData.objects.filter(series__code="high").update(open_interest=99)

    assert "nothing was written" in press(pages, url, digest=digest).text
    assert not MarketData.objects.filter(open_interest=11, trading_day=date(2024, 5, 31)).exists()


def test_one_file_can_bring_several_days(take, paris):
    days = "id,OI,settle,date\nhigh,5,1.10,2024-05-29\nhigh,6,1.20,2024-05-30\nhigh,7,1.30,2024-05-31"
    said = take("market_data", days)

    stored = MarketData.objects.filter(series__code="high").order_by("trading_day")
    assert [(row.trading_day.day, row.open_interest) for row in stored] == [(29, 5), (30, 6), (31, 7)]
    assert "It has 3 days, from 2024-05-29 to 2024-05-31." in Import.objects.latest("pk").preview["notes"]
    assert "2 new, 1 changed" in said
    assert "3 unchanged" in take("market_data", days)
