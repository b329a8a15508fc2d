"""The rule for each event code, tried through MT564 messages."""

from datetime import date

import pytest

from tests.announcements.samples import OPEN, OTHER, SHARE, cash, entry, mt564, option, sequence, shares

GROSS, EX_DATE = ":92F::GRSS//EUR1,25", ":98A::XDTE//20270412"
PAYS, PRICE = option("CASH", cash(GROSS)), ":90B::PRPP//ACTU/EUR12,"
SPECIAL = {"details": (EX_DATE, ":22F::DIVI//SPEC")}
AMOUNT = {"amount": "1.25"}


def gives(isin, ratio, *more, code="SECU"):
    return option(code, shares(isin, f":92D::{ratio}"), *more)


@pytest.mark.parametrize(
    ("message", "event_type", "terms"),
    [
        (mt564("DVCA", PAYS), "ordinary_dividend", AMOUNT),
        (mt564("DVCA", PAYS, **SPECIAL), "special_dividend", {"special_dividend": "1.25"}),
        (mt564("DVCA", option("CASH", GROSS, cash(":92J::GRSS//INCO/EUR1,250/ACTU"))), "ordinary_dividend", AMOUNT),
        (mt564("DVCA", details=(EX_DATE, ":92H::GRSS//EUR1,25/ACTU")), "ordinary_dividend", AMOUNT),
        (mt564("DVOP", gives(SHARE, "ADEX//1,/30,"), PAYS), "ordinary_dividend", AMOUNT),
        (mt564("DRIP", option("CASH", ":22F::OSTA//CANC", ":92F::GRSS//EUR9,"), PAYS), "ordinary_dividend", AMOUNT),
        (mt564("SHPR", PAYS), "capital_repayment", AMOUNT),
        (mt564("SPLF", gives(SHARE, "NEWO//3,/2,")), "split", {"old_shares": "2", "new_shares": "3"}),
        (mt564("SPLF", gives(SHARE, "ADEX//3,/2,")), "split", {"old_shares": "2", "new_shares": "5"}),
        (mt564("SPLF", option("SECU", ":92D::NEWO//4,/1,")), "split", {"old_shares": "1", "new_shares": "4"}),
        (
            mt564("SPLR", gives(OTHER, "NEWO//1,/8,", shares(SHARE, side="DEBT"))),
            "split",
            {"old_shares": "8", "new_shares": "1", "new_isin": OTHER},
        ),
        (mt564("DVSE", gives(SHARE, "ADEX//1,/25,")), "bonus_issue", {"new_shares": "1", "held_shares": "25"}),
        (
            mt564("RHTS", gives(SHARE, "ADEX//2,/7,", cash(PRICE, side="DEBT"), code="EXER"), option("LAPS")),
            "rights_issue",
            {"new_shares": "2", "held_shares": "7", "subscription_price": "12"},
        ),
        (
            mt564("MRGR", gives(OTHER, "NEWO//0,6/1,"), details=(":98A::EFFD//20270412",)),
            "merger",
            {"old_shares": "1", "new_shares": "0.6", "other_isin": OTHER},
        ),
        (mt564("CHAN", gives(OTHER, "NEWO//1,/1,")), "identity_change", {"new_isin": OTHER}),
        (mt564("CHAN"), "identity_change", {}),
    ],
)
def test_a_complete_message_is_an_event(message, event_type, terms):
    read = entry(message)

    assert (read.outcome, read.why, read.type, read.terms) == ("event", None, event_type, terms)
    assert read.event("EUR").ex_date == date(2027, 4, 12)


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ([option("CASH", cash(":92F::NETT//EUR1,"))], "Only a net amount"),
        ([option("CASH", cash(":92A::GRSS//1,25"))], "is a percentage"),
        ([option("CASH", cash(":19B::GRSS//EUR125,"))], "No gross amount"),
        ([option("CASH", cash(":92K::GRSS//UKWN"))], "to be determined"),
        ([option("CASH", cash(":92F::GRSS//EUR1.250"))], "decimal comma"),
        ([option("CASH", cash(":92F::GRSS//EUR125"))], "decimal comma"),
        ([option("CASH", cash(":92H::GRSS//EUR1,25/INDI"))], "only indicative"),
        ([option("CASH", cash(":92J::GRSS//CAPO/EUR1,25"))], "only a part"),
        ([option("CASH", GROSS, cash(":92F::GRSS//EUR1,3"))], "EUR 1.25, EUR 1.3"),
        ([option("CASH", cash(GROSS), cash(GROSS))], "one payment or two"),
        ([option("CASH", cash(":92J::GRSS//TXBL/EUR1,", ":92J::GRSS//TXFR/EUR1,"))], "one payment or two"),
        ([option("CASH", cash(GROSS, ":92F::NETT//EUR2,"))], "less than the net"),
        ([option("CASH", cash(GROSS, side="DEBT"))], "No gross amount"),
        ([PAYS, option("CASH", cash(":92F::GRSS//USD1,4"))], "EUR 1.25, USD 1.4"),
    ],
)
def test_a_dividends_amount_is_never_guessed(options, why):
    read = entry(mt564("DVCA", *options))

    assert (read.outcome, read.terms) == ("person", {"amount": OPEN})
    assert why in read.why


