from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.valuation.sheet import OpenSheet
from corpactions.reference.models import Contract
from tests.browser.steps import approve_and_issue, press
from tests.offers import Offer, trade_before_announcement
from tests.support import pdf_pages


def test_a_takeover_goes_from_the_offer_to_the_settlement(page_of, desk, listed):
    company = listed(*Offer.SERIES)
    analyst, approver = page_of(desk.analyst), page_of(desk.approver)

    press(analyst, "New event")
    analyst.get_by_label("Company").fill(company.isin)
    analyst.get_by_label("Event").select_option("takeover")
    analyst.get_by_label("Bidder").fill("Bidder plc")
    analyst.get_by_label("Offer price").fill("38.00")
    analyst.get_by_label("Announced on").fill("2024-04-15")
    analyst.get_by_label("Other conditions").fill("Acceptances for 75% of the shares.")
    analyst.get_by_label("Source").fill("Offer document")
    expect(analyst.get_by_text("Bidder plc offers EUR 38.00")).to_be_visible()
    press(analyst, "Save the event")
    expect(analyst.get_by_text("Members have not been told yet")).to_be_visible()
    event = analyst.url
    press(analyst, "Draft the preliminary notice")
    expect(analyst.get_by_text("no new months are listed in FUT and OPT")).to_be_visible()
    approve_and_issue(analyst, approver)

    analyst.goto(f"{event}edit/")
    analyst.get_by_label("Offer price").fill("40.00")
    analyst.get_by_label("Reason for the change").fill("The offer is raised")
    press(analyst, "Save the event")
    press(analyst, "Draft an update")
    approve_and_issue(analyst, approver)

    analyst.goto(f"{event}edit/")
    analyst.get_by_label("Ex-date", exact=True).fill("2024-06-03")
    analyst.get_by_label("Reason for the change").fill("The conditions are met")
    press(analyst, "Save the event")
    press(analyst, "Fill in the valuation sheet")
    press(analyst, "Edit the parameters")
    analyst.get_by_label("Interest rates").fill("2024-12-20 0.03")
    analyst.get_by_label("Expected dividends").fill("2024-09-02 110")
    press(analyst, "Save and value")
    expect(analyst.get_by_text("not below the share's price of 40.00")).to_be_visible()
    analyst.get_by_label("Expected dividends").fill("2024-09-02 1.10")
    press(analyst, "Save and value")
    expect(analyst.get_by_text("There is no volatility for 5 series")).to_be_visible()

    trade_before_announcement(OpenSheet(Adjustment.objects.get()))
    press(analyst, "Imply from prices")
    press(analyst, "Show only the 1 series to look at")
    expect(analyst.get_by_text("None implied: a price at or below intrinsic value on 10 days")).to_be_visible()
    findings = Axe().run(analyst).response["violations"]
    assert [one["id"] for one in findings if one["impact"] in ("serious", "critical")] == []
    press(analyst, "Take the nearest strike's for 1 series")
    expect(analyst.get_by_text("All 6 series have a fair value")).to_be_visible()
    expect(analyst.get_by_role("img", name="Volatility against strike")).to_be_visible()
    press(analyst, "F")
    analyst.get_by_label("Fair value").fill("39.60")
    analyst.get_by_label("Reason").fill("Agreed with clearing")
    press(analyst, "Save and value")

    press(analyst, "Go to the calculation")
    press(analyst, "Calculate")
    press(analyst, "Draft the final notice")
    approve_and_issue(analyst, approver)
    expect(approver.get_by_text("The fair value model is assumed").first).to_be_visible()

    text = " ".join(
        pdf_pages(analyst.request.get(analyst.get_by_role("link", name="PDF").get_attribute("href")).body())
    )
    for words in ("Payment date 3 June 2024", "Dec 2024 Call 40 100 0.3000", "39.6000", "that of the nearest strike"):
        assert words in text
    assert set(Contract.objects.values_list("status", flat=True)) == {"discontinued"}
