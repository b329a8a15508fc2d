from decimal import Decimal

import pytest

from corpactions.engine.errors import InputError, SelfCheckError
from corpactions.engine.methods.scaling import Scaling
from tests.engine.helpers import CONTRACTS, DIVIDEND, data, future, option, run

SPLIT = {"type": "split", "old_shares": "1", "new_shares": "3"}
LEPO = option(strike="0.01", lepo=True)


@pytest.mark.parametrize(
    ("given", "field", "reason"),
    [
        (data(DIVIDEND | {"special_dividend": "40.00"}), "event.special_dividend", "at or above the cum price"),
        (data(DIVIDEND | {"ordinary_dividend": "40"}), "event.special_dividend", "at or above the cum price"),
        (data(DIVIDEND | {"ordinary_dividend": "45"}), "event.special_dividend", "at or above the cum price"),
        (data({"type": "capital_repayment", "amount": "41"}), "event.amount", "at or above the cum price"),
        (data(DIVIDEND | {"special_dividend": "-1"}), "event.special_dividend", "negative"),
        (data(DIVIDEND | {"special_dividend": "0"}), "event.special_dividend", "more than zero"),
        (data(DIVIDEND | {"special_dividend": "0,10"}), "event.special_dividend", "decimal point"),
        (data(DIVIDEND | {"special_dividend": 0.1}), "event.special_dividend", "float"),
        (data(DIVIDEND | {"special_dividend": True}), "event.special_dividend", "not a number"),
        (data(cum_price="NaN"), "cum_price", "not a number"),
        (data(cum_price="Infinity"), "cum_price", "not a number"),
        (data(cum_price="1e400"), "cum_price", "absurdly large"),
        (data(cum_price="1e-400"), "cum_price", "too many digits"),
        (data(cum_price=None), "cum_price", "required"),
        (data(DIVIDEND | {"ordinary_divdend": "1"}), "event.ordinary_divdend", "did you mean 'ordinary_dividend'"),
        (data({"type": "spilt"}), "event.type", "did you mean 'split'"),
        (data() | {"cumprice": "1"}, "cumprice", "did you mean 'cum_price'"),
        (data(rulebook="eurx"), "rulebook", "did you mean 'eurex'"),
        (data(rulebook=["eurex"]), "rulebook", "unknown rulebook"),
        (data(DIVIDEND | {"ex_date": None}), "event.ex_date", "required"),
        (data(DIVIDEND | {"ex_date": "2024-02-30"}), "event.ex_date", "not a date"),
        (data(DIVIDEND | {"currency": "GBp"}), "event.currency", "GBX for pence"),
        (data(DIVIDEND | {"payment_currency": "USD"}), "event.fx_rate", "required"),
        (data(DIVIDEND | {"fx_rate": "1.1"}), "event.payment_currency", "another currency"),
        (data(SPLIT | {"new_shares": "1.0"}), "event.new_shares", "must differ"),
        (
            data({"type": "capital_repayment", "amount": "1", "old_shares": "5", "new_shares": "4"}),
            "event.amount_per",
            "required",
        ),
        (
            data({"type": "merger", "old_shares": "1", "new_shares": "2", "cash_per_share": "1"}),
            "event.acquirer_price",
            "required",
        ),
        (
            data({"type": "spin_off", "method": "ratio", "distributed_per_share": "1"}),
            "event.distributed_price",
            "required",
        ),
        (data(DIVIDEND, option(contract="OPX")), "series[call].contract", "did you mean 'OPT'"),
        (data(DIVIDEND, option(), option()), "series[call].id", "repeated"),
        (data(contracts=[*CONTRACTS, CONTRACTS[0]]), "contracts[OPT].code", "repeated"),
        (data(DIVIDEND, option(strike=None)), "series[call].strike", "required"),
        (data(DIVIDEND, future(strike="4")), "series[future].strike", "is for options"),
        (data(DIVIDEND, option(open_interest=None)), "series[call].open_interest", "required"),
        (data(DIVIDEND, option(open_interest=-1)), "series[call].open_interest", "greater than or equal to 0"),
        (data(DIVIDEND, option(size=None)), "series[call].size", "required"),
        (
            data(DIVIDEND, option(setlement_price="1")),
            "series[call].setlement_price",
            "did you mean 'settlement_price'",
        ),
        (data(DIVIDEND, option(setlement_price=None)), "series[call].setlement_price", "did you mean"),
        (data(SPLIT, option(strike="0.01")), "series[call].strike", "0.01 would round to zero"),
        (data(SPLIT | {"old_shares": "1000"}, option()), "series[call].size", "100 would round to zero"),
        (data(SPLIT, LEPO, rulebook="eurex", cum_price=None), "series[call].lepo", "cum_price"),
        (data(SPLIT, LEPO, rulebook="eurex", cum_price="0.02"), "series[call].strike", "below the share's price"),
        (data() | {"series": {"id": "1"}}, "series", "list of objects"),
    ],
)
def test_impossible_input_is_refused_with_its_field_and_reason(given, field, reason):
    with pytest.raises(InputError) as refusal:
        run(given)

    assert reason in dict(refusal.value.problems)[field]


def test_the_self_check_stops_a_size_that_is_one_share_out(monkeypatch):
    monkeypatch.setattr(Scaling, "size", lambda self, size: Decimal(104))

    with pytest.raises(SelfCheckError, match=r"call was worth 4000\.0000 and would be worth 4056\.0000"):
        run(data())