@pytest.mark.parametrize(
    ("message", "why"),
    [
        (mt564("DVCA", option("CASH", cash(":92F::GRSS//EUR0,"))), "must be more than zero"),
        (mt564("DVCA", PAYS, details=(EX_DATE, ":22F::DIVI//SPEX")), "'SPEX' is not one of"),
        (mt564("DVCA", PAYS, details=(EX_DATE, ":22F::DIVI/BANK/REGR")), "'BANK/REGR' is not one of"),
        (mt564("DVOP", PAYS, **SPECIAL), "may take shares"),
        (mt564("DVOP", gives(SHARE, "ADEX//1,/30,")), "No option pays"),
        (mt564("DVCA", PAYS, details=(":98A::RDTE//20270413",)), "No ex-date"),
        (mt564("DVCA", PAYS, details=(":98B::XDTE//UKWN", ":98A::EFFD//20270412")), "to be determined"),
        (mt564("DVCA", PAYS, details=(":98A::XDTE//20270231",)), "is not a date"),
        (mt564("DVCA", PAYS, details=(EX_DATE, ":98A::RDTE//20170413")), "from the record date"),
        (mt564("DVCA", PAYS, general=(":98C::PREP//20230301101500",)), "from the message's own date"),
        (mt564("DVCA", option("CASH", ":98A::XDTE//20270413", cash(GROSS))), "More than one ex-date"),
        (mt564("DVCA", PAYS, share="/US/123456789"), "has no ISIN"),
        (mt564("DVCA", PAYS, share="ISIN XS00"), "'XS00' is not an ISIN"),
        (mt564("DVCA", PAYS, general=(":28E:1/MORE",)), "one page of several"),
        (mt564("DECR"), "No gross amount"),
        (mt564("DECR", PAYS, general=(":22F::CAMV//VOLU",)), "a choice"),
        (mt564("CAPD", gives(SHARE, "NEWO//9,/10,", cash(GROSS))), "shares changes too"),
        (mt564("SPLF", gives(SHARE, "NEWO//1,/4,")), "goes against the event code"),
        (mt564("SPLR", gives(SHARE, "ADEX//1,/4,")), "goes against the event code"),
        (mt564("SPLR", gives(SHARE, "NEWO//1,/0,")), "has a zero"),
        (mt564("SPLR", gives(SHARE, "NEWO//1,/4,", cash(GROSS))), "Cash is paid too"),
        (mt564("SPLF", gives(OTHER, "ADEX//3,/1,", shares(SHARE, side="DEBT"))), "old ones are taken away"),
        (mt564("SPLF", gives("UKWN", "NEWO//3,/1,")), "receive has no ISIN"),
        (mt564("BONU", gives(SHARE, "NEWO//11,/10,")), "NEWO"),
        (mt564("BONU", gives(OTHER, "ADEX//1,/10,")), "another security"),
        (mt564("BONU", gives(SHARE, "ADEX//1,/10,", shares(OTHER))), "credits 2 securities"),
        (mt564("RHDI", gives(SHARE, "ADEX//1,/4,", PRICE)), "counts rights (1 for 4)"),
        (mt564("RHTS", gives(SHARE, "ADEX//1,/4,", code="EXER")), "No subscription price"),
        (mt564("RHTS", gives(SHARE, "ADEX//1,/4,", ":90A::PRPP//PRCT/100,", code="EXER")), "is a percentage"),
        (mt564("RHTS", sequence("INTSEC"), gives(SHARE, "ADEX//1,/4,", PRICE, code="EXER")), "not say plainly"),
        (mt564("MRGR", gives(OTHER, "NEWO//1,/2,", cash(":90B::OFFR//ACTU/EUR3,"))), "Cash is paid too"),
        (mt564("MRGR", gives(OTHER, "NEWO//1,/2,"), general=(":22F::CAMV//CHOS",)), "a choice"),
        (mt564("MRGR", gives(SHARE, "NEWO//1,/2,")), "ISIN of the acquirer"),
        (mt564("MRGR", gives(OTHER, "ADEX//1,/2,")), "called additional"),
        (mt564("CHAN", gives(OTHER, "NEWO//2,/1,")), "more than a name changes"),
        (mt564("DLST"), "one listing only"),
        (mt564("LIQU", PAYS), "No rule reads the event code 'LIQU'"),
        (mt564("DVCA", PAYS).replace("CAEV//", "CAEV/BANK/"), "no ISO event code"),
    ],
)
def test_what_has_two_readings_or_none_goes_to_a_person(message, why):
    read = entry(message)

    assert read.outcome == "person"
    assert why in read.why


