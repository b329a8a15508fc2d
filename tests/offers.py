from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.valuation import editing, files
from corpactions.adjustments.valuation.sheet import OpenSheet
from corpactions.adjustments.valuation.volatilities import days_before_announcement
from corpactions.reference.models import MarketData, Series
from corpactions.reference.prices import Quote, record_price
from corpactions.tabular import ReadOptions
from tests.driver import Desk
from tests.engine.helpers import future, option
from tests.support import run_jobs

ANNOUNCED = date(2024, 4, 15)
NO_INTEREST = [{"date": "2024-12-20", "rate": "0"}]


@dataclass
class Offer:
    """Works on an adjustment's sheet as its analyst, and runs the tasks that follow."""

    desk: Desk
    adjustment: Adjustment

    TERMS = {"type": "takeover", "bidder": "Bidder plc", "offer_price": "40.00", "announced_on": "2024-04-15"}
    SERIES = (
        *(option(f"C{strike}", strike=strike) for strike in ("30", "36", "40")),
        *(option(f"P{strike}", strike=strike, right="put") for strike in ("36", "60")),
        future("F"),
    )

    @property
    def opened(self):
        return OpenSheet(Adjustment.objects.get(pk=self.adjustment.pk))

    @property
    def rows(self):
        return {item.code: item.row for item in self.opened.items}

    def do(self, step, **arguments):
        step(adjustment=self.adjustment, actor=self.desk.analyst, revision=self.opened.sheet.revision, **arguments)
        run_jobs()

    def set(self, **parameters):
        self.do(editing.set_parameters, **{"rates": NO_INTEREST, "steps": 100} | parameters)

    def fill(self, **parameters):
        self.set(**parameters)
        self.do(editing.set_one_volatility, volatility=Decimal("0.25"))

    def override(self, code, reason="Checked against a broker's quote", **figures):
        given = {name: Decimal(figure) for name, figure in figures.items()}
        self.do(editing.override, series_id=Series.objects.get(code=code).pk, reason=reason, **given)

    def upload(self, content, data):
        data = data.encode() if isinstance(data, str) else data
        who = {"adjustment": self.adjustment, "actor": self.desk.analyst}
        notes = files.import_file(**who, content=content, name="model.csv", data=data, options=ReadOptions())
        run_jobs()
        return " ".join(notes)

    def supply_values(self):
        self.upload("fair_value", "id,fair_value\nC30,10.20\nC36,5\nC40,3\nP36,1\nP60,20\nF,40.05\n")

    def imply(self):
        editing.request_implying(adjustment=self.adjustment, actor=self.desk.analyst)
        run_jobs()

    def change(self, **terms):
        action = self.adjustment.action
        action.refresh_from_db()
        self.desk.change(action, "The offer has changed", terms=action.terms | terms)

    def settle(self, **options):
        return self.desk.finalise(self.adjustment, None, **options)


def trade_before_announcement(opened, volatility_on=lambda number: Decimal("0.30"), price=Decimal(35)):
    """Stores the share's and the options' prices. The put at 60 is at its intrinsic value every day."""
    for number, day in enumerate(days_before_announcement(opened)):
        model = opened.model_on(day, price)
        options = {item.row.series_id: item.terms for item in opened.items if item.terms.right}
        values = model.values([one._replace(volatility=volatility_on(number)) for one in options.values()])
        record_price(Quote(opened.adjustment.action.company, day), price)
        MarketData.objects.bulk_create(
            MarketData(
                series_id=pk,
                trading_day=day,
                settlement_price=60 - price if one.strike == 60 else round(values[one.id], 4),
            )
            for pk, one in options.items()
        )
