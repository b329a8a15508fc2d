"""One check for many calculations."""

from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext

from corpactions.adjustments.checks.staleness import Cause, staleness
from corpactions.adjustments.models import Calculation
from corpactions.reference.models import MarketData
from tests.engine.helpers import future, option
from tests.support import LAST_CUM_DAY


def test_each_calculation_gets_its_own_reasons_in_a_fixed_number_of_queries(desk, listed, enter):
    def calculated(name):
        contracts = [
            {"code": f"{name}{kind[0].upper()}", "kind": kind, "standard_size": 100} for kind in ("option", "future")
        ]
        series = option(f"{name} call", contract=f"{name}O"), future(f"{name} future", contract=f"{name}F")
        desk.calculate(adjustment := enter(listed(*series, name=name, contracts=contracts)), "40")
        return adjustment

    def check():
        with CaptureQueriesContext(connection) as queries:
            found = staleness(Calculation.objects.all())
        return [[reason.cause for reason in reasons] for reasons in found.values()], len(queries)

    calculated("A")
    desk.publish(calculated("B"), "final", on=LAST_CUM_DAY)
    reasons, for_two = check()
    assert reasons == [[], []]

    desk.change(calculated("C").action, "Raised", terms={"special_dividend": "2"})
    desk.publish(calculated("D"), "final", on=LAST_CUM_DAY)
    assert check() == ([[], [], [Cause.INPUTS], []], for_two)

    MarketData.objects.filter(series__code__in=["A call", "D future"]).update(settlement_price=Decimal(41))
    assert check()[0] == [[Cause.OPTIONS_DATA], [], [Cause.INPUTS], [Cause.FUTURES_DATA]]