@pytest.mark.parametrize(
    ("message", "prefill"),
    [
        (mt564("SOFF", gives(OTHER, "ADEX//1,/8,")), {"other_isin": OTHER, "distributed_per_share": "0.125"}),
        (mt564("SOFF", gives(OTHER, "ADEX//1,/3,")), {"other_isin": OTHER, "distributed_per_share": "1/3"}),
        (mt564("TEND", option("CASH", cash(":90B::OFFR//ACTU/EUR41,5"))), {"offer_price": "41.5"}),
        (mt564("EXRI", gives(SHARE, "NEWO//1,/3,", PRICE), share=f"ISIN {OTHER}"), {"subscription_price": "12"}),
    ],
)
def test_a_person_gets_the_terms_that_are_certain(message, prefill):
    read = entry(message)

    assert (read.outcome, read.isin, read.terms) == ("person", SHARE, prefill)


@pytest.mark.parametrize("code", ["INTR", "REDM", "MCAL", "PCAL", "PRED", "EXWA", "ACTV", "BIDS", "MEET", "XMET"])
def test_what_changes_no_contract_is_ignored(code):
    assert [entry(mt564(code, PAYS, function=one)).outcome for one in ("NEWM", "WITH")] == ["ignore", "ignore"]


@pytest.mark.parametrize(
    ("stated", "function"),
    {"NEWM/DUPL": "new", "REPL": "replace", "REPE": "replace", "RMDR": "replace", "CANC": "cancel"}.items(),
)
def test_the_function_is_read(stated, function):
    read = entry(mt564("DVCA", PAYS, function=stated))

    assert (read.outcome, read.function) == ("event", function)


def test_a_withdrawal_needs_no_terms():
    read = entry(mt564("TEND", function="WITH", details=()))

    assert (read.outcome, read.function, read.reference, read.terms) == ("event", "cancel", "EVENT7", {})


def test_cancelling_a_payment_advice_does_not_cancel_the_event():
    assert entry(mt564("DVCA", function="CANC", details=(":22F::ADDB//CAPA",))).outcome == "ignore"
    assert entry(mt564("DVCA", function="WITH", details=(":22F::ADDB//CAPA",))).outcome == "event"
