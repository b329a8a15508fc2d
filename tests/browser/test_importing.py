from playwright.sync_api import expect

from corpactions.reference.models import MarketData
from tests.browser.steps import approve_and_issue, press
from tests.support import ROOT, terms_of


def test_an_evenings_file_is_uploaded_and_leads_to_the_final_notice(page_of, desk, nokia, tmp_path):
    MarketData.objects.all().delete()
    clean = next(ROOT.glob("tests/cases/**/*-series.csv")).read_text().splitlines()[1:]
    rows = [line.split(",", 1)[1].replace(",", ";").replace(".", ",") for line in clean]
    evening = tmp_path / "Clôture.csv"
    heading = "Product;Maturity;Call/Put;Exercise price;Lot size;OI;Settlement"
    evening.write_text("\r\n".join(["Clôture du 16 juin", "", heading, *rows]), encoding="cp1252")
    analyst, approver = page_of(desk.analyst), page_of(desk.approver)

    analyst.goto(f"/adjustments/{nokia.pk}/")
    analyst.get_by_label("Cum price").fill("5.115")
    press(analyst, "Calculate")
    expect(analyst.get_by_text("has no open interest for 2016-06-16")).to_be_visible()
    press(analyst, "Import that day's market data")
    analyst.locator("[type=file]").set_input_files(evening)
    press(analyst, "Upload and preview")
    expect(analyst.get_by_text("New: the first 100 of 385")).to_be_visible()
    press(analyst, "Confirm the import")
    expect(analyst.get_by_text("The file is imported.")).to_be_visible()

    analyst.goto(f"/adjustments/{nokia.pk}/")
    press(analyst, "Calculate")
    press(analyst, "Draft the final notice")
    approve_and_issue(analyst, approver)
    assert terms_of("CG1-2016-06-C-2.91") == ("2.85", "59")
