"""Plans a day's open interest and settlement prices."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from corpactions.engine.rounding import plain
from corpactions.errors import Refused
from corpactions.reference.bulk import Among, as_text, fetch
from corpactions.reference.importing.finding import Finder
from corpactions.reference.importing.nearby import in_portions, stored_decimal
from corpactions.reference.importing.plans import MOST_SHOWN, Findings, Plan, checked_figure, differences
from corpactions.reference.matching import NoMatch
from corpactions.reference.models import MarketData, Series, Venue
from corpactions.tabular import Problem, Rows, Table

_MOST_OPEN_INTEREST = 10**12
_SEVERAL_DAYS = "Several days can come only as market data for all shares, with no trading day chosen."


class Figures(NamedTuple):
    """A series' figures of one day. None is unknown."""

    open_interest: int | None
    settlement_price: Decimal | None

    def over(self, old: "Figures") -> "Figures":
        """An empty cell is unknown, and leaves a known value alone."""
        return Figures(
            old.open_interest if self.open_interest is None else self.open_interest,
            old.settlement_price if self.settlement_price is None else self.settlement_price,
        )


class Stored(NamedTuple):
    pk: int
    figures: Figures


class Day(NamedTuple):
    """A file's market data, checked, and by column. `sound` has the indexes of the rows that have no fault."""

    day: date
    numbers: Sequence[int]
    series: Sequence[int]
    contracts: Sequence[int]
    open_interest: Sequence[int | None]
    prices: Sequence[Decimal | None]
    sound: Sequence[int]


def stored_on(day: date, series: Iterable[int]) -> dict[int, Stored]:
    """The market data that is stored for a day, by the series' primary key."""
    rows = MarketData.objects.filter(Among("series_id", series), trading_day=day)
    return {
        owner: Stored(pk, Figures(interest, stored_decimal(price)))
        for owner, pk, interest, price in fetch(rows, "series_id", "id", "open_interest", as_text("settlement_price"))
    }


def checked_figures(row: dict[str, Any], day: date) -> Figures:
    if row.get("trading_day") not in (None, day):
        raise NoMatch("trading_day", f"It is {row['trading_day']}, but this import is for {day}. {_SEVERAL_DAYS}")
    figures = Figures(row.get("open_interest"), checked_figure(row, "settlement_price"))
    if (figures.open_interest or 0) >= _MOST_OPEN_INTEREST:
        raise NoMatch("open_interest", "It is absurdly large.")
    return figures


def refuse_unless_traded(plan: Plan, day: date) -> None:
    if day > plan.venue.today():
        raise Refused(f"{day} has not come yet on {plan.venue}, so it has no market data for that day.")
    if not plan.venue.calendar.is_open(day):
        raise Refused(f"{plan.venue} is closed on {day:%A} {day}, so it has no market data for that day.")


class EndOfDay:
    """The market data that a list of series brings, for the series that `look_up` was last given."""

    def __init__(self, plan: Plan, day: date) -> None:
        refuse_unless_traded(plan, day)
        self.plan, self.day = plan, day
        self.stored: dict[str, Stored] = {}

    def look_up(self, codes: dict[int, str]) -> None:
        self.stored = {codes[pk]: one for pk, one in stored_on(self.day, codes).items()}

    def take(self, code: str, row: dict[str, Any]) -> list[str]:
        """Plan a row's values, and say what they change."""
        new = checked_figures(row, self.day)
        if code not in self.stored:
            if details := differences({}, new._asdict()):
                self.plan.market_data_by_code.append((code, *new))
            return details
        pk, old = self.stored[code]
        if details := differences(old._asdict(), new.over(old)._asdict()):
            self.plan.changed_market_data.append((*new.over(old), pk))
        return details


def settle_trading_day(plan: Plan, table: Table) -> date | None:
    """The day that was chosen, or else the first that the file gives."""
    plan.trading_day = plan.trading_day or next(filter(None, Rows.of(table.rows).column("trading_day")), None)
    return plan.trading_day


def plan_market_data(plan: Plan, table: Table, *, skip_unknown: bool = False) -> None:
    checked = check_market_data(plan, table, skip_unknown=skip_unknown)
    compare(plan, checked, checked.sound)


@dataclass
class DaysPlan(Findings):
    """What a file with several days' market data would change. The days' plans share its findings."""

    days: list[Plan] = field(default_factory=list)

    def write(self) -> None:
        for plan in self.days:
            plan.write()


def has_several_days(table: Table) -> bool:
    return len(set(filter(None, Rows.of(table.rows).column("trading_day")))) > 1


def plan_days(venue: Venue, table: Table, *, skip_unknown: bool) -> DaysPlan:
    """Plan a file whose rows say their own day, a day at a time."""
    whole, rows, by_day = DaysPlan(), Rows.of(table.rows), defaultdict(list)
    for at, day in enumerate(rows.column("trading_day")):
        by_day[day].append(at)
    undated = "It is empty, and the other rows are of several days."
    whole.problems += [Problem(rows.numbers[at], "trading_day", undated) for at in by_day.pop(None, ())]
    shared = {name: getattr(whole, name) for name in ("problems", "notes", "scale", "currencies", "counts", "_digest")}
    for day in sorted(by_day):
        whole.days.append(plan := Plan(venue, trading_day=day, **shared))
        try:
            plan_market_data(plan, replace(table, rows=rows.at(by_day[day])), skip_unknown=skip_unknown)
        except Refused as refusal:
            whole.problems += [Problem(rows.numbers[at], "trading_day", str(refusal)) for at in by_day[day]]
        whole.unlisted |= plan.unlisted
        for outcome, shown in whole.shown.items():
            dated = ([number, code, f"{day}: {details}"] for number, code, details in plan.shown[outcome])
            shown += islice(dated, MOST_SHOWN - len(shown))
    whole.notes[:] = [f"It has {len(by_day)} days, from {min(by_day)} to {max(by_day)}.", *dict.fromkeys(whole.notes)]
    return whole


