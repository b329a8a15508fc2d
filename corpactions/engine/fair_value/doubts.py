"""Fair values and parameters that may be right, but that the approver should look at. No float is used."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import cache
from itertools import groupby, pairwise

from corpactions.engine.errors import Warning, some_of
from corpactions.engine.fair_value.parameters import Horizon, Valuation
from corpactions.engine.inputs import Contract, Inputs, Series
from corpactions.engine.results import Line
from corpactions.engine.rounding import plain, trimmed

_HIGH_VOLATILITY, _HIGH_RATE = Decimal("1.5"), Decimal("0.2")
# A call's and a put's volatility are far apart if they differ by both this much and this share of the lower.
_VOLATILITY_GAP, _VOLATILITY_SHARE = Decimal("0.05"), Decimal("0.2")
_FUTURES_GAP = Decimal("0.1")
_DAYS_FROM_EX_DATE = 10


class Doubt(StrEnum):
    BELOW_INTRINSIC = "below_intrinsic"
    ABOVE_CEILING = "above_ceiling"
    OUT_OF_ORDER = "out_of_order"
    FAR_FROM_FORWARD = "far_from_forward"
    HIGH_VOLATILITY = "high_volatility"
    CALL_AGAINST_PUT = "call_against_put"

    @property
    def words(self) -> str:
        return _DOUBTS[self]


_DOUBTS = {
    Doubt.BELOW_INTRINSIC: "The fair value is below intrinsic value",
    Doubt.ABOVE_CEILING: "The fair value is above all that the option can deliver",
    Doubt.OUT_OF_ORDER: "The fair value is out of order with the next strike's",
    Doubt.FAR_FROM_FORWARD: "The fair value is over 10% from the share's forward price",
    Doubt.HIGH_VOLATILITY: "The volatility is above 150%",
    Doubt.CALL_AGAINST_PUT: "As a wrong dividend would cause, the call's and the put's volatility are far apart",
}


def fair_value_warnings(inputs: Inputs, price: Decimal, lines: Sequence[Line]) -> Iterator[Warning]:
    contracts = {contract.code: contract for contract in inputs.contracts}
    valued = [line.old._replace(fair_value=line.fair_value) for line in lines if line.fair_value is not None]
    doubts = doubts_by_series(valued, contracts, price, inputs.valuation)
    for doubt in Doubt:
        if names := [name for name, found in doubts.items() if doubt in found]:
            yield Warning(doubt.value, f"{doubt.words} for {len(names):,} series: {some_of(names)}.")
    if moved := [one.id for one in valued if _far_from_last_price(one, contracts[one.contract])]:
        yield Warning(
            "far_from_last_price",
            f"The fair value is over 10% from the last settlement price for {len(moved):,} series: {some_of(moved)}.",
        )
    if inputs.valuation and inputs.event.ex_date:
        yield from _about_parameters(inputs.valuation, inputs.event.ex_date)
    closed = [contracts[code] for code in dict.fromkeys(one.contract for one in valued)]
    if baskets := [one.code for one in closed if one.deliverable]:
        yield Warning("basket_closed_out", f"{some_of(baskets)} ends too, though it delivers a basket.")
    protected = [one.code for one in closed if one.gross_return or one.full_dividend]
    if protected and inputs.valuation and inputs.valuation.dividends_to_come:
        yield Warning(
            "dividends_deducted",
            f"The model deducts the expected dividends for {some_of(protected)} too, though that is adjusted for"
            " every dividend. Should it have values of its own?",
        )


def doubts_by_series(
    valued: Sequence[Series], contracts: Mapping[str, Contract], price: Decimal, valuation: Valuation | None
) -> dict[str, list[Doubt]]:
    """The doubts about each fair value. Series without a doubt are left out."""

    @cache
    def horizon(expiry: date) -> Horizon | None:
        return Horizon.of(valuation, price, expiry) if valuation else None

    found: dict[str, list[Doubt]] = {}
    for one in valued:
        contract = contracts[one.contract]
        if _is_on_share(contract) and (doubt := _outside_bounds(one, contract, price, horizon(one.expiry))):
            found.setdefault(one.id, []).append(doubt)
        if (one.volatility or 0) > _HIGH_VOLATILITY:
            found.setdefault(one.id, []).append(Doubt.HIGH_VOLATILITY)
    for name in dict.fromkeys(_out_of_order(valued)):
        found.setdefault(name, []).append(Doubt.OUT_OF_ORDER)
    for name in _far_from_counterpart(valued):
        found.setdefault(name, []).append(Doubt.CALL_AGAINST_PUT)
    return found


def _is_on_share(contract: Contract) -> bool:
    return not contract.deliverable and contract.kind != "dividend_future"


def _far_from_last_price(series: Series, contract: Contract) -> bool:
    """The only check of a future that the reference price says nothing about."""
    value, last = series.fair_value, series.settlement_price
    if series.right or _is_on_share(contract) or value is None or last is None:
        return False
    return abs(value - last) > last * _FUTURES_GAP


def _outside_bounds(series: Series, contract: Contract, price: Decimal, horizon: Horizon | None) -> Doubt | None:
    value, strike = series.fair_value, series.strike
    assert value is not None
    if strike is None:
        forward = horizon.forward if horizon else price
        return Doubt.FAR_FROM_FORWARD if abs(value - forward) > forward * _FUTURES_GAP else None
    present_strike = horizon.discounted(strike, horizon.days) if horizon else strike
    # A European option cannot be exercised now, so its intrinsic value is that of the forward.
    gain = horizon.net_price - present_strike if horizon and contract.exercise == "european" else price - strike
    intrinsic, ceiling = (gain, price) if series.right == "call" else (-gain, max(strike, present_strike))
    last_digit = Decimal(1).scaleb(int(value.as_tuple().exponent))
    if value < intrinsic - last_digit:
        return Doubt.BELOW_INTRINSIC
    return Doubt.ABOVE_CEILING if value > ceiling + last_digit else None


def _out_of_order(valued: Sequence[Series]) -> Iterator[str]:
    """Both of two neighbours whose values are out of order: a call falls with its strike, and a put rises."""
    options = sorted((one for one in valued if one.right), key=lambda one: (*_ladder(one), one.strike))
    for _, ladder in groupby(options, key=_ladder):
        for low, high in pairwise(ladder):
            rise = (high.fair_value or 0) - (low.fair_value or 0)
            if low.strike != high.strike and (rise > 0 if low.right == "call" else rise < 0):
                yield from (low.id, high.id)


def _far_from_counterpart(valued: Sequence[Series]) -> Iterator[str]:
    """Both the call and the put of one strike, where their volatilities are far apart."""
    pairs: dict[object, dict[str, Decimal]] = {}
    for one in valued:
        if one.right and one.volatility and not one.lepo:
            pairs.setdefault((one.contract, one.expiry, one.strike, one.size, one.version), {})[one.id] = one.volatility
    for pair in pairs.values():
        low, high = min(pair.values()), max(pair.values())
        if high - low > max(_VOLATILITY_GAP, low * _VOLATILITY_SHARE):
            yield from pair


def _ladder(series: Series) -> tuple[str, date, str | None]:
    return series.contract, series.expiry, series.right


def _about_parameters(valuation: Valuation, ex_date: date) -> Iterator[Warning]:
    if abs((ex_date - valuation.date).days) > _DAYS_FROM_EX_DATE:
        yield Warning(
            "far_valuation_date",
            f"The valuation date, {valuation.date}, is far from the first day without trading, {ex_date}.",
        )
    if (rate := max((point.rate for point in valuation.rates), key=abs)).copy_abs() > _HIGH_RATE:
        yield Warning("high_rate", f"A rate of {plain(rate)} is {trimmed(rate * 100)}% a year. Is it in percent?")
