"""A sheet together with all that it rests on."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from corpactions.adjustments.calculation.outcomes import foreseen
from corpactions.adjustments.calculation.stored import Origins, Override, Situation, StoredSheet
from corpactions.adjustments.inputs.situation import situation_of
from corpactions.adjustments.models import Adjustment, Sheet, SheetRow
from corpactions.audit.chain import digest_of
from corpactions.audit.history import CHANGED, record_history_of
from corpactions.engine import inputs as engine
from corpactions.engine.errors import InputError, some_of
from corpactions.engine.fair_value.doubts import Doubt, doubts_by_series
from corpactions.engine.fair_value.model import Model
from corpactions.engine.fair_value.parameters import Valuation
from corpactions.engine.figures import Figures, uses_cum_price
from corpactions.engine.rounding import Rounding, plain
from corpactions.engine.rules import RuleLog
from corpactions.engine.treatments import ClosedOut, Unmodelled
from corpactions.errors import Refused
from corpactions.reference.bulk import update_rows
from corpactions.reference.models import Series

_COLUMNS = tuple(field.name for field in SheetRow._meta.fields if not (field.is_relation or field.primary_key))


@dataclass(frozen=True)
class Closing:
    """A contract that is closed out."""

    contract: engine.Contract
    treatment: ClosedOut
    rounding: Rounding
    first_expiry: date


@dataclass(frozen=True)
class Item:
    """A series that is to be settled. Its row is not saved until it holds something."""

    terms: engine.Series
    closing: Closing
    row: SheetRow

    @property
    def code(self) -> str:
        return self.terms.id

    @property
    def series(self) -> engine.Series:
        return self.terms._replace(volatility=self.row.volatility_used, fair_value=self.row.fair_value)

    @property
    def unmodelled(self) -> Unmodelled | None:
        return self.closing.treatment.unmodelled

    @property
    def takes_volatility(self) -> bool:
        return bool(self.terms.right) and not self.unmodelled

    @property
    def lacks_volatility(self) -> bool:
        return self.takes_volatility and self.row.supplied_value is None and self.row.volatility_used is None

    @property
    def lacks_value(self) -> bool:
        return bool(self.unmodelled) and self.row.supplied_value is None

    @property
    def modelled(self) -> bool:
        return not (self.unmodelled or self.lacks_volatility) and self.row.supplied_value is None


class OpenSheet:
    """An adjustment's sheet and series, read once, so make another after a change. A new `sheet` is not saved."""

    def __init__(self, adjustment: Adjustment, situation: Situation | None = None) -> None:
        self.adjustment, self.situation = adjustment, situation or situation_of(adjustment)
        self.event, self.rules = self.situation.event, self.situation.rulebook.rules
        self.sheet = Sheet.objects.filter(adjustment=adjustment).first() or Sheet()
        self.sheet.adjustment = adjustment

    @staticmethod
    def to_change(adjustment: Adjustment) -> "OpenSheet":
        adjustment.refresh_from_db()
        if not adjustment.is_live:
            raise Refused(f"The adjustment is {adjustment.status}, so its valuation sheet cannot change.")
        if (opened := open_sheet(adjustment)) is None:
            raise Refused("The event ends no contract on this venue, so there is nothing to value.")
        return opened

    @cached_property
    def closings(self) -> dict[int, Closing]:
        """The contracts that end, by their id."""
        return {
            outcome.id: Closing(
                self.situation.for_engine(outcome.before),
                outcome.treatment,
                outcome.decision.conventions.prices,
                outcome.decision.first_expiry or self.valuation_date,
            )
            for outcome in foreseen(self.situation)
            if isinstance(outcome.treatment, ClosedOut)
        }

    @cached_property
    def contracts(self) -> dict[str, engine.Contract]:
        return {closing.contract.code: closing.contract for closing in self.closings.values()}

    @property
    def uses_cum_price(self) -> bool:
        return any(uses_cum_price(self.event, closing.treatment) for closing in self.closings.values())

    @cached_property
    def price(self) -> Decimal | None:
        """The reference price, once the terms or the cum price give it."""
        try:
            return Figures(self.event, self.situation.rulebook, self.adjustment.cum_price, RuleLog()).reference_price()
        except InputError:
            return None

    @cached_property
    def valuation_date(self) -> date:
        """The day as of which series are valued. It is today until the last trading day is known."""
        return self.sheet.valuation_date or self.adjustment.last_cum_day or self.adjustment.venue.today()

    @cached_property
    def payment_date(self) -> date | None:
        day = self.adjustment.last_cum_day
        if self.sheet.payment_date or day is None:
            return self.sheet.payment_date
        return self.adjustment.venue.calendar.add_trading_days(day, self.rules.fair_value_payment_days.value)

    @property
    def steps(self) -> int:
        return self.sheet.steps or self.rules.tree_steps.value

    @cached_property
    def valuation(self) -> Valuation | None:
        sheet = self.sheet
        if not sheet.rates:
            return None
        return Valuation(date=self.valuation_date, rates=sheet.rates, dividends=sheet.dividends, steps=self.steps)

    @property
    def model(self) -> Model | None:
        return Model(self.valuation, self.price, self.steps, self.contracts) if self.valuation and self.price else None

    def model_on(self, day: date, price: Decimal) -> Model:
        """The model for an earlier day, with the share's price of then. The sheet must have its rates."""
        assert self.valuation is not None
        return Model(self.valuation.model_copy(update={"date": day}), price, self.steps, self.contracts)

    @cached_property
    def items(self) -> list[Item]:
        """The series that are to be settled, in reading order."""
        rows = {row.series_id: row for row in self.sheet.rows.all()} if self.sheet.pk else {}
        first_expiry = min((closing.first_expiry for closing in self.closings.values()), default=date.max)
        listed = Series.objects.filter(contract__in=self.closings, expiry__gte=first_expiry)
        items = []
        for one in listed.iterator(chunk_size=5000):
            closing = self.closings[one.contract_id]
            same = {name: getattr(one, name) for name in ("expiry", "size", "strike", "version", "designation", "lepo")}
            terms = engine.Series(one.code, closing.contract.code, open_interest=None, right=one.right or None, **same)  # type: ignore[arg-type]
            items.append(Item(terms, closing, rows.get(one.pk) or SheetRow(series_id=one.pk)))
        return sorted(items, key=lambda item: _reading_order(item.terms))

    def is_outdated(self, item: Item) -> bool:
        """Whether its value was supplied for another reference price or day. A dividend future's rests on neither."""
        row = item.row
        if row.supplied_value is None or item.unmodelled == Unmodelled.DIVIDEND_FUTURE:
            return False
        # While values are as of today, yesterday's are as good an indication.
        day_is_known = self.sheet.valuation_date or self.adjustment.last_cum_day
        return row.supplied_for != self.price or (bool(day_is_known) and row.supplied_as_of != self.valuation_date)

    def shown_value(self, item: Item) -> Decimal | None:
        """A series' fair value, but never one of the model's that is out of date."""
        return item.row.fair_value if self.is_valued else item.row.supplied_value

    @property
    def given_to_model(self) -> str:
        """A digest of all that the model's values rest on."""
        series = [
            (item.series._replace(fair_value=None), item.closing.rounding) for item in self.items if item.modelled
        ]
        exercise = [contract.exercise for contract in self.contracts.values()]
        valuation = self.valuation and self.valuation.model_dump(mode="json")
        return digest_of([str(self.price), valuation, exercise, repr(series)])

    @cached_property
    def is_valued(self) -> bool:
        return self.sheet.valued_for == self.given_to_model

    @cached_property
    def doubts(self) -> dict[str, list[Doubt]]:
        """What is odd about each fair value, by the series' id. Values that are out of date are not judged."""
        if self.price is None or not self.is_valued:
            return {}
        valued = [item.series for item in self.items if item.row.fair_value is not None]
        return doubts_by_series(valued, self.contracts, self.price, self.valuation)


