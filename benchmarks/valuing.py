"""The binomial tree beside QuantLib's, on the same American options in one run."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from time import process_time
from typing import TypeVar

import QuantLib as ql

from corpactions.engine.fair_value.model import Model
from corpactions.engine.fair_value.parameters import Dividend, Rate, Valuation
from corpactions.engine.inputs import Contract, Series

T = TypeVar("T")

_TODAY, _PRICE, _RATE = date(2024, 5, 31), Decimal(62), Decimal("0.03")
_STEPS, _DAYS, _CENT = 500, 10, Decimal("0.01")
_CONTRACTS = {"OPT": Contract("OPT", "option", Decimal(100))}


def fair_values() -> Iterator[str]:
    options = list(_options())
    plain, paying = _model(_TODAY), _model(_TODAY, dividends=True)
    ours, values = _best_of(3, lambda: plain.values(options))
    theirs, peers = _best_of(3, lambda: _by_quantlib(options))
    gap = max(abs(float(values[one.id]) - peer) for one, peer in zip(options, peers, strict=True))
    yield (
        f"  {len(options):,} American calls and puts at {_STEPS} steps: {ours:.2f} s, QuantLib {theirs:.2f} s;"
        f" the values differ by at most {gap:.4f}"
    )
    yield f"QuantLib/tree: {theirs / ours:.1f}"
    # Without dividends no call is exercised early, which the tree makes use of. QuantLib's takes no cash dividends.
    ours, _ = _best_of(3, lambda: paying.values(options))
    yield f"QuantLib/tree, where only ours has dividends and tests every node for exercise: {theirs / ours:.1f}"
    yield _implying(options)


def _implying(options: Sequence[Series]) -> str:
    days = []
    for back in range(_DAYS):
        model = _model(_TODAY - timedelta(back), dividends=True)
        values = model.values(options)
        days.append((model, [one._replace(settlement_price=values[one.id].quantize(_CENT)) for one in options]))
    took, found = _best_of(1, lambda: [model.implied(priced, tick=_CENT) for model, priced in days])
    implied = sum(isinstance(one, Decimal) for day in found for one in day.values())
    return (
        f"implying {_DAYS} days' volatilities: {took:.1f} s ({implied:,} of {_DAYS * len(options):,} prices give one)"
    )


def _options() -> Iterator[Series]:
    """Ten expiries of a hundred strikes, with a smile."""
    for days in (21, 49, 77, 112, 203, 294, 385, 567, 749, 931):
        for strike in (Decimal(40) + Decimal(step) / 2 for step in range(100)):
            volatility = round(Decimal("0.25") + (strike / _PRICE - 1) ** 2 / 3, 4)
            for right in ("call", "put"):
                expiry, name = _TODAY + timedelta(days), f"{days}-{strike}-{right}"
                yield Series(name, "OPT", expiry, Decimal(100), 1, right, strike, volatility=volatility)


def _model(day: date, *, dividends: bool = False) -> Model:
    paid = [Dividend(ex_date=_TODAY + timedelta(days), amount=Decimal(1)) for days in (14, 379, 744) if dividends]
    valuation = Valuation(date=day, rates=(Rate(date=day, rate=_RATE),), dividends=tuple(paid))
    return Model(valuation, _PRICE, _STEPS, _CONTRACTS)


def _by_quantlib(options: Sequence[Series]) -> list[float]:
    today, counting, volatility = ql.Date.from_date(_TODAY), ql.Actual365Fixed(), ql.SimpleQuote(0.0)
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(float(_PRICE))),
        ql.YieldTermStructureHandle(ql.FlatForward(today, float(_RATE), counting)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), ql.QuoteHandle(volatility), counting)
        ),
    )
    engine, values = ql.BinomialVanillaEngine(process, "crr", _STEPS), []
    for one in options:
        volatility.setValue(float(one.volatility or 0))
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if one.right == "call" else ql.Option.Put, float(one.strike or 0))
        option = ql.VanillaOption(payoff, ql.AmericanExercise(today, ql.Date.from_date(one.expiry)))
        option.setPricingEngine(engine)
        values.append(option.NPV())
    return values


def _best_of(runs: int, work: Callable[[], T]) -> tuple[float, T]:
    """In processor time. Both sides use one core."""
    times = []
    for _ in range(runs):
        start, result = process_time(), work()
        times.append(process_time() - start)
    return min(times), result
