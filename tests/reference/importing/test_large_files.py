"""A file is compared with its venue a batch at a time, and reads no other series."""

from datetime import date
from itertools import product
from random import Random

import pytest

from corpactions.errors import Refused
from corpactions.reference.importing import finding, nearby, spool
from corpactions.reference.importing import listed as listing
from corpactions.reference.importing.plans import Plan
from corpactions.reference.matching import NoMatch
from corpactions.reference.models import MarketData, Series, Venue
from corpactions.tabular import MARKET_DATA, read_columns
from tests.engine.helpers import future, option

DAY = ("--day", "2024-05-30")
SERIES = "contract,expiry,right,strike,size,OI\n"


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(nearby, "ROWS_A_BATCH", 7)
    monkeypatch.setattr(spool, "_ROWS_A_PART", 5)


@pytest.fixture
def paris(listed):
    return listed(option("high", strike="40.00"), option("low", strike="39.00"), future(), rulebook="euronext-paris")


def many(count, interest=1):
    return "".join(f"OPT,2025-{n % 3 + 7:02},C,{n + 1},100,{interest + n}\n" for n in range(count))


@pytest.mark.parametrize("adjusted", [False, True])
def test_each_row_finds_what_an_index_of_the_whole_venue_finds(small_batches, take, desk, paris, enter, adjusted):
    rows = [
        "w1,OPT,2024-12-13,C,40,100",
        "W1,OPT,2024-12-06,C,41,100",
        "é1,OPT,2024-12-20,C,39,50",
        "h,FUT,2025-04,,,100",
    ]
    take("series", "".join([f"settle,id,{SERIES}", *(f"3,{row},1\n" for row in rows)]), "--day", "2024-05-31")
    if adjusted:
        desk.finalise(enter(paris), "40")
        take("series", "id,contract,expiry,right,strike,size\nnew,OPT,2024-12,C,40,100", "--relist")
    cells = product(
        ["", "", "", "high", "HIGH", "w1", "É1", "new", "h"],
        ["OPT", "FUT"],
        ["2024-12", "2024-12-20", "2024-12-13", "2025-04-18"],
        ["C,40", "C,39.0", "C,41", "P,40", ",", ",0"],
        ["", "100", "50"],
    )
    lines = [f"{','.join(row)},1\n" for row in Random(1).sample(list(cells), 250)]
    text = "".join(["id,contract,expiry,right,strike,size,OI\n", *lines])
    table, venue = read_columns(text.encode(), layout=MARKET_DATA), Venue.objects.get(code="euronext-paris")

    for day in (date(2024, 5, 31), date(2024, 6, 3)):
        plan, index, expected = Plan(venue), listing.index_on(venue, day), []
        finder = finding.Finder(plan, table.rows, day, skip_unknown=False)
        finder.find()
        for row in table.rows:
            try:
                expected.append(index.the_one(row.values).pk)
            except NoMatch as fault:
                expected.append(str(fault))

        faults = {problem.row: problem.message for problem in plan.problems}
        assert [pk or faults[row.number] for pk, row in zip(finder.series, table.rows, strict=True)] == expected
        assert len(set(finder.series)) > 4


def test_batches_add_up_to_the_whole_file(small_batches, take, paris):
    assert "120 new, 0 changed" in take("series", SERIES + many(120), *DAY)
    assert "0 new, 120 changed" in take("market-data", SERIES + many(120, interest=500), *DAY)
    assert "1 new, 0 changed, 120 unchanged" in take("series", SERIES + many(121, interest=500), *DAY)

    stored = MarketData.objects.filter(trading_day=DAY[1]).values_list("series__strike", "open_interest")
    assert sorted(stored) == [(n + 1, 500 + n) for n in range(121)]
    assert MarketData.history.filter(history_type="~").count() == 120


def test_a_repeat_is_found_in_another_batch(small_batches, take, paris):
    take("series", SERIES + many(30))
    with_ids = "".join(f"n{n},{line}" for n, line in enumerate(many(60).splitlines(keepends=True)[30:]))

    with pytest.raises(Refused, match=r"Row 32: OPT-2025-07-18-C-1 is also in row 2"):
        take("market-data", SERIES + many(30) + many(1), *DAY)
    with pytest.raises(Refused, match="Row 32: The same series is also in row 2"):
        take("series", f"id,{SERIES}{with_ids}n0,FUT,2027-03,,,100,1\n")


def test_a_figure_is_checked_though_an_equal_one_passed(take, paris):
    with pytest.raises(Refused, match=r"Errors: 2\nRow 3, column settlement_price: .*too many digits.*\nRow 4.*large"):
        take("market-data", f"id,OI,settle\nhigh,1,4.9\nlow,1,4.9{'0' * 12}\n{future()['id']},{10**12},4.9\n", *DAY)


@pytest.mark.parametrize("kind", ["series", "market-data"])
def test_a_small_file_loads_only_the_series_that_it_can_mean(take, paris, monkeypatch, kind):
    take("series", SERIES + many(90))
    loaded, fetch, terms = [], nearby.fetch, listing._terms
    for module in (nearby, finding):
        monkeypatch.setattr(module, "fetch", lambda rows, *columns: loaded.extend(rows) or fetch(rows, *columns))
    monkeypatch.setattr(listing, "_terms", lambda rows: loaded.extend(rows) or terms(rows))

    take(kind, SERIES + "OPT,2024-12,C,40,100,5\n", *DAY)

    assert {one.code for one in loaded} == {"high", "low"} < set(Series.objects.values_list("code", flat=True))
