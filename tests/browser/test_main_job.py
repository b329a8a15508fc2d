from decimal import Decimal

from playwright.sync_api import expect

from tests.browser.steps import approve_and_issue, press
from tests.support import case, pdf_pages


def published_grid_rows():
    """Each row of Euronext's attachment: an old strike, then its new value in each expiry that lists it."""
    nokia, rows = case("euronext-paris-nokia-2016"), {}
    published = {row["id"]: row for row in nokia["expected"]["series"]}
    for series in sorted(nokia["input"]["series"], key=lambda series: series["expiry"]):
        if series.get("right") == "call":
            row = rows.setdefault((series["contract"], Decimal(series["strike"])), [series["strike"]])
            row.append(published[series["id"]]["strike"])
    return [" ".join(row) for row in rows.values()]


def test_nokias_dividend_goes_from_a_new_event_to_an_issued_final_notice(page_of, desk, nokia_company):
    analyst, approver = page_of(desk.analyst), page_of(desk.approver)

    press(analyst, "New event")
    analyst.get_by_label("Company").fill("FI0009000681")
    analyst.get_by_label("Ex-date", exact=True).fill("2016-06-17")
    analyst.get_by_label("Special dividend").first.fill("0.10")
    analyst.get_by_label("Ordinary dividend", exact=True).fill("0.16")
    analyst.get_by_label("Source").fill("Press release of 11 February 2016")
    expect(analyst.get_by_text("Ratio = (cum price − 0.16 − 0.10) / (cum price − 0.16)")).to_be_visible()
    press(analyst, "Save the event")

    press(analyst, "Draft the preliminary notice")
    approve_and_issue(analyst, approver)
    preliminary = analyst.locator(".letterhead .number").inner_text().removeprefix("No. ")

    press(analyst, "Today")
    press(analyst, "Enter the cum price")
    analyst.get_by_label("Cum price").fill("5.115")
    expect(analyst.get_by_text("Ratio on Euronext Paris: 0.97981837")).to_be_visible()
    press(analyst, "Calculate")
    expect(analyst.get_by_role("row", name="2.91 2.85 2.85 2.85")).to_be_visible()

    press(analyst, "Draft the final notice")
    press(analyst, "Submit for approval")
    press(approver, "Today")
    press(approver, "Review the final notice")
    approver.get_by_label("Comment").fill("Please remind members to tell their clients.")
    press(approver, "Send back")
    expect(approver.get_by_text("back with its drafter")).to_be_visible()
    analyst.reload()
    expect(analyst.get_by_text("Sent back by approver")).to_be_visible()
    analyst.get_by_label("Remarks").fill("Please tell your clients.")
    approve_and_issue(analyst, approver)

    link = analyst.get_by_role("link", name="PDF").get_attribute("href")
    text = " ".join(pdf_pages(analyst.request.get(link).body()))
    assert "0.97981837" in text
    assert f"Preliminary notice {preliminary}" in text
    assert "New lot size 59 102 102 56 59 102 56 56 56 56 100 100" in text
    assert "Lot size 6 6 10 10" in text
    assert [row for row in published_grid_rows() if row not in text] == []
    assert "DRAFT" not in text
