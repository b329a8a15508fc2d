from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from corpactions.errors import Refused
from corpactions.reference.models import Company, Import, SharePrice
from corpactions.reference.prices import Quote, record_price
from tests.support import run_jobs

ISIN = "DE0007164600"


@pytest.fixture
def take_prices(take, listed):
    listed()
    Company.objects.update(home_market="Xetra")
    return lambda text, *more: take("share-prices", text, *more, venue=None)


def test_prices_are_kept_by_market_day_and_basis(take_prices):
    text = f"ISIN;Date;Close;Market;Basis\n{ISIN};31.05.2024;40,10;;\n{ISIN};31.05.2024;40,0725;Paris;VWAP\n"

    assert "2 new" in take_prices(text)
    assert "0 new, 1 changed, 1 unchanged" in take_prices(text.replace("40,10;", "40,20;xetra"))
    stored = SharePrice.objects.order_by("pk").values_list("market", "basis", "price")
    assert list(stored) == [("Xetra", "close", Decimal("40.20")), ("Paris", "vwap", Decimal("40.0725"))]
    assert SharePrice.history.filter(history_entry=Import.objects.last().entry).count() == 1


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("FI0009000681,2024-05-30,5,", r"No company has.*\n.*--skip-unknown"),
        (f"{ISIN},2024-05-30,40,GBp", "It is GBX, but Example AG is quoted in EUR"),
        (f"{ISIN},2099-05-29,40,", "has not come yet"),
        (f"{ISIN},,40,", "no date"),
        (f"{ISIN},2024-05-31,41,", "also in row 2"),
        (f"{ISIN},2024-05-30,0,", "more than zero"),
    ],
)
def test_one_faulty_price_stops_the_file(take_prices, row, words):
    with pytest.raises(Refused, match=words):
        take_prices(f"isin,date,price,currency\n{ISIN},2024-05-31,40,eur\n{row}")
    assert not SharePrice.objects.exists()


def test_a_whole_markets_closes_warn_of_cents_and_of_a_price_in_use(take_prices):
    record_price(Quote(Company.objects.get(), date(2024, 5, 31)), Decimal(40), from_calculation=True)
    said = take_prices(f"isin,price\n{ISIN},4010\nFI0009000681,-", "--day", "2024-05-31", "--skip-unknown")

    for words in ("shares that are not known: 1", "4010 against 40.10", "that a calculation was given"):
        assert words in said


def test_every_other_kind_needs_a_venue(take):
    with pytest.raises(Refused, match="--venue is required"):
        take("series", "", venue=None)


def test_the_page_takes_prices_and_saves_their_source_without_a_venue(take_prices, client_of, analyst):
    pages, text = client_of(analyst), f"Share,Day,Last\n{ISIN},2024-05-31,40\n"
    url = pages.post("/imports/new/", {"kind": "share_prices", "file": SimpleUploadedFile("a.csv", text.encode())}).url
    run_jobs()
    twice = pages.post(url, {"meaning": "yes", "column_0": "isin", "column_1": "price", "column_2": "price"})
    assert "Price is chosen for both Day and Last" in twice.text

    pages.post(url, {"meaning": "yes", "column_0": "isin", "column_1": "date", "column_2": "price"})
    run_jobs()
    pages.post(url, {"source_name": "Closes"})
    assert "1 new" in take_prices(text, "--source", "Closes")
