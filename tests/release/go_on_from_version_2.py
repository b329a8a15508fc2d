"""Run by `test_upgrade` inside the upgraded installation: the desk goes on with what the second release left."""

import json
import lzma
from datetime import date
from decimal import Decimal
from pathlib import Path

from django.test import Client

from corpactions.accounts.models import User
from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.valuation import editing
from corpactions.members.tokens import create_token
from corpactions.notices import readiness, workflow
from corpactions.notices.models import Notice
from corpactions.reference.models import Company, Contract, MarketData, Series
from tests.driver import Desk, run_now
from tests.support import terms_of

DAY, EX_DATE = date(2024, 5, 31), date(2024, 6, 3)


def adjustments_of(name):
    return list(Adjustment.objects.filter(action__company__in=Company.matching(name)).order_by("pk"))


def rescind(desk, adjustment):
    desk.publish(adjustment, "rescission", on=DAY, remarks="It was a mistake.")


def differences(was, now, place):
    """A reply may gain fields, but may not lose or change one."""
    if isinstance(was, dict) and isinstance(now, dict):
        for key in was:
            yield from differences(was[key], now.get(key, "missing"), f"{place} {key}")
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        for index, pair in enumerate(zip(was, now, strict=True)):
            yield from differences(*pair, f"{place} [{index}]")
    elif was != now:
        yield f"{place} was {was!r:.200}, and is {now!r:.200}"


def mend_earlier_positions(recorded):
    """Correct the release's only wrong replies, in which a later notice showed at an earlier position of the feed."""

    def listing(name, position):
        return recorded[f"{name}/?limit=1000&as_of={EX_DATE}&known_at={position}"]

    for name, first_named_at in (("Acquirer", 14), ("Child", 15)):
        for position in range(first_named_at):
            companies = listing("companies", position)
            companies[:] = [company for company in companies if company["name"] != name]
    for position in (9, 10):  # the rescission that gave this successor up is at 11
        (successor,) = (row for row in listing("contracts", position) if row["predecessor"] == "POSF")
        successor["status"] = "announced"


def members_are_told_the_same():
    token = create_token(user=User.objects.get(username="member"), name="Test")
    api = Client(headers={"Authorization": f"Bearer {token}", "Host": "localhost"})
    recorded = json.loads(lzma.decompress(Path(__file__).with_name("version-2-replies.json.xz").read_bytes()))
    mend_earlier_positions(recorded)
    for path, rows in recorded.items():
        changed = list(differences(rows, api.get(f"/api/v1/{path}").json()["results"], path))
        assert not changed, "\n".join(changed)
    for notice in recorded["feed/?limit=1000"]:
        assert {api.get(link).status_code for link in notice["links"].values()} == {200}, notice["number"]


def every_page_opens(desk):
    pages = Client(HTTP_HOST="localhost")
    pages.force_login(desk.analyst)
    paths = ["/", f"/evening/?day={DAY}", "/follow-ups/"]
    paths += [f"/notices/{notice.pk}/" for notice in Notice.objects.all()]
    paths += [f"/adjustments/{adjustments_of(name)[0].pk}/sheet/" for name in ("Bought", "Valued")]
    for adjustment in Adjustment.objects.all():
        paths += [f"/adjustments/{adjustment.pk}/", f"/events/{adjustment.action_id}/"]
        paths += [f"/calculations/{calculation.pk}/" for calculation in adjustment.calculations.all()]
    for path in paths:
        assert pages.get(path).status_code == 200, path