def check_market_data(plan: Plan, table: Table, *, skip_unknown: bool) -> Day:
    day, rows = settle_trading_day(plan, table), Rows.of(table.rows)
    if day is None:
        raise Refused("Say which trading day the file is for: it has no column that tells.")
    refuse_unless_traded(plan, day)
    finder, prices = Finder(plan, rows, day, skip_unknown=skip_unknown), rows.column("settlement_price")
    finder.find()
    named = set(finder.contracts)
    contracts = {contract.pk: contract for contract in finder.by_code.values() if contract.pk in named}
    plan.currencies.update(contract.price_currency for contract in contracts.values())
    futures = {pk for pk, contract in contracts.items() if plan.scale.takes_prices_of(contract)}
    for pk, price in dict.fromkeys(pair for pair in zip(finder.contracts, prices, strict=True) if pair[0] in futures):
        plan.scale.add_price(contracts[pk], price)
    # Figures first, because in a file of several days the fault is the day, not that each series comes again.
    faulty = _with_faulty_figures(plan, rows, day, (at for at, pk in enumerate(finder.series) if pk))
    others = [0 if at in faulty else pk for at, pk in enumerate(finder.series)] if faulty else finder.series
    faulty |= _repeated(plan, rows, others)
    sound = array("i", (at for at, pk in enumerate(finder.series) if pk and at not in faulty))
    return Day(day, rows.numbers, finder.series, finder.contracts, rows.column("open_interest"), prices, sound)


def compare(plan: Plan, file: Day, indexes: Sequence[int]) -> None:
    """Plan those of the file's rows. Only the few that the preview shows are put into words."""
    for batch in in_portions(indexes):
        series = list(map(file.series.__getitem__, batch))
        stored, new, changed = stored_on(file.day, series), [], []
        for at, pk in zip(batch, series, strict=True):
            interest, price = file.open_interest[at], file.prices[at]
            if pk not in stored:
                if interest is not None or price is not None:
                    new.append((at, (pk, interest, None if price is None else plain(price))))
            elif (figures := Figures(interest, price).over(stored[pk].figures)) != stored[pk].figures:
                changed.append((at, (*figures, stored[pk].pk)))
        for outcome, found, spool in (
            ("new", new, plan.new_market_data),
            ("changed", changed, plan.changed_market_data),
        ):
            spool.extend(row for _, row in found)
            plan.counts[outcome] += len(found)
            _show(plan, outcome, file, [at for at, _ in found[: MOST_SHOWN - len(plan.shown[outcome])]], stored)
        plan.counts["unchanged"] += len(batch) - len(new) - len(changed)
        plan.rests_on([stored[file.series[at]] for at, _ in changed])
    plan.rests_on((file.day, plan.new_market_data.digest(), plan.changed_market_data.digest()))


def _show(plan: Plan, outcome: str, file: Day, indexes: Sequence[int], stored: dict[int, Stored]) -> None:
    codes = _codes(file.series[at] for at in indexes) if indexes else {}
    for at in indexes:
        new, known = Figures(file.open_interest[at], file.prices[at]), stored.get(file.series[at])
        old = known.figures._asdict() if known else {}
        details = differences(old, (new.over(known.figures) if known else new)._asdict())
        plan.shown[outcome].append([file.numbers[at], codes[file.series[at]], ", ".join(details)])


def _repeated(plan: Plan, rows: Rows, series: Sequence[int]) -> set[int]:
    """Report each row whose series an earlier one has."""
    if len(set(filter(None, series))) == len(series) - series.count(0):
        return set()
    firsts: dict[int, int] = {}
    again = array("i", (at for at, pk in enumerate(series) if pk and firsts.setdefault(pk, at) != at))
    for batch in in_portions(again):
        codes = _codes(series[at] for at in batch)
        plan.problems += [
            Problem(rows.numbers[at], None, f"{codes[series[at]]} is also in row {rows.numbers[firsts[series[at]]]}.")
            for at in batch
        ]
    return set(again)


def _with_faulty_figures(plan: Plan, rows: Rows, day: date, found: Iterable[int]) -> set[int]:
    """The rows with a faulty figure. Equal figures may differ in their digits, so they are told apart as objects."""
    faults: dict[str, dict[int, NoMatch]] = {}
    for name in ("trading_day", "settlement_price", "open_interest"):
        values = rows.columns.get(name, ())
        for key, value in dict(zip(map(id, values), values, strict=True)).items():
            try:
                checked_figures({name: value}, day)
            except NoMatch as error:
                faults.setdefault(name, {})[key] = error
    faulty = set()
    for at in found if faults else ():
        fault = next(filter(None, (known.get(id(rows.columns[name][at])) for name, known in faults.items())), None)
        if fault:
            plan.problems.append(Problem(rows.numbers[at], fault.column, str(fault)))
            faulty.add(at)
    return faulty


def _codes(series: Iterable[int]) -> dict[int, str]:
    return dict(fetch(Series.objects.filter(Among("id", series)), "id", "code"))
