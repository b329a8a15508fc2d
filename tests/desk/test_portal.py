"""What a member reads in the browser."""

from tests.engine.helpers import PACKAGE
from tests.support import LAST_CUM_DAY as DAY
from tests.support import words_of


def test_a_member_reads_a_notice_and_checks_pasted_positions(client_of, desk, listed, enter, member):
    notice, pages = desk.finalise(enter(listed(rulebook="euronext-paris")), "40"), client_of(member)

    assert "0.97500000" in pages.get("/", follow=True).text
    assert "Attachment" in pages.get(f"/member/notices/{notice.pk}/").text
    assert "EUR -12.80" in pages.post("/member/positions/", {"notice": notice.pk, "pasted": "id\tqty\ncall\t10"}).text
    assert "Row 2, column id" in pages.post("/member/positions/", {"notice": notice.pk, "pasted": "id,qty\nx,1"}).text


def test_the_position_check_names_a_new_deliverable(client_of, desk, listed, enter, member):
    notice = desk.finalise(enter(listed(), PACKAGE, other_company=listed(rulebook=None, name="Other NV")), None)
    page = client_of(member).post("/member/positions/", {"notice": notice.pk, "pasted": "id,qty\ncall,10"})

    assert "1 Example AG (DE0007164600) + 0.25 Other NV (NL0011794037)" in page.text


def test_amounts_are_marked_while_their_correction_is_awaited(client_of, desk, listed, enter, member):
    adjustment = enter(listed(rulebook="euronext-paris"))
    desk.finalise(adjustment, "41")
    amounts = desk.publish(adjustment, "equalisation", on=DAY)
    assert "Do not use" not in client_of(member).get(f"/member/notices/{amounts.pk}/").text
    correction = desk.finalise(adjustment, "40")

    assert "Do not use these amounts" in client_of(member).get(f"/member/notices/{amounts.pk}/").text
    assert f"The amounts in {amounts.number} no longer apply" in words_of(correction)


def test_a_final_notices_page_gives_the_successor_once_it_is_named(client_of, desk, listed, enter, member):
    final = desk.finalise(enter(listed()), "40")
    assert "The successor of" not in client_of(member).get(f"/member/notices/{final.pk}/").text
    desk.complete(final.adjustment.follow_ups.get(kind="name_successor"))

    assert "The successor of FUT is FUTN" in client_of(member).get(f"/member/notices/{final.pk}/").text
