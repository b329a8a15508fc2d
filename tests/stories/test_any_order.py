"""Whatever the desk does, in whatever order, the series follow the notices in force and the trail verifies."""

import random
from contextlib import suppress
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from corpactions.adjustments.models import Adjustment, FollowUp, Line
from corpactions.audit.verification import verify
from corpactions.desk.stages import Standing
from corpactions.errors import Refused
from corpactions.notices import workflow
from corpactions.notices.models import Notice
from corpactions.reference.models import MarketData, Series
from tests.engine.helpers import DIVIDEND, RIGHTS, SPLIT, future, option
from tests.support import LAST_CUM_DAY as DAY

TERMS = ("strike", "size", "version", "designation")


@pytest.mark.parametrize("rulebook", ["eurex", "euronext-paris", "euronext-amsterdam", "nasdaq-nordic"])
@pytest.mark.slow
def test_a_seeded_walk(desk, listed, enter, rulebook):
    chance = random.Random(rulebook)
    far = {"expiry": "2025-06", "open_interest": 0}
    company = listed(option(), option("far", **far), future(), future("empty", **far), rulebook=rulebook)
    at_first = {series.pk: [getattr(series, name) for name in TERMS] for series in Series.objects.all()}
    for event in (DIVIDEND, RIGHTS, SPLIT):
        enter(company, event)

    def finalise(adjustment):
        desk.finalise(adjustment, str(Decimal(chance.randint(2800, 4200)) / 100), remarks="Again")

    def publish(adjustment):
        desk.publish(adjustment, chance.choice(["preliminary", "equalisation"]), on=DAY, remarks="Again")

    def correct_market_data(_):
        row = MarketData.objects.filter(series=chance.choice(sorted(at_first)))
        row.update(open_interest=chance.choice([0, 7]), settlement_price=Decimal(chance.randint(1, 45)))

    def follow_up(adjustment):
        for one in adjustment.follow_ups.filter(state="open", kind__in=FollowUp.BY_PEOPLE):
            desk.complete(one)

    for step in chance.choices([finalise, publish, correct_market_data, follow_up], [4, 1, 2, 1], k=25):
        with suppress(Refused, ValidationError):
            step(chance.choice(list(Adjustment.objects.all())))
        for notice in Notice.objects.unissued():
            assert notice.state == "draft", "it was refused only after it had been submitted"
            workflow.discard(notice=notice, actor=desk.analyst)

    finals = Notice.objects.in_force().filter(kind="final").order_by("position")
    expected = dict(at_first)
    for final in finals:
        for line in Line.objects.filter(calculation=final.calculation, reason=""):
            assert [getattr(line, f"old_{name}") for name in TERMS] == expected[line.series_id]
            expected[line.series_id] = [getattr(line, name) for name in TERMS]
    assert {pk: terms for pk, *terms in Series.objects.values_list("pk", *TERMS)} == expected != at_first
    assert finals.exclude(replaces=None).exists()
    assert all(Standing(adjustment).step.situation for adjustment in Adjustment.objects.all())
    assert verify().findings == []
