"""Several events on one share and one evening, from the sheet."""

from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from corpactions.adjustments import entering
from corpactions.adjustments.models import Adjustment
from corpactions.errors import NotPermitted, Refused
from corpactions.notices import batches, readiness
from corpactions.reference.models import Company
from corpactions.reference.prices import Quote, enter_price
from tests.engine.helpers import MERGER, SPLIT, option
from tests.support import LAST_CUM_DAY as DAY
from tests.support import run_jobs, words_of

SHEET = f"/evening/?day={DAY}"
BONUS = {"type": "bonus_issue", "new_shares": "1", "held_shares": "20"}


@pytest.fixture
def company(listed):
    return listed(option(strike="60.00"), rulebook="euronext-paris")


def submit(pages, *adjustments, price=""):
    typed = {"step": "submit", "ticked": [one.pk for one in adjustments]}
    for one in Adjustment.objects.filter(pk__in=typed["ticked"]):
        typed |= {f"a{one.pk}-revision": one.revision, f"a{one.pk}-cum_price": price}
    page = pages.post(SHEET, typed)
    for _ in range(2):  # a calculation's job queues the one that submits
        run_jobs()
    return page


def test_the_later_row_is_held_back_and_then_offered_the_price_after_the_first(client_of, desk, company, enter):
    bonus, dividend, pages = enter(company, BONUS), enter(company), client_of(desk.analyst)
    sheet = pages.get(SHEET).text
    assert "Held back until the bonus issue is issued" in sheet
    assert sheet.index("1st of 2") < sheet.index("2nd of 2")

    submit(pages, bonus, dividend, price="60.00")
    assert not dividend.calculations.exists()
    desk.issue(bonus.notices.get(), on=DAY)
    assert 'value="57.1429"' in pages.get(SHEET).text

    assert "60.00 is the share&#x27;s price before the bonus issue" in submit(pages, dividend, price="60.00").text
    assert not dividend.calculations.exists()
    submit(pages, dividend, price="57.1429")
    final = dividend.notices.get()
    assert "(adjusted for the bonus issue): EUR 57.1429" in words_of(final)
    assert not {"price_unchecked", "prices_differ"} & {one.code for one in readiness.warnings(final, today=DAY)}


def test_a_close_that_comes_after_the_calculation_stops_a_notice_on_that_close(desk, company, enter):
    desk.finalise(enter(company, BONUS), None)
    desk.calculate(dividend := enter(company), "60.00")
    notice = desk.submit(dividend, "final", on=DAY)
    assert "price_unchecked" in {one.code for one in readiness.warnings(notice, today=DAY)}

    enter_price(quote=Quote(company, DAY), price=Decimal("60"), actor=desk.analyst, today=DAY)
    with pytest.raises(Refused, match=r"The price after it is 57\.1429"):
        desk.approve(notice, on=DAY)


def test_the_price_between_two_earlier_events_is_refused_too(desk, company, enter):
    desk.finalise(enter(company), "60")
    desk.finalise(enter(company, SPLIT), None)
    third = enter(company, {"type": "capital_repayment", "amount": "2"})

    for overtaken in ("60", "59"):
        with pytest.raises(ValidationError, match=r"The price after them is 29\.50"):
            desk.calculate(third, overtaken)


def test_the_desk_can_change_the_order_and_it_then_binds_every_venue(
    client_of, make_user, desk, listed, company, enter
):
    listed(option("eurex", strike="60.00"), company=company)
    bonus, dividend = enter(company, BONUS), enter(company)
    colleague = make_user("colleague", "drafter", "approver")

    assert client_of(colleague).post(f"/adjustments/{dividend.pk}/earlier/?day={DAY}").url == SHEET
    assert "Held back until the special dividend is issued" in client_of(desk.analyst).get(SHEET).text
    for later in bonus.action.adjustments.all():
        with pytest.raises(Refused, match=r"special dividend, ex-date 2024-06-03\) must first be applied"):
            desk.calculate(later, None)
    desk.calculate(dividend, "60")
    notice = desk.submit(dividend, "final", on=DAY)
    with pytest.raises(NotPermitted, match="Four eyes"):
        desk.approve(notice, on=DAY, by=colleague)
    desk.issue(notice, on=DAY)

    with pytest.raises(Refused, match=f"has been applied on {dividend.venue}"):
        entering.apply_earlier(adjustment=bonus.action.adjustments.exclude(venue=dividend.venue).get(), actor=colleague)