def open_sheet(adjustment: Adjustment, situation: Situation | None = None) -> OpenSheet | None:
    """The adjustment's valuation sheet. None where the event ends no contract."""
    if not adjustment.action.event.may_end_contracts:
        return None
    opened = OpenSheet(adjustment, situation)
    return opened if opened.closings else None


def _reading_order(series: engine.Series) -> tuple[object, ...]:
    return series.contract, series.expiry, series.strike or 0, series.version, series.right or "", series.id


@contextmanager
def storing(opened: OpenSheet) -> Iterator[None]:
    """Saves the sheet, and those rows that the block has changed."""
    sheet, before = opened.sheet, {item.row.series_id: _cells(item.row) for item in opened.items}
    yield
    rows = [item.row for item in opened.items]
    # Without the model's values, so that undoing a change gives the digest that a calculation has.
    used = [(row.series_id, _text(row.volatility_used), _text(row.supplied_value)) for row in rows]
    sheet.rows_digest = digest_of(sorted(one for one in used if one[1:] != (None, None)))
    sheet.save()
    changed = [row for row in rows if _cells(row) != before[row.series_id]]
    stored = [row for row in changed if row.pk]
    update_rows(SheetRow, _COLUMNS, [(*_cells(row), row.pk) for row in stored])
    record_history_of(SheetRow, [row.pk for row in stored], CHANGED)
    new = [row for row in changed if not row.pk]
    for row in new:
        row.sheet = sheet
    SheetRow.objects.bulk_create(new)


