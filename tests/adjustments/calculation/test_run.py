from datetime import date

import pytest

from corpactions.adjustments.calculation.run import run_again
from corpactions.audit.models import Entry
from corpactions.errors import Refused
from corpactions.reference.models import MarketData
from tests.engine.helpers import option


def test_a_calculation_says_which_market_data_is_missing(desk, listed, enter):
    company = listed(option(), option("far", expiry="2025-12"), rulebook="euronext-paris")
    adjustment = enter(company)

    MarketData.objects.filter(series__code="far").update(open_interest=None)
    with pytest.raises(Refused, match="missing for 1 series, and decides what is adjusted: far"):
        desk.calculate(adjustment, "40")
    MarketData.objects.update(trading_day=date(2024, 5, 30))
    with pytest.raises(Refused, match="no open interest for 2024-05-31"):
        desk.calculate(adjustment, "40")
    assert Entry.objects.last().name == "calculation.failed"


def test_an_old_calculation_keeps_the_rules_that_it_used(desk, listed, enter, settings, tmp_path):
    calculation = desk.finalise(enter(listed()), "40").calculation
    settings.RULEBOOK_DIR = tmp_path
    (tmp_path / "own.toml").write_text('name = "eurex"\neffective_from = 2020-01-01\nextends = "nasdaq-nordic"')

    assert str(run_again(calculation).ratio) == "0.97500000"
    assert str(desk.finalise(calculation.adjustment, "40").calculation.ratio) == "0.9750000"