def test_a_merger_stays_last_and_the_first_cannot_move_up(desk, listed, company, enter):
    merger, dividend = enter(company, MERGER, other_company=listed(rulebook=None, name="Acquirer NV")), enter(company)

    with pytest.raises(Refused, match="so it comes last"):
        entering.apply_earlier(adjustment=merger, actor=desk.analyst)
    with pytest.raises(Refused, match="No open event comes before"):
        entering.apply_earlier(adjustment=dividend, actor=desk.analyst)


def test_the_sheet_takes_an_acquirers_price_that_was_to_be_determined(client_of, desk, listed, company, enter):
    listed(option("eurex", strike="60.00"), company=company)
    acquirer = listed(rulebook=None, name="Buyer SE")
    enter(company, MERGER | {"cash_per_share": "5", "acquirer_price": "tbd"}, other_company=acquirer)
    (first, second), pages = Adjustment.objects.all(), client_of(desk.analyst)
    sheet = pages.get(SHEET).text
    assert (sheet.count("Price of Buyer SE,"), "None is needed" in sheet) == (2, False)
    assert "valued at an amount in EUR that is still to be determined" in sheet

    typed = {"step": "calculate", "ticked": [first.pk, second.pk]}
    for one, price in ((first, "52,40"), (second, "52.50")):
        typed |= {f"a{one.pk}-revision": one.revision, f"a{one.pk}-term_{acquirer.isin}": price}
    assert "already values that share at 52.40" in pages.post(SHEET, typed).text
    run_jobs()
    assert first.calculations.get().given.event.acquirer_price == Decimal("52.40")
    assert not second.calculations.exists()


def test_a_stale_row_gives_its_reason_once(client_of, desk, company, enter):
    pages, adjustment = client_of(desk.analyst), enter(company)
    desk.calculate(adjustment, "60")
    batches.send_for_issue(notice=desk.approve(desk.submit(adjustment, "final", on=DAY), on=DAY), actor=desk.analyst)
    desk.change(adjustment.action, "New amount", terms={"special_dividend": "2"})

    busy = pages.get(SHEET).text
    assert "Working" in busy
    assert "<s>" not in busy
    assert "is out of date" not in busy
    run_jobs()
    assert pages.get(SHEET).text.count("terms or ex-date changed") == 1


def test_a_late_final_leads_to_the_final_notice(client_of, desk, company, enter):
    pages, adjustment = client_of(desk.analyst), enter(company)

    def late_row():
        (item,) = pages.get("/").context["items"]
        return item.step.label, item.step.url, item.final_url

    assert late_row() == ("Enter the cum price", *[f"/adjustments/{adjustment.pk}/"] * 2)
    assert "autofocus" in pages.get(f"/adjustments/{adjustment.pk}/").text
    desk.calculate(adjustment, "64")
    notice = desk.submit(adjustment, "final", on=DAY)
    assert late_row()[2] == f"/notices/{notice.pk}/"
    assert "EUR 64.00" in pages.get(f"/events/{adjustment.action_id}/").text


def test_an_acquirers_kept_price_is_offered_in_its_own_currency(client_of, desk, listed, company, enter):
    acquirer = Company.objects.create(name="Buyer Inc", isin="US0378331005", currency="USD")
    enter_price(quote=Quote(acquirer, DAY), price=Decimal("52.40"), actor=desk.analyst, today=DAY)
    terms = {"cash_per_share": "5", "acquirer_price": "tbd", "acquirer_currency": "USD", "acquirer_fx_rate": "1.1"}
    adjustment = enter(company, MERGER | terms, other_company=acquirer)

    assert "USD 52.40 is kept as" in client_of(desk.analyst).get(f"/adjustments/{adjustment.pk}/").text
