"""Reads the series that a calculation is given, with the market data of the last cum day."""

from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import Case, FilteredRelation, Q, QuerySet, Value, When

from corpactions.adjustments.calculation.stored import StoredInputs
from corpactions.adjustments.inputs.contracts import missed_series
from corpactions.adjustments.models import Adjustment, Calculation, Line
from corpactions.engine import inputs as engine
from corpactions.engine.figures import price_after
from corpactions.reference.bulk import Among
from corpactions.reference.models import Series

_MARKET = ("market__open_interest", "market__settlement_price")
_LIVE_TERMS = (
    *("pk", "suspended", "adjusted_on"),
    *("code", "code_before", "expiry", "size", "right", "strike", "version", "designation", "lepo"),
)
_OLD_TERMS = (
    *("series_id", "old_suspended", "old_adjusted_on"),
    *("code", "contract", "expiry", "old_size", "right", "old_strike", "old_version", "old_designation", "lepo"),
)


class InputSeries(NamedTuple):
    """A series for the engine, with what its line must also remember in order to put it back."""

    series_id: int
    suspended: bool
    adjusted_on: date | None
    series: engine.Series


def gather_series(adjustment: Adjustment, inputs: StoredInputs) -> list[InputSeries]:
    """The series before the adjustment, with the market data of the last cum day."""
    day, base = inputs.trading_day, adjustment.applied_calculation
    live = Series.objects.filter(contract__in=[terms.id for terms in inputs.contracts], expiry__gte=day)
    if base is None:
        # What is listed for the ex-date already has the terms after the event, but it ends with its contract.
        cum = live if inputs.sheet else live.exclude(listed_from__gte=inputs.event.ex_date)
        return _carried(_as_they_are(cum, inputs), inputs)
    # What the corrected run left alone may have been changed since, by a correction of an earlier event.
    left_alone = base.lines.exclude(reason="").values("series")
    others = live.filter(Q(pk__in=left_alone) | Q(Among("id", [one.pk for one in missed_series(base)])))
    rows = [*_as_they_were(base.lines.filter(reason=""), day), *_as_they_are(others, inputs)]
    return _carried(sorted(rows, key=attrgetter("series_id")), inputs)


def with_present_prices(calculation: Calculation) -> list[InputSeries]:
    """A calculation's own series, with the market data as it is now."""
    return _carried(_as_they_were(calculation.lines.all(), calculation.trading_day), calculation.given)


def _as_they_are(series: QuerySet[Series], inputs: StoredInputs) -> list[InputSeries]:
    on_day = FilteredRelation("market_data", condition=Q(market_data__trading_day=inputs.trading_day))
    codes = [When(contract=terms.id, then=Value(terms.code)) for terms in inputs.contracts]
    return _read(series.annotate(market=on_day, code_before=Case(*codes, default=Value(""))), *_LIVE_TERMS, *_MARKET)


def _as_they_were(lines: QuerySet[Line], day: date) -> list[InputSeries]:
    on_day = FilteredRelation("series__market_data", condition=Q(series__market_data__trading_day=day))
    return _read(lines.annotate(market=on_day), *_OLD_TERMS, *_MARKET)


def _carried(rows: list[InputSeries], inputs: StoredInputs) -> list[InputSeries]:
    for earlier in inputs.after:
        rows = _carried_through(Calculation.objects.get(pk=earlier.calculation), rows)
    return rows


def stored_series(calculation: Calculation) -> list[InputSeries]:
    """The series exactly as a calculation was given them."""
    return _read(calculation.lines.all(), *_OLD_TERMS, "open_interest", "settlement_price", "volatility", "fair_value")


def _read(rows: QuerySet[Any], *columns: str) -> list[InputSeries]:
    read = rows.order_by("pk").values_list(*columns).iterator(chunk_size=5000)
    return [_one(*row) for row in read]


def _one(  # in the order of `_LIVE_TERMS` and `_OLD_TERMS`, with the market data, and a stored line's valuation
    series_id: int,
    suspended: bool,
    adjusted_on: date | None,
    code: str,
    contract: str,
    expiry: date,
    size: Decimal,
    right: Any,
    strike: Decimal | None,
    version: int,
    letter: str,
    lepo: bool,
    interest: int | None,
    price: Decimal | None,
    *valued: Any,
) -> InputSeries:
    series = engine.Series(
        code, contract, expiry, size, interest, right or None, strike, version, letter, lepo, price, *valued
    )
    return InputSeries(series_id, suspended, adjusted_on, series)


def _carried_through(earlier: Calculation, rows: list[InputSeries]) -> list[InputSeries]:
    """Move the day's market data on by an event that was applied the same evening."""
    lines = {line.series_id: line for line in earlier.lines.filter(reason="")}
    treatments, carried = {outcome.code: outcome.treatment for outcome in earlier.outcomes}, []
    for row in rows:
        series, price = row.series, row.series.settlement_price
        if line := lines.get(row.series_id):
            # A published reference price stands, unless the price that it came from has been corrected since.
            if line.reference_price is not None and price == line.settlement_price:
                price = line.reference_price
            elif price is not None:
                price = price_after(
                    treatments[line.contract],
                    price,
                    lepo=line.lepo,
                    cum_price=earlier.given.cum_price,
                    is_option=bool(series.right),
                )
            interest = series.open_interest and series.open_interest * line.position_factor
            series = series._replace(open_interest=interest, settlement_price=price)
        carried.append(row._replace(series=series))
    return carried
