"""What a member reads in the browser."""

import re
from datetime import UTC, datetime

from corpactions.members.models import Delivery
from corpactions.members.subscriptions import subscribe
from corpactions.members.tokens import create_token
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


def test_void_amounts_are_marked_in_every_list(client_of, desk, listed, enter, member, make_user):
    subscribe(actor=member, channel="email", address="desk@firm.example", venues=[], isins=[])
    adjustment = enter(listed(rulebook="euronext-paris"))
    desk.finalise(adjustment, "41")
    amounts, staff = desk.publish(adjustment, "equalisation", on=DAY), client_of(make_user("auditor", "auditor"))
    lists = [(client_of(member), f"/member/{path}/") for path in ("notices", "deliveries")] + [
        (staff, path)
        for path in (
            *("/notices/", f"/events/{adjustment.action_id}/", f"/search/?q={amounts.number}"),
            "/admin/notices/notice/",
        )
    ]

    assert [path for pages, path in lists if ">Void<" in pages.get(path).text] == []
    desk.finalise(adjustment, "40")
    assert [path for pages, path in lists if ">Void<" not in pages.get(path).text] == []


def test_a_member_sees_times_in_the_venue_s_zone(client_of, desk, listed, enter, member):
    subscribe(actor=member, channel="email", address="desk@firm.example", venues=[], isins=[])
    desk.finalise(enter(listed()), "40")
    Delivery.objects.get().attempts.create(at=datetime(2024, 5, 31, 16, 45, tzinfo=UTC), outcome="Refused")
    create_token(user=member, name="Feed", days=1)

    assert "31 May 2024, 18:45 CEST" in client_of(member).get("/member/deliveries/").text
    assert re.search(r"\d:\d\d CES?T", client_of(member).get("/member/tokens/").text)
