"""The tree against QuantLib, and against itself."""

import random
from datetime import date, timedelta
from decimal import Decimal

import pytest
import QuantLib as ql

from corpactions.engine.fair_value.model import Model, NotImplied
from corpactions.engine.fair_value.parameters import Valuation
from corpactions.engine.inputs import Contract, Series

TODAY = date(2024, 5, 31)
CONTRACTS = {style: Contract(style, "option", Decimal(100), exercise=style) for style in ("american", "european")}


def drawn(rng, low, high, decimals=2):
    return Decimal(f"{rng.uniform(low, high):.{decimals}f}")


def market(seed, *, dividends, count=6, steps=500):
    rng = random.Random(seed)
    price, days = drawn(rng, 5, 400), rng.randint(10, 900)
    paid = [
        {"ex_date": TODAY + timedelta(rng.randint(1, days)), "amount": price * drawn(rng, 0.005, 0.04, 3)}
        for _ in range(dividends)
    ]
    valuation = Valuation(date=TODAY, rates=[{"date": TODAY, "rate": drawn(rng, -0.01, 0.07, 4)}], dividends=paid)
    options = [
        Series(
            *(str(number), rng.choice(list(CONTRACTS)), TODAY + timedelta(days), Decimal(100), 1),
            *(rng.choice(["call", "put"]), price * drawn(rng, 0.7, 1.3)),
            volatility=drawn(rng, 0.1, 0.6, 4),
        )
        for number in range(count)
    ]
    return Model(valuation, price, steps, CONTRACTS), options


def by_quantlib(model, series, engine):
    today, expiry, counting = ql.Date.from_date(TODAY), ql.Date.from_date(series.expiry), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(float(model.price))),
        ql.YieldTermStructureHandle(ql.FlatForward(today, float(model.valuation.rates[0].rate), counting)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.TARGET(), float(series.volatility), counting)),
    )
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call if series.right == "call" else ql.Option.Put, float(series.strike)),
        ql.AmericanExercise(today, expiry) if series.contract == "american" else ql.EuropeanExercise(expiry),
    )
    option.setPricingEngine(engine(process))
    return option.NPV()


@pytest.mark.parametrize("seed", range(12))
def test_random_series_agree_with_quantlibs_tree(seed):
    model, options = market(seed, dividends=0)
    values = model.values(options)

    for one in options:
        peer = by_quantlib(model, one, lambda process: ql.BinomialVanillaEngine(process, "crr", 500))
        # QuantLib's tree takes its probabilities from the drift of the logarithm, which differs a little.
        assert float(values[one.id]) == pytest.approx(peer, abs=float(model.price) * 5e-5), one


@pytest.mark.parametrize("seed", range(100, 108))
def test_random_series_with_dividends_agree_with_quantlibs_finite_differences(seed):
    model, options = market(seed, dividends=2, count=4)
    paid = sorted(model.valuation.dividends, key=lambda one: one.ex_date)
    schedule = ql.DividendVector([ql.Date.from_date(one.ex_date) for one in paid], [float(one.amount) for one in paid])
    values = model.values(options)

    def engine(process):
        escrowed = ql.FdBlackScholesVanillaEngine.Escrowed
        scheme = ql.FdmSchemeDesc.Douglas()
        return ql.FdBlackScholesVanillaEngine(process, schedule, 400, 400, 0, scheme, False, -ql.nullDouble(), escrowed)

    for one in options:
        peer = by_quantlib(model, one, engine)
        assert float(values[one.id]) == pytest.approx(peer, abs=float(model.price) * 3e-4), one


@pytest.mark.parametrize("seed", range(200, 210))
def test_a_volatility_is_recovered_from_its_own_price(seed):
    model, options = market(seed, dividends=seed % 3, count=20, steps=200)
    values = model.values(options)

    implied = model.implied([one._replace(settlement_price=values[one.id]) for one in options], tick=Decimal("0.001"))

    found = [one for one in options if implied[one.id] != NotImplied.AT_INTRINSIC]
    assert len(found) >= 10
    for one in found:
        assert abs(implied[one.id] - one.volatility) < Decimal("0.00005"), one


def test_a_value_does_not_depend_on_the_series_beside_it():
    model, options = market(7, dividends=1, count=150)

    together = model.values(options)

    assert all(model.values([one]) == {one.id: together[one.id]} for one in options[::30])


@pytest.mark.parametrize(
    ("price", "why"),
    [
        (None, NotImplied.NO_PRICE),
        ("20.00", NotImplied.AT_INTRINSIC),
        ("19.00", NotImplied.AT_INTRINSIC),
        ("69.00", NotImplied.OUT_OF_REACH),
    ],
)
def test_a_price_that_implies_nothing_says_why(price, why):
    model = Model(Valuation(date=TODAY, rates=[{"date": TODAY, "rate": "0.03"}]), Decimal(50), 100, CONTRACTS)
    put = Series("put", "american", TODAY + timedelta(90), Decimal(100), 1, "put", Decimal(70))

    assert model.implied([put._replace(settlement_price=price and Decimal(price))]) == {"put": why}