def _cells(row: SheetRow) -> tuple[str | None, ...]:
    return tuple(_text(getattr(row, name)) for name in _COLUMNS)


def _text(value: Decimal | date | str | None) -> str | None:
    if isinstance(value, date):
        return value.isoformat()
    return plain(value) if isinstance(value, Decimal) else value


def stored_sheet(opened: OpenSheet) -> StoredSheet:
    """What a calculation copies from the sheet. The last trading day must be known."""
    assert opened.payment_date is not None
    origins, implied = origins_of(opened), opened.sheet.implied
    return StoredSheet(
        valuation_date=opened.valuation_date,
        valuation=opened.valuation,
        payment_date=opened.payment_date,
        window=implied.window if implied and (origins.implied or origins.nearest) else None,
        origins=origins,
        overrides=tuple(
            Override(
                series=one.code, volatility=one.row.own_volatility, fair_value=one.row.own_value, reason=one.row.reason
            )
            for one in opened.items
            if one.row.overridden
        ),
        rows_digest=opened.sheet.rows_digest,
    )


def origins_of(opened: OpenSheet) -> Origins:
    return Origins(**Counter(origin for item in opened.items for origin in _origins(item)))


def _origins(item: Item) -> Iterator[str]:
    row = item.row
    if row.supplied_value is not None:
        yield "supplied"
    elif item.modelled:
        yield "forward" if not item.terms.right else "own_volatility" if row.overridden else row.source
        if row.source == SheetRow.Source.IMPLIED and row.remark and not row.overridden:
            yield "partly_implied"


def refuse_gaps(opened: OpenSheet) -> None:
    if found := gaps(opened):
        raise Refused("\n".join(["The valuation sheet is not complete.", *found]))


def gaps(opened: OpenSheet) -> list[str]:
    """What the analyst must still do on the sheet before the series can be settled."""
    items, last_day, found = opened.items, opened.adjustment.last_cum_day, []
    if opened.valuation is None and any(item.modelled or item.lacks_volatility for item in items):
        found.append("No interest rate has been entered.")
    if lacking := [item.code for item in items if item.lacks_volatility]:
        found.append(f"There is no volatility for {len(lacking):,} series: {some_of(lacking)}.")
    for why in dict.fromkeys(item.unmodelled for item in items if item.lacks_value and item.unmodelled):
        lacking = [item.code for item in items if item.lacks_value and item.unmodelled == why]
        found.append(f"A fair value must be supplied for {len(lacking):,} series, as {why.words}: {some_of(lacking)}.")
    if opened.price and (outdated := [item.code for item in items if opened.is_outdated(item)]):
        found.append(
            f"The reference price is now {plain(opened.price)} and the valuation date {opened.valuation_date}, but the"
            f" fair value of {len(outdated):,} series was supplied for another price or date: {some_of(outdated)}."
            " Supply it again, or confirm that it stands."
        )
    if last_day and opened.payment_date and opened.payment_date < last_day:
        found.append(f"The payment date, {opened.payment_date}, is before the last trading day, {last_day}.")
    return found
