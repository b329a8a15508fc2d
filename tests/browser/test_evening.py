"""The sheets, with five events on three venues and every click counted."""

from playwright.sync_api import expect

from corpactions.adjustments.models import FollowUp
from corpactions.notices.models import Notice

VENUES = ("euronext-paris", "euronext-amsterdam", "eurex")
# It counts what the browser receives, so a step cannot be left out of the count.
COUNT_CLICKS = "addEventListener('click', () => sessionStorage.clicks = Number(sessionStorage.clicks ?? 0) + 1, true)"


def test_fifteen_preliminary_notices_take_few_clicks(page_of, desk, firm, enter, set_clock):
    set_clock("2024-05-21T09:00")
    for _ in range(5):
        enter(firm(*VENUES))
    analyst, approver = pages = page_of(desk.analyst), page_of(desk.approver)
    for page in pages:
        page.add_init_script(COUNT_CLICKS)
        page.goto("/")

    analyst.get_by_role("link", name="Preliminary notices (15)").click()
    analyst.get_by_role("button", name="Draft and submit").click(timeout=120_000)
    expect(analyst.get_by_text("In review")).to_have_count(15)
    approver.get_by_role("link", name="Preliminary notices").click()
    approver.get_by_role("link", name="Review 15 notices").click()
    for place in range(1, 16):
        expect(approver.get_by_text(f"{place} of 15", exact=True)).to_be_visible()
        approver.get_by_role("button", name="Approve").click()
    approver.get_by_role("button", name="Issue the approved notices").click(timeout=120_000)
    expect(approver.get_by_text("Members have the present details")).to_be_visible()

    assert Notice.objects.issued().filter(kind="preliminary").count() == 15
    assert sum(int(page.evaluate("sessionStorage.clicks")) for page in pages) == 20


def test_typing_a_successors_code_ticks_its_row(page_of, desk, firm, enter):
    desk.finalise(enter(firm(with_future=True)), "40")
    page = page_of(desk.analyst)
    page.goto("/evening/?day=2024-05-31")
    ticked = page.locator("[name=ticked_follow_up]:checked")

    expect(ticked).to_have_count(0)
    page.get_by_label("Successor's code").fill("F0N")
    expect(ticked).to_have_attribute("value", str(FollowUp.objects.get(kind="name_successor").pk))


def test_a_busy_evening_takes_few_clicks(page_of, desk, firm, enter, set_clock):
    set_clock("2024-05-31T16:00")
    for _ in range(5):
        enter(firm(*VENUES))
    analyst, approver = pages = page_of(desk.analyst), page_of(desk.approver)
    for page in pages:
        page.add_init_script(COUNT_CLICKS)
        page.goto("/")

    def clicks():
        return sum(int(page.evaluate("sessionStorage.clicks ?? 0")) for page in pages)

    def approve_and_issue(count, approve):
        approver.get_by_role("link", name=f"Review {count} notices").click()
        for _ in range(count):
            expect(approver.get_by_role("button", name="Approve")).to_be_visible()
            approver.wait_for_load_state()
            with approver.expect_navigation():
                approve(approver.get_by_role("button", name="Approve"))
        approver.get_by_role("button", name="Issue the approved notices").click(timeout=120_000)
        expect(approver.get_by_text(f"{count} rows were sent to be issued")).to_be_visible()

    analyst.get_by_role("link", name="Evening sheet").click()
    expect(analyst.get_by_label("Cum price").first).to_be_focused()
    for number in range(5):
        analyst.keyboard.type(f"4{number}.10\n")
    analyst.get_by_role("button", name="Calculate and submit").click(timeout=120_000)
    expect(analyst.get_by_text("In review")).to_have_count(15)
    approver.get_by_role("link", name="Evening sheet").click()
    approve_and_issue(15, lambda button: button.click())

    prices = Notice.objects.issued().filter(kind="final").values_list("adjustment__cum_price", flat=True)
    assert sorted(map(str, prices)) == sorted([f"4{number}.10" for number in range(5)] * 3)
    assert 15 < clicks() <= 30

    analyst.reload()
    analyst.get_by_role("button", name="Submit the equalisation notices").click(timeout=120_000)
    analyst.get_by_label("Tick all follow-ups").check()
    analyst.get_by_role("button", name="Mark the ticked as done").click()
    expect(analyst.get_by_text("rows were marked")).to_be_visible()
    approver.reload()
    approve_and_issue(10, lambda button: button.page.keyboard.press("a"))
    approver.get_by_label("Tick all follow-ups").check()
    approver.get_by_role("button", name="Confirm the ticked").click()
    expect(approver.get_by_text("rows were confirmed")).to_be_visible()

    assert Notice.objects.issued().filter(kind="equalisation").count() == 10
    assert set(FollowUp.objects.filter(kind="cancel_orders").values_list("state", flat=True)) == {"done"}
    assert clicks() + 2 <= 70  # with the two reloads
    print(f"{clicks()} clicks in all")
