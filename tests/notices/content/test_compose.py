"""What notices say: whole sentences, the rules that they rest on, and nothing that does not apply."""

from datetime import date

import pytest

from corpactions.notices.documents.printable import printable
from corpactions.notices.models import Notice
from tests.engine.helpers import CONTRACTS, DIVIDEND, PACKAGE, RIGHTS, SPLIT, future, option
from tests.support import LAST_CUM_DAY, words_of

EARLY, EX_DATE = date(2024, 5, 20), date(2024, 6, 3)
REVERSE = {"type": "split", "old_shares": "15", "new_shares": "1"}


@pytest.mark.parametrize(
    ("event", "sentence"),
    [
        (REVERSE, "Example AG has announced a reverse split, in which every 15 shares become 1 new share."),
        (DIVIDEND | {"special_dividend": "1.5"}, "Example AG has announced a special dividend of EUR 1.50 per share."),
        (DIVIDEND | {"special_dividend": "0.12500"}, "Cum Event Price − 0.125)"),
        (RIGHTS, "For every 4 shares held, shareholders may buy 1 new share at EUR 30.00 per share."),
    ],
)
def test_the_event_is_a_sentence_with_the_currencys_decimals(desk, listed, enter, event, sentence):
    notice = desk.publish(enter(listed(rulebook="euronext-paris"), event), "preliminary", on=EARLY)

    assert sentence in words_of(notice)


@pytest.mark.parametrize(
    ("rulebook", "event", "cited"),
    [
        ("eurex", DIVIDEND, "Eurex Deutschland: section 2.6.10.1 for options and section 1.6.7 (2) for futures."),
        ("eurex", SPLIT, "Contracts at Eurex Deutschland."),
        ("euronext-amsterdam", SPLIT, "under the Corporate Actions Policy for the Euronext Derivatives Markets."),
        ("nasdaq-nordic", DIVIDEND, "will be adjusted after 19:30 CET on 31 May 2024"),
    ],
)
def test_a_notice_cites_the_rules_for_its_event_and_its_kinds_of_contract(desk, listed, enter, rulebook, event, cited):
    assert cited in words_of(desk.publish(enter(listed(rulebook=rulebook), event), "preliminary", on=EARLY))


@pytest.mark.parametrize(
    ("event", "successor", "equalised"),
    [
        (REVERSE, False, True),
        (REVERSE | {"old_shares": "5"}, False, False),
        (SPLIT, False, False),
        (DIVIDEND, True, True),
    ],
)
def test_a_preliminary_notice_speaks_only_of_what_can_happen(desk, listed, enter, event, successor, equalised):
    words = words_of(desk.publish(enter(listed(rulebook="euronext-amsterdam"), event), "preliminary", on=EARLY))

    assert ("succeeds FUT" in words, "equalisation payment" in words) == (successor, equalised)
    assert ("No payment makes up for the rounding" in words) == equalised


@pytest.mark.parametrize(("interest", "said"), [(10, False), (0, True)])
def test_a_final_notice_speaks_of_suspended_months_only_if_there_are_any(desk, listed, enter, interest, said):
    company = listed(future(), future("later", expiry="2025-03", open_interest=interest))

    assert ("suspended" in words_of(desk.finalise(enter(company), "40"))) == said


@pytest.fixture
def rounded(desk, listed, enter):
    contracts = [*CONTRACTS, {"code": "IDLE", "kind": "option", "standard_size": "100"}]
    series = option(), future(), option("idle", contract="IDLE", open_interest=0)
    adjustment = enter(listed(*series, rulebook="euronext-paris", contracts=contracts))
    desk.finalise(adjustment, "40")
    return adjustment


def test_an_equalisation_notice_says_when_who_and_for_what(desk, rounded):
    notice = desk.publish(rounded, "equalisation", on=LAST_CUM_DAY)
    facts, words = dict(notice.text.facts), words_of(notice)

    assert (facts["Payment date"], facts["Options"], "Futures" in facts) == ("3 June 2024", "OPT", False)
    assert "The clearing house books the payments on 3 June 2024" in words
    assert "The rounding of a future's lot size is not compensated." in words
    assert "IDLE" not in words


def test_a_late_equalisation_notice_gives_a_day_to_come_and_can_be_approved_overnight(desk, rounded):
    submitted = desk.submit(rounded, "equalisation", on=date(2024, 6, 6))
    desk.issue(submitted, on=date(2024, 6, 7))

    assert Notice.objects.get(pk=submitted.pk).text.payment_date == date(2024, 6, 7)


def test_a_table_gives_once_what_does_not_change_and_pads_old_prices(desk, listed, enter):
    company = listed(option(strike="42.5"), future(settlement_price="40"), rulebook="nasdaq-nordic")
    futures, options = printable(desk.finalise(enter(company, SPLIT), None))["tables"]

    assert dict(zip(options["header"][0], options["rows"][0], strict=True)) == {
        "Old letter": "–",
        "New letter": "X",
        "Old exercise price": "42.50",
        "New exercise price": "21.250",
        "Contract size": "100",
        "Positions": "× 2",
    }
    assert "40.00" in futures["rows"][0]


def test_no_table_is_printed_where_no_series_changes(desk, listed, enter):
    other = listed(rulebook=None, name="Spun Off AG")
    adjustment = enter(listed(rulebook="euronext-paris"), PACKAGE, other_company=other)
    desk.finalise(adjustment, None)
    rescission = desk.publish(adjustment, "rescission", on=LAST_CUM_DAY, remarks="Postponed.")

    assert (printable(rescission)["tables"], "attachment" in words_of(rescission)) == ([], False)
