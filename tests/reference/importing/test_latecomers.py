"""Series that come after an adjustment, under a former code, or with an expiry that a holiday moved."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from corpactions.adjustments.inputs.contracts import missed_series
from corpactions.errors import Refused
from corpactions.reference.models import Contract, FormerCode, MarketData, Series, Venue
from tests.engine.helpers import DIVIDEND, future, option
from tests.support import run_jobs

SERIES = "contract,expiry,right,strike,size\n"
EX_DATE, CUM_DAY = date(2024, 6, 3), ("--day", "2024-05-31")


@pytest.fixture
def adjusted(desk, listed, enter):
    company = listed(option("put", right="put", strike="44.00"), future(), rulebook="euronext-paris")
    desk.finalise(enter(company), "40")
    return company


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        (f"{SERIES}OPT,2024-12,C,44.00,100", "the put with these terms was"),
        (f"{SERIES}OPT,2024-12,C,50.00,103", "size is not the standard"),
        (f"OI,{SERIES}5,OPT,2024-12,C,50.00,100", "market data of 2024-05-31"),
    ],
)
def test_the_command_asks_where_a_series_seems_missed(take, adjusted, text, sign):
    with pytest.raises(Refused, match=rf"{sign}.*\n.*--missed"):
        take("series", text, *CUM_DAY)

    assert "Correct its final notice" in take("series", text, *CUM_DAY, "--missed")
    assert Series.objects.get(right="call").listed_from is None
    assert "1 unchanged" in take("series", text, *CUM_DAY)


def test_otherwise_the_command_takes_it_as_new_and_says_so(take, adjusted):
    assert "Taken as listed after" in take("series", f"{SERIES}OPT,2024-12,C,50.00,100")
    take("series", f"{SERIES}OPT,2024-12,C,44.00,100", "--newly-listed")
    assert set(Series.objects.filter(right="call").values_list("listed_from", flat=True)) == {EX_DATE}


def test_a_missed_series_dates_from_the_adjustment_before_and_needs_no_open_contract(take, desk, enter, adjusted):
    take("market-data", "id,OI,settle\nput,1,3\nfuture,1,39\n", "--day", "2024-06-07")
    desk.finalise(enter(adjusted, DIVIDEND | {"ex_date": "2024-06-10"}), "39")
    Contract.objects.update(status="running_off")
    text = f"{SERIES}OPT,2025-03,C,50.00,100"

    with pytest.raises(Refused, match=r"lists nothing new.\n.*--missed"):
        take("series", text)
    assert "an earlier adjustment too (OPT for 2024-06-03)" in take("series", text, "--missed")
    assert Series.objects.get(right="call").listed_from == EX_DATE


@pytest.mark.slow
@pytest.mark.parametrize(("day", "missed_by_both"), [("2024-05-31", True), ("2024-06-07", False)])
def test_a_series_is_missed_by_every_adjustment_after_its_day(take, desk, enter, adjusted, day, missed_by_both):
    first = adjusted.actions.get().adjustments.get()
    take("market-data", "id,OI,settle\nput,1,3\nfuture,1,39\n", "--day", "2024-06-07")
    second = desk.finalise(enter(adjusted, DIVIDEND | {"ex_date": "2024-06-10"}), "39").adjustment

    said = take("series", f"OI,settle,{SERIES}5,2,OPT,2024-12,C,44.00,100", "--missed", "--day", day)

    assert f"missed by each adjustment of their contract after {day}" in said
    assert bool(missed_series(first.applied_calculation)) == missed_by_both
    if missed_by_both:
        assert "Warning" not in said
        with pytest.raises(Refused, match=r"An earlier event .* has not been applied to 1 of these series"):
            desk.calculate(second, "39")
    else:
        correction = desk.finalise(second, "39")
        assert "taken as listed after the adjustment of 2024-06-03" in " ".join(correction.reviews.last().warnings)


def test_the_page_always_asks_and_a_missed_series_takes_the_last_cum_days_data(take, client_of, analyst, adjusted):
    pages, file = client_of(analyst), SimpleUploadedFile("a.csv", f"{SERIES}OPT,2024-12,C,50.00,100".encode())
    venue = Venue.objects.get(code="euronext-paris")
    url = pages.post("/imports/new/", {"kind": "series", "venue": venue.pk, "file": file}).url
    run_jobs()
    assert "They were missed" in pages.get(url).text

    pages.post(url, {"listing": "missed"})
    run_jobs()
    pages.post(url, {"digest": pages.get(url).context["preview"]["digest"]})
    run_jobs()
    assert "1 new" in take("market-data", f"OI,{SERIES}5,OPT,2024-12,C,50.00,100", *CUM_DAY)


def test_a_month_is_the_trading_day_before_a_closed_friday(take, listed):
    listed(future("stored", expiry="2026-06-19"), rulebook="nasdaq-nordic")

    def take_series(rows):
        return take("series", rows, venue="nasdaq-nordic")

    take_series(f"{SERIES}OPT,2026-06,C,40,100\nOPT,2026-06-12,C,40,100")
    assert Series.objects.filter(right="call").latest("expiry").expiry == date(2026, 6, 18)
    for expiry in ("2026-06", "2026-06-18", "2026-06-19"):
        assert "0 new, 0 changed, 2 unchanged" in take_series(f"{SERIES}FUT,{expiry},,,100\nOPT,{expiry},C,40,100")
    assert "1 unchanged" in take_series(f"id,{SERIES}stored,FUT,2026-06-18,,,100")


def test_a_former_code_finds_its_contract_and_makes_no_second(take, listed):
    listed(rulebook="euronext-paris")
    FormerCode.objects.create(contract=Contract.objects.get(code="FUT"), code="OLD", changed_on=EX_DATE)

    take("market-data", "contract,expiry,OI\nOLD,2024-12,77", *CUM_DAY, "--skip-unknown")
    assert MarketData.objects.get(open_interest=77).series.code == "future"
    assert "1 unchanged" in take("series", f"{SERIES}OLD,2024-12,,,100")
    with pytest.raises(Refused, match="OLD has become FUT"):
        take("contracts", "code,isin,kind,size\nOLD,DE0007164600,future,100")


def test_a_contracts_file_sets_the_exercise_style_and_the_dividend_rule(take, listed):
    listed(rulebook="euronext-paris")
    take("contracts", "code,isin,kind,size,Exercise style,Full dividend\nopt,de0007164600,option,100,E,yes")

    assert Contract.objects.values_list("exercise", "full_dividend").get(code="OPT") == ("european", True)
