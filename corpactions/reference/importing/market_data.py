"""Plans a day's open interest and settlement prices."""

from datetime import date
from typing import Any

from corpactions.errors import Refused
from corpactions.reference.importing.listed import index_on
from corpactions.reference.importing.plans import Plan, checked_figure, differences
from corpactions.reference.matching import NoMatch
from corpactions.reference.models import MarketData
from corpactions.tabular import Table

_MOST_OPEN_INTEREST = 10**12


class EndOfDay:
    """The market data of the plan's trading day, as it is stored and as the file would leave it."""

    def __init__(self, plan: Plan, day: date) -> None:
        if day > plan.venue.today():
            raise Refused(f"{day} has not come yet on {plan.venue}, so it has no market data for that day.")
        if not plan.venue.calendar.is_open(day):
            raise Refused(f"{plan.venue} is closed on {day:%A} {day}, so it has no market data for that day.")
        stored = MarketData.objects.filter(series__contract__venue=plan.venue, trading_day=day)
        self.plan, self.day = plan, day
        self.stored = {
            row[0]: row[1:] for row in stored.values_list("series__code", "pk", "open_interest", "settlement_price")
        }

    def take(self, code: str, row: dict[str, Any]) -> list[str]:
        """Plan a row's values, and say what they change. An empty cell is unknown, and leaves a known value alone."""
        if row.get("trading_day") not in (None, self.day):
            raise NoMatch("trading_day", f"It is {row['trading_day']}, but this import is for {self.day}.")
        new = {"open_interest": row.get("open_interest"), "settlement_price": checked_figure(row, "settlement_price")}
        if (new["open_interest"] or 0) >= _MOST_OPEN_INTEREST:
            raise NoMatch("open_interest", "It is absurdly large.")
        if code not in self.stored:
            if details := differences({}, new):
                self.plan.new_market_data.append((code, *new.values()))
            return details
        pk, *values = self.stored[code]
        old = dict(zip(new, values, strict=True))
        new = {name: old[name] if value is None else value for name, value in new.items()}
        if details := differences(old, new):
            self.plan.changed_market_data.append((*new.values(), pk))
        return details


def settle_trading_day(plan: Plan, table: Table) -> date | None:
    """The day that was chosen, or else the first that the file gives."""
    given = filter(None, (row.values.get("trading_day") for row in table.rows))
    plan.trading_day = plan.trading_day or next(given, None)
    return plan.trading_day


def plan_market_data(plan: Plan, table: Table) -> None:
    day = settle_trading_day(plan, table)
    if day is None:
        raise Refused("Say which trading day the file is for: it has no column that tells.")
    end_of_day, index = EndOfDay(plan, day), index_on(plan.venue, day)
    first_rows: dict[int, int] = {}
    for row in table.rows:
        with plan.row(row.number):
            values = row.values
            series = index.the_one(values)
            if first_rows.setdefault(series.pk, row.number) != row.number:
                raise NoMatch(None, f"{series.code} is also in row {first_rows[series.pk]}.")
            details = end_of_day.take(series.code, values)
            plan.count(row.number, series.code, new=series.code not in end_of_day.stored, details=details)
