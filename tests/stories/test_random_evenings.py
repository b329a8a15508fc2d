"""Whatever the desk issues, a member who follows the feed agrees with the venue and with every answer of the API.

The steps of a walk that fails are in its captured output.
"""

import random
from collections import defaultdict
from decimal import Decimal

import pytest
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile

from corpactions.audit.verification import verify
from corpactions.engine.events import EVENT_TYPES
from corpactions.reference.models import Series
from tests.stories.follower import Follower, Terms, figure
from tests.stories.random_desk import EVENTS, EX_DATES, RandomDesk, eve_of

FIRST_DAY = eve_of(EX_DATES[0]).isoformat()
DAYS = [FIRST_DAY, *(day.isoformat() for day in EX_DATES)]
ROUTES = ("companies/", "contracts/", "series/")


def day_before(ex_date):
    """Nothing goes ex between two of the days, so the earlier stands for the later one's eve."""
    return DAYS[DAYS.index(ex_date) - 1]


class Referee:
    """Holds the venue's rows and the API's answers against the follower's books."""

    def __init__(self, api, desk):
        self.api, self.desk, self.chance = api, desk, random.Random(0)
        self.member = Follower(self.read, FIRST_DAY)
        self.answers = defaultdict(dict)
        self.check_reference_data()

    def read(self, route, **query):
        cache.clear()  # a walk asks more often than a member may
        reply = self.api.get(f"/api/v1/{route}", {"limit": 1000, **query})
        assert reply.status_code == 200, (route, query, reply.text)
        return reply.json().get("results", reply.json())

    def check_step(self):
        notices = self.member.catch_up()
        self.check_venue()
        for notice in notices:
            self.check_the_past([self.chance.randrange(notice["position"])])
            self.check_reference_data(notice["ex_date"])
            self.check_book(notice["ex_date"])

    def check_venue(self):
        self.member.catch_up()
        stored = {
            row.code: (
                row.contract.code,
                Terms(row.strike, row.size, row.version, row.designation or None),
                row.suspended,
            )
            for row in Series.objects.select_related("contract")
        }
        held = self.member.books().series
        assert stored == {id: (one.contract.code, one.terms, one.suspended) for id, one in held.items()}

    def check_reference_data(self, ex_date=None):
        """As of an ex-date, the day before and the latest. This position must go on giving the same answers."""
        latest = self.desk.ex_date.isoformat()
        for day in sorted({day_before(ex_date or latest), ex_date or latest, latest}):
            companies, contracts, series = self.answers[self.member.position][day] = self._reference_data(as_of=day)
            books = self.member.books(day)
            self._check_companies(companies, books)
            self._check_contracts(contracts, books)
            self._check_series(series, books.listed_on(day))

    def check_the_past(self, positions):
        for position in positions:
            day, answers = self.chance.choice(list(self.answers[position].items()))
            now = self._reference_data(as_of=day, known_at=position)
            for route, rows, then in zip(ROUTES, now, answers, strict=True):
                assert rows == then, f"{route}?as_of={day}&known_at={position} has changed"

    def check_book(self, ex_date):
        """A position in every series, named by its terms of the day before, must end as the follower has it."""
        finals = {final["id"]: final for final in self.member.finals if final["ex_date"] == ex_date}
        if not finals:
            return
        before, after = self.member.books(day_before(ex_date)).listed_on(ex_date), self.member.books(ex_date)
        quantities = {id: (number + 1) * (-1) ** number for number, id in enumerate(before)}
        book = self._post_book(ex_date, before, quantities)
        assert {notice["id"] for notice in book["checked"]} == set(finals)

        found = {id: (series.terms, quantities[id]) for id, series in before.items()}
        for impact in book["impacts"]:
            for position in impact["impact"]["positions"]:
                id, line = position["account"], position["series"]
                assert (line["id"], position["old_quantity"]) == (id, found[id][1])
                found[id] = (Terms.of(line), position["quantity"])
                _check_cash(position)
        for id, series in before.items():
            end = after.series[id]
            closed_out = end.ended and end.adjusted_by != series.adjusted_by
            assert found[id] == (end.terms, 0 if closed_out else quantities[id] * end.positions // series.positions), id

    def _post_book(self, ex_date, series, quantities):
        rows = [("account", "contract", "expiry", "right", "strike", "size", "quantity")]
        for id, one in series.items():
            rows.append(
                (id, one.contract.code, one.expiry, one.right, one.terms.strike, one.terms.size, quantities[id])
            )
        text = "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)
        sent = {"ex_date": ex_date, "decimal_mark": ".", "file": SimpleUploadedFile("book.csv", text.encode())}
        reply = self.api.post("/api/v1/book-impact/", sent)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def _reference_data(self, **moment):
        return [self.read(route, **moment) for route in ROUTES]

    def _check_companies(self, rows, books):
        shown = {self.member.company(row["isin"]): (row["name"], row["isin"]) for row in rows}
        assert set(shown) <= self.member.heard_of
        assert {company: shown.get(company) for company in books.names} == books.names

    def _check_contracts(self, rows, books):
        shown = {
            row["code"]: (
                self.member.company(row["isin"]),
                figure(row["standard_size"]),
                self.member.basket(row["deliverable"]),
            )
            for row in rows
        }
        held = {one.code: (one.company, one.standard_size, one.basket) for one in books.contracts.values()}
        assert {code: shown.get(code) for code in held} == held

    def _check_series(self, rows, held):
        shown = {row["id"]: (row["contract"], Terms.of(row), row["suspended"]) for row in rows}
        assert shown == {id: (one.contract.code, one.terms, one.suspended) for id, one in held.items()}
        ever = self.member.books().series
        for row in rows:
            assert tuple(step["notice"] for step in row["adjustments"]) == ever[row["id"]].adjusted_by, row["id"]


def _check_cash(position):
    """Holders pay a positive equalisation and receive a positive settlement, to a cent for each contract."""
    line, quantity = position["series"], position["old_quantity"]
    each = figure(line["cash_settlement"] or "0") - figure(line["equalisation"] or "0")
    assert abs(figure(position["cash"]) - each * quantity) <= Decimal("0.01") * abs(quantity)


def refereed(desk, api, venues, seed=0):
    random_desk = RandomDesk(desk, venues, seed)
    referee = Referee(api, random_desk)
    random_desk.after_step = referee.check_step
    return random_desk, referee


def walk(desk, api, venues, seed, moves):
    """Plays the evenings and then rescinds everything, which must be possible and must leave the past as it was."""
    random_desk, referee = refereed(desk, api, venues, seed)
    random_desk.play(moves)
    issued = random_desk.issued.copy()
    for ex_date in DAYS[1:]:
        referee.check_book(ex_date)
    random_desk.after_step = referee.check_venue
    random_desk.take_everything_back()
    assert referee.member.finals == [], "A final notice cannot be rescinded"
    referee.check_the_past(list(referee.answers))
    referee.check_reference_data()
    assert verify().findings == []
    return issued


def test_a_short_walk(desk, api):
    random_desk, _ = refereed(desk, api, ["euronext-paris"], seed=1)
    random_desk.play(moves=[5])

    assert random_desk.issued["final"], "The walk went nowhere"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("venues", "seed"), [(["eurex", "occ"], 1), (["euronext-paris", "hkex"], 2), (["nasdaq-nordic", "nse"], 3)]
)
def test_a_long_walk(desk, api, venues, seed):
    assert walk(desk, api, venues, seed, moves=[5, 3])["final"], "The walk went nowhere"


def test_a_split_that_is_corrected_under_a_change_of_name_and_then_a_new_symbol(desk, api):
    random_desk, referee = refereed(desk, api, ["occ"])
    company = random_desk.companies[0]
    split = random_desk.announce(company, "split", {"old_shares": "1", "new_shares": "2"})
    random_desk.finalise(split.adjustments.get())
    random_desk.finalise(random_desk.announce(company, "identity_change", {}, new_name="Omega").adjustments.get())
    random_desk.change(split, terms={"old_shares": "1", "new_shares": "4"})
    random_desk.finalise(split.adjustments.get())
    random_desk.start_evening(EX_DATES[1])
    random_desk.finalise(
        random_desk.announce(company, "split", {"old_shares": "2", "new_shares": "3"}).adjustments.get()
    )
    referee.check_the_past(list(referee.answers))

    assert random_desk.issued == {"final": 3, "correction": 1}


def test_every_type_of_event_takes_part():
    assert {kind for _, kind, _ in EVENTS} == set(EVENT_TYPES)
