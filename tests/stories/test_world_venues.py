"""One event on each of the further venues, through to an issued final notice whose sentences fit its method."""

from datetime import date

import pytest
from django.core.management import call_command
from django.urls import reverse

from corpactions.adjustments.follow_ups import complete_if_ready
from corpactions.adjustments.models import CorporateAction
from corpactions.desk.working import known_ratios, shared_formula
from corpactions.engine.events import parse_event
from corpactions.errors import Refused
from corpactions.reference.installing import install_venues
from corpactions.reference.models import Contract, Series, Venue
from tests.engine.helpers import CONTRACTS, DIVIDEND, RIGHTS, future, option
from tests.support import LAST_CUM_DAY, terms_of, words_of

BOTH = DIVIDEND | {"special_dividend": "1", "ordinary_dividend": "2.22"}
BONUS = {"type": "bonus_issue", "new_shares": "1", "held_shares": "3"}


def split(old, new):
    return {"type": "split", "old_shares": str(old), "new_shares": str(new)}


@pytest.fixture
def entered(desk, listed, enter):
    def make(venue, event):
        install_venues([venue])
        return enter(listed(option(), future(), rulebook=venue), event)

    return make


@pytest.mark.parametrize(
    ("venue", "event", "cum_price", "terms", "said", "not_said"),
    [
        (
            *("nse", BOTH, None, ("36.80", "100")),
            ["Each strike price is lowered by both dividends, EUR 3.22 in all, and rounded to the nearest 0.05."],
            ["ratio", "factor", "gross-return", "closing price"],
        ),
        (
            *("bse", BONUS, None, ("30.00", "133")),
            ["= 1.333333", "strike price is divided by the adjustment factor", "market lot is multiplied by"],
            ["ratio"],
        ),
        (
            *("nse", RIGHTS, "40", ("38.00", "105")),
            ["strike price is multiplied by the adjustment ratio", "No payment makes up for the rounding"],
            ["factor"],
        ),
        (
            *("sse", {"type": "ordinary_dividend", "amount": "1.3"}, "41", ("38.835", "103")),
            [
                "the old contract unit and divided by the new, rounded one",
                "the letter A",
                "applied unrounded",
            ],
            ["price is multiplied by the adjustment ratio", "is rounded to"],
        ),
        (
            *("hkex", BONUS, None, ("30.00", "133.3333")),
            ["the old exercise price, divided by the new exercise price", "OPT OPA", "are listed in OPT from"],
            ["size is divided by"],
        ),
        (
            *("asx", DIVIDEND | {"special_dividend": "0.6"}, "40", ("39.40", "100")),
            ["= 101.5228", "Strike factor = 100 / 101.5228 = 0.985000", "A contract size of 100 stays"],
            ["size is divided by"],
        ),
        (
            *("occ", BOTH, None, ("39.00", "100")),
            ["lowered by the special dividend, EUR 1.00.", "The ordinary dividend is not adjusted for."],
            ["ratio", "new code"],
        ),
        (
            *("occ", split(3, 1), None, ("40.00", "100")),
            ["The strike price and the multiplier stay", "OPT OPT1", "0.33 100 33", "0.3333 of a share is settled"],
            ["ratio", "divisor", "basket"],
        ),
        (
            *("occ", split(1, 7), None, ("5.71", "100")),
            ["Strike divisor = 7 / 1 = 7", "every position is multiplied by 7"],
            ["ratio", "new code", "rounded"],
        ),
    ],
)
def test_an_event_reaches_an_issued_final_notice(desk, entered, venue, event, cum_price, terms, said, not_said):
    adjustment = entered(venue, event)
    desk.publish(adjustment, "preliminary", on=date(2024, 5, 20))
    final = desk.finalise(adjustment, cum_price)
    words = " ".join([words_of(final), *(label for label, _ in final.text.facts)])

    assert (final.is_issued, terms_of("call"), final.text.changes) == (True, terms, ())
    assert [one for one in said if one not in words] == []
    assert [one for one in not_said if f" {one}" in words.lower()] == []


@pytest.mark.parametrize(("venue", "event"), [("hkex", BONUS), ("occ", split(20, 1)), ("nse", BOTH)])
def test_a_rescission_puts_back_symbols_deliverables_and_strikes(desk, entered, venue, event):
    adjustment = entered(venue, event)
    desk.finalise(adjustment, None)
    desk.publish(adjustment, "rescission", on=LAST_CUM_DAY, remarks="Postponed.")

    assert terms_of("call") == ("40.00", "100")
    assert list(Contract.objects.values_list("code", "deliverable")) == [("FUT", []), ("OPT", [])]


def test_standard_series_are_listed_again_under_the_old_symbol(desk, entered, listed):
    adjustment = entered("hkex", BONUS)
    desk.finalise(adjustment, None)
    follow_up = adjustment.follow_ups.get(kind="list_standard_series")
    assert str(follow_up) == "List new standard series: OPT"
    assert not complete_if_ready(follow_up=follow_up, today=date(2024, 6, 3))

    listed(option("standard"), rulebook="hkex", company=adjustment.action.company, contracts=CONTRACTS[:1])
    assert complete_if_ready(follow_up=follow_up, today=date(2024, 6, 3))


@pytest.fixture
def twice(desk, entered, enter):
    """Issues two events of one evening in turn, and gives the second one's final notice."""

    def issue(venue, first, second):
        adjustment = entered(venue, first)
        desk.finalise(adjustment, None)
        return desk.finalise(enter(adjustment.action.company, second), None)

    return issue


