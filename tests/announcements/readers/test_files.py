"""What is refused, and that no damage to a file does worse than that."""

import json
import random

import pytest

from corpactions.announcements.readers import TEMPLATE, limits, read_announcements
from corpactions.tabular import MAX_BYTES, TableError, write_csv
from tests.announcements.samples import (
    MT_DIVIDEND,
    OPEN,
    OTHER,
    SHARE,
    XML_DIVIDEND,
    cash,
    entries,
    header,
    mt564,
    nse_list,
    nse_row,
    option,
    seev031,
    shares,
    tag,
    xml_option,
    xml_shares,
)

BOMB = '<!DOCTYPE a [<!ENTITY b "bbbbbbbb"><!ENTITY c "&b;&b;&b;&b;">]>'
ENTITIES, NESTED = "declares a document type or an entity", "nested more deeply than the limit of 64"
DEEP = "<a>" * 100_000


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (BOMB + XML_DIVIDEND.replace("1.25", "&c;"), ENTITIES),
        ((BOMB + XML_DIVIDEND).encode("utf-16"), ENTITIES),
        (XML_DIVIDEND + '<!DOCTYPE a SYSTEM "other.dtd">' + XML_DIVIDEND, ENTITIES),
        (DEEP + XML_DIVIDEND, NESTED),
        (XML_DIVIDEND.replace("1.25", DEEP), NESTED),
        ("[" * 100_000, NESTED),
        ('{"a":' * 100_000, NESTED),
        (":16R:LINK\n" * 1000, NESTED),
        ("[" + "{}," * (limits.MAX_ROWS + 5) + "{}]", "more than the limit of 250,000 rows"),
        (":16R:GENL\n" * (limits.MAX_MESSAGES + 1), "more than the limit of 100,000 messages"),
        (":16R:GENL\n" + ":23G:NEWM\n" * limits.MAX_FIELDS, "line 1 has more than the limit of 100,000 fields"),
        ("", "The file is empty"),
        ("\n" * 1_000_000, "The file is empty"),
        ("%PDF-1.7", "is a PDF document"),
        ("<html><body>Access denied</body></html>", "holds no ISO 20022 message"),
        ('[{"symbol": "EXA",', "Line 1, column 19 is not valid JSON"),
        ("contract,expiry,size\nABC,2027-06,100", "holds no MT564 or ISO 20022 message.* no column for isin or symbol"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(data, why):
    with pytest.raises(TableError, match=why):
        entries(data)


def test_a_file_that_is_too_large_is_refused():
    with pytest.raises(TableError, match="larger than the limit of 100 MB"):
        read_announcements(bytes(MAX_BYTES + 1))


@pytest.mark.parametrize(
    ("limit", "text"), [("MAX_MESSAGES", XML_DIVIDEND * 4), ("MAX_FIELDS", XML_DIVIDEND)], ids=["messages", "fields"]
)
def test_xml_has_the_same_limits(monkeypatch, limit, text):
    monkeypatch.setattr(limits, limit, 3)

    with pytest.raises(TableError, match="more than the limit of 3"):
        entries(text)


def test_brackets_in_a_text_are_no_nesting():
    (read,) = entries(json.dumps([{"symbol": "EXA", "subject": '"' + "[" * 100, "exDate": "12-Apr-2027"}]))

    assert read.outcome == "person"


OWN = tag("Event", type="spin_off", method="package", distributed_per_share="1/3", further_1_isin=OTHER)
OWN = tag(
    "SplmtryData/Envlp/Adjustment", OWN, xmlns="urn:corpactions:adjustment:1", ex_date="2027-04-12", currency="EUR"
)
PURPOSES = (
    "Agm/Dividend Rs 1.25/- + Special Dividend Rs 3",
    "Bonus 1:2/Fv Splt Frm Rs 10 To Rs 2",
    "Rights 1:4 At Par",
)
SEEDS = {
    "MT564": MT_DIVIDEND
    + mt564("SPLR", option("SECU", shares(SHARE, side="DEBT"), shares(OTHER, ":92D::NEWO//1,/8,")))
    + mt564("RHTS", option("EXER", shares(SHARE, ":92D::ADEX//2,/7,"), cash(":90B::PRPP//ACTU/EUR12,", side="DEBT"))),
    "ISO 20022": header()
    + XML_DIVIDEND
    + seev031("SOFF", xml_option("SECU", xml_shares(OTHER, "AddtlQtyForExstgScties", "1", "3")))
    + seev031("SOFF", OWN),
    "list": nse_list(*(nse_row(purpose, symbol=f"S{at}") for at, purpose in enumerate(PURPOSES))),
    "JSON": json.dumps(
        [{"symbol": one[:3], "subject": one, "exDate": "12-Apr-2027", "faceVal": 2} for one in PURPOSES]
    ),
    "table": write_csv(TEMPLATE.headings, TEMPLATE.examples).decode(),
}
NOISE = [
    *(bytes([byte]) for byte in b"\0\xff\r\n\t ,.:/-0\"'<>&{}[]$\\"),
    b"9" * 40,
    b"1e999",
    b"\\ud800",
    b"<!--",
    b"-}",
]


def damaged(data, chance):
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(data) + 1)
        end, elsewhere = start + chance.choice((0, 1, 1, 5, 40)), chance.randrange(len(data) + 1)
        patch = chance.choice((b"", chance.choice(NOISE), chance.choice(NOISE), data[elsewhere : elsewhere + 30]))
        data = data[:start] + patch + data[end:] if chance.random() < 0.95 else data[:start]
    return data


@pytest.mark.parametrize("rounds", [200, pytest.param(2000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", SEEDS)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(kind, rounds):
    chance, outcomes = random.Random(f"{kind} {rounds}"), set()
    for _ in range(rounds):
        data = damaged(SEEDS[kind].encode(), chance)
        try:
            read = entries(data)
        except TableError:
            continue
        assert sorted(at for one in read for at in one.at) == list(range(1, sum(len(one.at) for one in read) + 1)), data
        for one in read:
            outcomes.add(one.outcome)
            assert bool(one.why) == (one.outcome != "event"), data
            assert f"{one.why}{one.name}{one.symbol}{one.reference}".isprintable(), data
            assert b"\0" not in one.source.encode(), data
            if one.outcome == "event" and one.function != "cancel":
                assert one.event().ex_date, data

    assert outcomes >= {"event", "person"}


@pytest.mark.parametrize("message", [MT_DIVIDEND, header() + XML_DIVIDEND], ids=["MT564", "ISO 20022"])
def test_a_message_that_is_cut_anywhere_gives_no_other_amount_and_spoils_no_other_message(message):
    for end in range(len(message)):
        *cut, last = entries(f"{message[:end]}\n{message}")

        assert (last.outcome, last.terms) == ("event", {"amount": "1.25"}), end
        assert {one.terms.get("amount") for one in cut} <= {None, OPEN, "1.25"}, end
