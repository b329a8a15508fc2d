"""Turns what is in the database into the engine's inputs."""

from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import FilteredRelation, Q, QuerySet

from corpactions.adjustments.models import Adjustment, Calculation, Line
from corpactions.adjustments.ordering import applied_that_evening
from corpactions.engine import inputs as engine
from corpactions.engine.events import parse_event
from corpactions.engine.methods import gross_return_fall
from corpactions.engine.rounding import EXACT, Rounding, plain
from corpactions.engine.rules import Rulebook
from corpactions.errors import Refused
from corpactions.reference.models import Contract, Series

_CARRIED_PRICE = Rounding(8)
# Each is the first three fields of `Gathered`, then the engine's `Series` without its market data.
_LIVE_TERMS = (
    *("pk", "suspended", "adjusted_on"),
    *("code", "contract__code", "expiry", "size", "right", "strike", "version", "designation", "lepo"),
)
_OLD_TERMS = (
    *("series_id", "old_suspended", "old_adjusted_on"),
    *("code", "contract", "expiry", "old_size", "right", "old_strike", "old_version", "old_designation", "lepo"),
)


class Gathered(NamedTuple):
    """A series for the engine, with what its line must also remember in order to put it back."""

    series_id: int
    suspended: bool
    adjusted_on: date | None
    series: engine.Series


def current_inputs(adjustment: Adjustment) -> dict[str, Any]:
    """All that a calculation would rest on now, apart from series and market data. It is plain JSON."""
    action, base = adjustment.action, adjustment.applied_calculation
    ex_date, trading_day = action.ex_date, adjustment.last_cum_day
    if ex_date is None or trading_day is None:
        raise Refused("The ex-date is not known yet. Enter it on the event first.")
    return {
        "event": action.event_data,
        "cum_price": adjustment.cum_price and plain(adjustment.cum_price),
        "trading_day": trading_day.isoformat(),
        "rulebook": adjustment.venue.rulebook_on(ex_date).model_dump(mode="json"),
        "contracts": contracts_of(adjustment),
        "base": base and base.pk,
        "after": applied_that_evening(adjustment),
    }


def contracts_of(adjustment: Adjustment) -> list[dict[str, Any]]:
    """The contracts as they are before the adjustment, even if it has been applied."""
    contracts = adjustment.contracts
    successors = Contract.objects.filter(predecessor__in=contracts).exclude(status=Contract.Status.DISCONTINUED)
    succeeded = set(successors.values_list("predecessor", flat=True))
    base = adjustment.applied_calculation
    as_applied = {contract["id"]: contract for contract in base.inputs["contracts"]} if base else {}
    described = []
    for contract in contracts:
        running_off = contract.pk in succeeded or contract.status in (
            Contract.Status.RUNNING_OFF,
            Contract.Status.HALTED,
        )
        before = as_applied.get(contract.pk, {"running_off": running_off, "deliverable": contract.deliverable})
        described.append(
            {
                "id": contract.pk,
                "code": contract.code,
                "kind": contract.kind,
                "standard_size": plain(contract.standard_size),
                "flex": contract.flex,
                "gross_return": contract.gross_return,
                "strike_decimals": contract.strike_decimals,
                "price_decimals": contract.price_decimals,
                "running_off": before["running_off"],
                "deliverable": before["deliverable"],
            }
        )
    return described


def engine_inputs(stored: dict[str, Any], series: list[engine.Series]) -> engine.Inputs:
    contracts = [{name: row[name] for name in engine.Contract._fields if name in row} for row in stored["contracts"]]
    return engine.Inputs(
        rulebook=Rulebook.model_validate(stored["rulebook"]),
        event=parse_event(stored["event"]),
        cum_price=stored["cum_price"] and Decimal(stored["cum_price"]),
        contracts=engine.parse_rows(engine.Contract, contracts, under="contracts"),
        series=series,
    )


def gather_series(adjustment: Adjustment, stored: dict[str, Any]) -> list[Gathered]:
    """The series before the adjustment, with the market data of the last cum day."""
    day = date.fromisoformat(stored["trading_day"])
    market = ("market__open_interest", "market__settlement_price")
    if base := adjustment.applied_calculation:
        on_day = FilteredRelation("series__market_data", condition=Q(series__market_data__trading_day=day))
        rows = _gathered(base.lines.annotate(market=on_day), *_OLD_TERMS, *market)
    else:
        on_day = FilteredRelation("market_data", condition=Q(market_data__trading_day=day))
        live = Series.objects.filter(contract__in=[row["id"] for row in stored["contracts"]], expiry__gte=day)
        rows = _gathered(live.annotate(market=on_day), *_LIVE_TERMS, *market)
    for earlier in stored["after"]:
        rows = _carried_through(Calculation.objects.get(pk=earlier["calculation"]), rows)
    return rows


def stored_series(calculation: Calculation) -> list[Gathered]:
    """The series exactly as a calculation was given them."""
    return _gathered(calculation.lines.all(), *_OLD_TERMS, "open_interest", "settlement_price")


def _gathered(rows: QuerySet[Any], *columns: str) -> list[Gathered]:
    gathered = []
    for row in rows.order_by("pk").values_list(*columns).iterator(chunk_size=5000):
        code, contract, expiry, size, right, strike, version, letter, lepo, interest, price = row[3:]
        series = engine.Series(
            code, contract, expiry, size, interest, right or None, strike, version, letter, lepo, price
        )
        gathered.append(Gathered(row[0], row[1], row[2], series))
    return gathered


def _carried_through(earlier: Calculation, rows: list[Gathered]) -> list[Gathered]:
    """An event applied the same evening has already moved the series on from that day's market data."""
    lines = {line.series_id: line for line in earlier.lines.filter(reason="")}
    inputs, carried = engine_inputs(earlier.inputs, []), []
    falls = {
        contract.code: gross_return_fall(inputs.event, inputs.rulebook.rules, gross_return=contract.gross_return)
        for contract in inputs.contracts
    }
    for row in rows:
        series = row.series
        if line := lines.get(row.series_id):
            series = series._replace(
                open_interest=series.open_interest and series.open_interest * line.position_factor,
                settlement_price=_price_after(earlier, line, series.settlement_price, falls[line.contract]),
            )
        carried.append(row._replace(series=series))
    return carried


def _price_after(earlier: Calculation, line: Line, price: Decimal | None, fall: Decimal | None) -> Decimal | None:
    """A published reference price stands, unless the price that it came from has been corrected since."""
    if price is None:
        return None
    if line.reference_price is not None and price == line.settlement_price:
        return line.reference_price
    if fall:
        return _CARRIED_PRICE(EXACT.subtract(price, fall))
    if earlier.ratio is None:
        return price
    if line.lepo and (cum_price := earlier.inputs["cum_price"]):
        return _CARRIED_PRICE(EXACT.fma(Decimal(cum_price), earlier.ratio - 1, price))
    return _CARRIED_PRICE(EXACT.multiply(price, earlier.ratio))