@pytest.mark.slow
def test_a_fraction_that_was_paid_in_cash_does_not_come_back_in_a_later_split(twice):
    final = twice("occ", split(3, 1), split(1, 3))

    assert "0.99 33 99" in words_of(final)
    assert "unrounded" not in words_of(final)
    assert dict(final.text.facts)["Strike divisor"] == "3"


@pytest.mark.slow
def test_a_dividend_on_fewer_shares_than_the_multiplier_is_not_called_the_whole_dividend(twice):
    words = words_of(twice("occ", split(20, 1), DIVIDEND | {"special_dividend": "3"}))

    assert "lowered by the contract's part of the special dividend, EUR 0.15." in words
    assert "A dividend counts 0.05 times" in words


@pytest.mark.slow
def test_no_standard_series_are_listed_under_an_adjusted_symbol(twice):
    final = twice("hkex", BONUS, split(1, 2))

    assert "OPA OPB" in words_of(final)
    assert "New series" not in words_of(final)
    assert not final.adjustment.follow_ups.exists()


def test_an_ordinary_dividend_in_india_says_from_what_size_it_counts(desk, entered, client_of):
    assert entered("nse", {"type": "ordinary_dividend", "amount": "4"}) is None

    page = client_of(desk.analyst).get(reverse("event", args=[CorporateAction.objects.get().pk]))
    assert "On NSE an ordinary dividend changes nothing. If it is 2% of" in page.text


def test_an_event_that_the_rulebook_has_no_rule_for_is_refused_by_name(desk, entered):
    with pytest.raises(Refused, match="asx does not allow a rights issue"):
        desk.publish(entered("asx", RIGHTS), "preliminary", on=LAST_CUM_DAY)


@pytest.mark.parametrize(
    ("venue", "event", "said"),
    [("nse", BOTH, "by subtracting 3.22"), ("nse", BONUS, "by the factor 1.333333"), ("occ", split(3, 1), "deliver")],
)
def test_the_desk_shows_the_method(desk, entered, client_of, venue, event, said):
    adjustment, pages = entered(venue, event), client_of(desk.analyst)
    desk.calculate(adjustment, None)
    notice = desk.submit(adjustment, "final", on=LAST_CUM_DAY)

    assert said in pages.get(reverse("notice", args=[notice.pk])).text
    assert pages.get(reverse("calculation", args=[notice.calculation_id])).status_code == 200


@pytest.mark.slow
def test_every_page_shows_the_factor_that_is_announced_and_not_one_over_it(desk, entered, client_of, api):
    adjustment, pages = entered("bse", BONUS), client_of(desk.analyst)
    final = desk.finalise(adjustment, None)
    assert api.get(f"/api/v1/notices/{final.pk}/").json()["factor"] == "1.333333"

    for url in [
        reverse("event", args=[adjustment.action_id]),
        reverse("adjustment", args=[adjustment.pk]),
        reverse("notice", args=[final.pk]),
        reverse("series-detail", args=[Series.objects.get(code="call").pk]),
        f"{reverse('evening')}?day={LAST_CUM_DAY}",
        reverse("member-notices"),
    ]:
        page = pages.get(url).text
        assert (url, "1.333333" in page, "0.7500001875" in page) == (url, True, False)


def test_sizes_that_differ_by_strike_are_shown_strike_by_strike(desk, entered, client_of):
    adjustment = entered("hkex", BONUS)
    desk.calculate(adjustment, None)
    page = client_of(desk.analyst).get(reverse("adjustment", args=[adjustment.pk])).text

    assert "Each row holds for calls and puts" in page
    assert "Sizes and their rounding" not in page


def test_today_says_each_day_once_however_many_time_zones_there_are(desk, client_of):
    install_venues(["nse", "hkex", "asx"])
    clocks = client_of(desk.analyst).get(reverse("home")).context["clocks"]

    assert len({clock.partition(",")[0] for clock in clocks}) == len(clocks) <= 2
    assert " ".join(clocks).count(":") == 4


def test_the_form_previews_each_venues_own_figure(desk):
    install_venues(["nse", "sse"])
    venues = list(Venue.objects.filter(code__in=["nse", "sse"]))

    def previewed(terms):
        event = parse_event(terms | {"currency": "INR", "ex_date": "2024-06-03"})
        return list(known_ratios(event, venues)), shared_formula(event, venues[:1])

    assert previewed(BOTH) == (["On NSE the dividend is subtracted, and no ratio is applied."], None)
    assert previewed(BONUS)[0] == [
        "Adjustment factor on NSE: 1.333333",
        "Adjustment ratio on Shanghai Stock Exchange: 0.75",
    ]


def test_setup_adds_a_venue_only_on_request(db, capsys):
    call_command("setup")
    assert Venue.objects.count() == 4

    call_command("setup", "--venue", "nse", "--venue", "hkex")
    nse, hkex = Venue.objects.get(code="nse"), Venue.objects.get(code="hkex")
    assert "Added the venue NSE." in capsys.readouterr().out
    assert (nse.time_zone, nse.calendar.code) == ("Asia/Kolkata", "XBOM")
    assert nse.expiry_of(2023, 3) == date(2023, 3, 29)  # the last Thursday was a holiday
    assert hkex.expiry_of(2024, 3) == date(2024, 3, 27)  # Good Friday was the last weekday
    with pytest.raises(Refused, match="unknown venue 'nsee'; did you mean 'nse'"):
        call_command("setup", "--venue", "nsee")
