"""Whole-market files, separate files, saved sources, and figures in the wrong unit."""

import pytest

from corpactions.errors import Refused
from corpactions.reference.importing.steps import save_source
from corpactions.reference.models import Company, FileSource, Import, MarketData
from tests.engine.helpers import option

DAY = ("--day", "2024-05-30")
SERIES = "contract,expiry,right,strike,size\n"


@pytest.fixture
def paris(listed):
    return listed(rulebook="euronext-paris")


def stored(code):
    row = MarketData.objects.get(series__code=code, trading_day=DAY[1])
    return row.open_interest, str(row.settlement_price)


def test_prices_and_open_interest_come_in_separate_files(take, paris):
    take("market-data", "contract,expiry,right,strike,settle\nopt,Z24,CE,40,3.10\nfut,Z24,XX,0,40.20\n", *DAY)
    assert stored("future") == (None, "40.20")

    take("market-data", "id,OI\nCALL,7\n", *DAY)
    assert stored("call") == (7, "3.10")


def test_an_unknown_open_interest_is_stored_as_unknown(take, paris):
    take("series", f"OI,settle,{SERIES}n/a,40.20,FUT,2024-12,-,0,100\n", *DAY)
    assert stored("future") == (None, "40.20")


def test_only_contracts_that_are_not_listed_are_skipped(take, paris):
    text = "contract,expiry,OI\nFUT,2024-12,5\nZZ,2024-12,5\nZZ,2025-03,5\n"

    with pytest.raises(Refused, match=r"no contract ZZ.*\(2 rows in all\).\n.*--skip-unknown"):
        take("market-data", text, *DAY)
    assert "not listed: 2 (rows 3, 4)" in take("market-data", text, *DAY, "--skip-unknown")
    with pytest.raises(Refused, match="No series of FUT"):
        take("market-data", text.replace("ZZ,2025", "FUT,2025"), *DAY, "--skip-unknown")
    assert "ids that are not listed: 1" in take("market-data", "id,OI\ncall,1\nzz,1\n", *DAY, "--skip-unknown")
    with pytest.raises(Refused, match="No row of the file"):
        take("market-data", "id,OI\nzz,1\n", *DAY, "--skip-unknown")


def test_a_source_reads_later_files_and_flags_add_to_it(take, paris, analyst, client_of):
    take("market-data", "Ref,Pos\ncall,5\n", *DAY, "--column", "id=Ref", "--column", "open_interest=Pos")
    saved = save_source(read=Import.objects.get(), name="Clearing", actor=analyst)

    take("market-data", "Ref,Pos,Px\ncall,6,3.10\n", *DAY, "--source", "clearing", "--column", "settlement_price=Px")
    assert (stored("call"), Import.objects.last().source_name) == ((6, "3.10"), "Clearing")
    with pytest.raises(Refused, match="did you mean 'Clearing'"):
        take("market-data", "", "--source", "Clearng")
    with pytest.raises(Refused, match="is for market data"):
        take("series", "", "--source", "Clearing")

    assert "Open interest from “Pos”" in client_of(analyst).get("/imports/sources/").text
    client_of(analyst).post("/imports/sources/", {"remove": saved.pk})
    assert list(FileSource.history.values_list("history_type", "history_user")) == [(k, analyst.pk) for k in "-+"]


def test_only_a_drafter_removes_a_source(paris, approver, client_of):
    saved = FileSource.objects.create(venue=paris.contracts.first().venue, name="Clearing", kind="series")
    client_of(approver).post("/imports/sources/", {"remove": saved.pk})
    assert FileSource.objects.exists()


@pytest.mark.parametrize(("strike", "warned"), [("4000", True), ("0.40", True), ("120", False), ("8", False)])
def test_strikes_are_compared_with_a_futures_price(take, paris, strike, warned):
    said = take("series", f"{SERIES}OPT,2025-03,C,{strike},100\n")
    assert (f"OPT has {strike} against 40.10 (the price of FUT on 2024-05-31)" in said) == warned


def test_without_a_future_the_strikes_or_a_cum_price_tell(take, listed, enter, desk):
    adjustment = enter(listed(option(), rulebook="euronext-paris"))
    assert "the middle of the listed strikes" in take("series", f"{SERIES}OPT,2025-03,C,4000,100\n", "--dry-run")
    assert "Warning" not in take("series", f"lepo,{SERIES}yes,OPT,2025-03,C,0.01,100\n", "--dry-run")

    adjustment.cum_price = 40
    adjustment.save()
    MarketData.objects.all().delete()
    adjustment.contracts.get(code="OPT").series.all().delete()
    assert "the latest cum price" in take("series", f"{SERIES}OPT,2025-03,C,4000,100\n")


def test_prices_in_cents_are_warned_of_and_pounds_for_pence_refused(take, paris):
    assert "FUT has 4020 against 40.10" in take("market-data", "id,settle\nfuture,4020\n", *DAY, "--dry-run")

    Company.objects.update(currency="GBX")
    with pytest.raises(Refused, match="Pounds and pence"):
        take("market-data", "id,settle GBP\ncall,0.03\n", *DAY)
