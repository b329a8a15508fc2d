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


def test_a_file_is_mapped_and_its_saved_source_reads_the_next(page_of, desk, listed, tmp_path):
    listed(rulebook="euronext-paris")
    analyst = page_of(desk.analyst)

    def upload(day, price, source=None):
        file = tmp_path / f"{day}.csv"
        rows = [f"EQ,OPT,20DEC2024,CE,40,{price},77", "EQ,OTHER,20DEC2024,CE,9,1.00,5", "IX,OPT,20DEC2024,CE,9,-,-"]
        file.write_text("\n".join(["Seg,Sym,Xpr,Tp,Strike,Px,Pos", *rows]))
        analyst.goto(f"/imports/new/?trading_day={day}")
        analyst.get_by_label("Venue").select_option(label="Euronext Paris")
        if source:
            analyst.get_by_label("Source").select_option(label=source)
        analyst.locator("[type=file]").set_input_files(file)
        press(analyst, "Upload and preview")

    upload("2024-05-29", "3.10")
    expect(analyst.get_by_role("cell", name="OTHER")).to_be_visible()
    expect(analyst.get_by_label("Read Strike as")).to_have_value("strike")
    fields = {"Sym": "Contract", "Xpr": "Expiry", "Tp": "Right", "Px": "Settlement price", "Pos": "Open interest"}
    for heading, field in fields.items():
        analyst.get_by_label(f"Read {heading} as").select_option(label=field)
    analyst.get_by_label("Only rows where").select_option("Seg")
    analyst.get_by_label("Is one of").first.fill("EQ")
    analyst.get_by_label("Size", exact=True).fill("100")
    analyst.get_by_label("Leave out the rows of contracts").check()
    press(analyst, "Read it with these choices")
    analyst.get_by_label("Name of the source").fill("Clearing house")
    press(analyst, "Save as a source")
    expect(analyst.get_by_text("The source Clearing house is saved.")).to_be_visible()
    press(analyst, "Confirm the import")
    expect(analyst.get_by_text("The file is imported.")).to_be_visible()

    upload("2024-05-30", "3.20", "Clearing house (market data of Euronext Paris)")
    expect(analyst.get_by_text("Rows set aside as contracts that are not listed: 1")).to_be_visible()
    press(analyst, "Confirm the import")
    expect(analyst.get_by_text("The file is imported.")).to_be_visible()
    prices = MarketData.objects.filter(series__code="call", open_interest=77).order_by("trading_day")
    assert [str(row.settlement_price) for row in prices] == ["3.10", "3.20"]