def unissued_notices_are_issued(desk):
    """An upgrade may put a waiting notice out of date. It must then say so, and go through after a new run."""
    waiting = list(Notice.objects.unissued().order_by("pk"))
    assert [notice.state for notice in waiting] == ["draft", "in_review", "approved", "in_review"]
    for notice in waiting:
        if readiness.obstacles(notice, today=DAY):
            if notice.state != "draft":
                workflow.reopen(notice=notice, actor=desk.analyst)
            if notice.kind == "final":
                desk.calculate(notice.adjustment, "40")
        if notice.state == "draft":
            workflow.submit(notice=notice, actor=desk.analyst, revision=notice.revision, remarks="", today=DAY)
        if notice.state == "in_review":
            desk.approve(notice, on=DAY)
        workflow.issue(notice=notice, actor=desk.analyst, today=DAY)
    assert (waiting[0].number, waiting[0].position) == ("011/2024", 24)
    assert terms_of("Unissued call") == ("36.00", "111.1111")
    assert terms_of("Unissued euronext-paris call") == ("36.00", "111")
    assert terms_of("Unissued nasdaq-nordic call") == ("36.000", "111")


def the_first_of_three_events_is_corrected(desk):
    dividend, split, bonus = adjustments_of("Stacked")
    rescind(desk, bonus)
    assert terms_of("Stacked call") == ("18.00", "222.2222")
    rescind(desk, split)
    desk.finalise(dividend, "50")
    assert terms_of("Stacked call") == ("36.80", "108.6957")
    desk.finalise(split, None)
    assert terms_of("Stacked call") == ("18.40", "217.3914")


def a_correction_is_corrected(desk):
    (adjustment,) = adjustments_of("Corrected")
    assert desk.finalise(adjustment, "50").replaces.number == "CA240531DE3"
    assert terms_of("Corrected call") == ("36.80", "109")
    assert desk.publish(adjustment, "equalisation", on=EX_DATE).replaces.number == "CA240603DE"


def a_rescinded_event_goes_through(desk):
    (adjustment,) = adjustments_of("Postponed")
    desk.change(adjustment.action, "The court has decided", ex_date=date(2024, 6, 10))
    MarketData.objects.filter(series__code__startswith="Postponed").update(trading_day=date(2024, 6, 7))
    desk.finalise(Adjustment.objects.get(pk=adjustment.pk), "40")
    assert terms_of("Postponed call") == ("36.00", "111")


def names_baskets_and_successors_go_back(desk):
    for name in ("Newname", "Target", "Parent", "Rights"):
        for adjustment in reversed(adjustments_of(name)):
            rescind(desk, adjustment)
    for name in ("Oldname", "Target", "Parent", "Rights"):
        assert (terms_of(f"{name} call"), terms_of(f"{name} future")) == (("40.00", "100"), (None, "100"))
        contract = Series.objects.get(code=f"{name} future").contract
        assert (contract.code, contract.company.name, contract.deliverable) == (f"{name[:3].upper()}F", name, [])
        assert contract.status == Contract.Status.ACTIVE
    assert not Contract.listed().filter(code="RIGG").exists()


def takeovers_are_settled_and_corrected(desk):
    (bought,), (valued,) = adjustments_of("Bought"), adjustments_of("Valued")

    def fair_values(notice):
        return list(notice.calculation.lines.order_by("series").values_list("fair_value", flat=True))

    settled = Notice.in_force(bought, "final")
    run_now(editing.request_valuing(adjustment=valued, actor=desk.analyst))
    assert fair_values(desk.finalise(valued, None)) == fair_values(settled)  # the two sheets are alike

    call, value = Series.objects.get(code="Bought call"), Decimal("6.50")
    who = {"adjustment": bought, "actor": desk.analyst, "revision": bought.sheet.revision}
    editing.override(**who, series_id=call.pk, reason="A broker's quote", fair_value=value)
    assert fair_values(desk.finalise(bought, None)) == [value, *fair_values(settled)[1:]]


def go_on():
    desk = Desk(User.objects.get(username="analyst"), User.objects.get(username="approver"))
    members_are_told_the_same()
    every_page_opens(desk)
    unissued_notices_are_issued(desk)
    the_first_of_three_events_is_corrected(desk)
    a_correction_is_corrected(desk)
    a_rescinded_event_goes_through(desk)
    names_baskets_and_successors_go_back(desk)
    takeovers_are_settled_and_corrected(desk)
    print("went on")
