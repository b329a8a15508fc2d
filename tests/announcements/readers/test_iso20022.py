import re
from datetime import date

import pytest

from corpactions.announcements.readers import read_announcements
from tests.announcements.samples import (
    OPEN,
    OTHER,
    SHARE,
    XML_DIVIDEND,
    entries,
    entry,
    header,
    seev031,
    tag,
    xml_cash,
    xml_gross,
    xml_option,
    xml_shares,
)

PAYS = xml_option("CASH", xml_cash(xml_gross("1.25")))
EX_DATE = tag("DtDtls/ExDvddDt/Dt", "2027-04-12")
AMOUNT = {"amount": "1.25"}


def price(kind):
    stated = tag("AmtPricTp", kind) + tag("PricVal", "12", Ccy="EUR")
    return tag("PricDtls/GncCshPricPdPerPdct/AmtPric", stated)


def test_it_gives_the_references_and_the_share():
    read = entry(header() + XML_DIVIDEND)

    assert (read.sender, read.message_id) == ("DEPODEFF", "MESSAGE9")
    assert (read.reference, read.official_reference) == ("EVENT7", "XS123")
    assert (read.isin, read.name, read.ex_date, read.currency) == (SHARE, "Example AG", date(2027, 4, 12), "EUR")


def test_the_notifications_own_id_beats_the_headers():
    message = XML_DIVIDEND.replace("<NtfctnTp>", tag("NtfctnId", "N1") + "<NtfctnTp>")

    assert entry(header() + message).message_id == "N1"


@pytest.mark.parametrize(
    ("message", "terms"),
    [
        (seev031("DVCA", xml_option("CASH", xml_gross("1.250", "GrssDvddRate/AmtAndRateSts/Amt"))), AMOUNT),
        (seev031("DVCA", PAYS, details=tag("DtDtls/ExDvddDt/Dt/Dt", "2027-04-12")), AMOUNT),
        (seev031("DVCA", PAYS, details=tag("DtDtls/FctvDt/Dt/DtTm", "2027-04-12T08:00:00")), AMOUNT),
        (seev031("DVCA", PAYS, details=EX_DATE + tag("DvddTp/Cd", "SPRE")), {"special_dividend": "1.25"}),
        (seev031("DVOP", xml_option("SECU", xml_shares(SHARE, "AddtlQtyForExstgScties", "1", "9")), PAYS), AMOUNT),
        (
            seev031("SPLF", xml_option("SECU", xml_shares(OTHER, "AddtlQtyForExstgScties", "1", "2"))),
            {"old_shares": "2", "new_shares": "3", "new_isin": OTHER},
        ),
        (
            seev031("MRGR", xml_option("SECU", xml_shares(OTHER, "NewToOd", ".6", "1"))),
            {"old_shares": "1", "new_shares": "0.6", "other_isin": OTHER},
        ),
        (
            seev031("RHTS", xml_option("EXER", price("ACTU"), xml_shares(SHARE, "AddtlQtyForExstgScties", "2", "7"))),
            {"new_shares": "2", "held_shares": "7", "subscription_price": "12"},
        ),
    ],
)
def test_the_forms_of_each_version_are_read(message, terms):
    read = entry(message)

    assert (read.outcome, read.ex_date, read.terms) == ("event", date(2027, 4, 12), terms)


@pytest.mark.parametrize(
    ("message", "why"),
    [
        (seev031("DVCA", xml_option("CASH", xml_gross("1.25", "NetDstrbtnRate/Amt"))), "Only a net amount"),
        (seev031("DVCA", xml_option("CASH", xml_gross("UKWN", "GrssDstrbtnRate/NotSpcfdRate"))), OPEN),
        (XML_DIVIDEND.replace("1.25", "1,25"), "GrssDstrbtnRate: '1,25' is not an amount"),
        (XML_DIVIDEND.replace("1.25", "1<X/>25"), "is not an amount"),
        (XML_DIVIDEND.replace("</Amt>", "</Amt><RateSts>INDI</RateSts>"), "only indicative"),
        (seev031("DVCA", PAYS, details=tag("DtDtls/ExDvddDt/DtCd/Cd", "UKWN")), OPEN),
        (header(created="2021-01-04T10:00:00Z") + XML_DIVIDEND, "the message's own date"),
        (seev031("RHTS", xml_option("EXER", price("DISC"))), "is not an actual price"),
        (seev031("DVCA", PAYS, tag("Pgntn", tag("PgNb", "1"), tag("LastPgInd", "false"))), "one page of several"),
        (seev031("DVCA", PAYS, function="NEW"), "'NEW' is no known function"),
        (XML_DIVIDEND.replace("<Desc>", tag("ISIN", OTHER) + "<Desc>"), "contradicts"),
    ],
)
def test_what_is_not_certain_goes_to_a_person(message, why):
    read = entry(message)

    assert read.outcome == "person"
    assert why in read.why


def test_a_cancellation_advice_cancels():
    event = tag("CorpActnEvtId", "EVENT7") + tag("EvtTp/Cd", "SPLF") + tag("FinInstrmId/ISIN", SHARE)
    read = entry(tag("Document/CorpActnCxlAdvc/CorpActnGnlInf", event))

    assert (read.outcome, read.function, read.reference, read.isin) == ("event", "cancel", "EVENT7", SHARE)


@pytest.mark.parametrize(
    "message",
    [
        '<?xml version="1.0"?>\n' + header() + XML_DIVIDEND,
        tag("Envelope/Body", tag("Trace", "1"), header(), XML_DIVIDEND),
        tag("Document/Payload", header(), XML_DIVIDEND),
        tag("Envelope", f"<![CDATA[{header()}{XML_DIVIDEND}]]>"),
        re.sub(r"<(/?)", r"<\1ns2:", header() + XML_DIVIDEND),
        f"<!-- {XML_DIVIDEND} -->{header()}{XML_DIVIDEND}",
        header() + seev031("DVCA", PAYS, tag("SplmtryData/Envlp/Document", xml_option("CASH", xml_gross("9")))),
        header() + seev031("DVCA", PAYS, tag("AddtlInf", f"<![CDATA[</CorpActnNtfctn>{XML_DIVIDEND}]]>")),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_messages_are_found_whatever_wraps_them(message, encoding):
    read = entries((message * 2).encode(encoding))

    assert [(one.at, one.message_id, one.terms) for one in read] == [((at,), "MESSAGE9", AMOUNT) for at in (1, 2)]


def test_a_declared_code_page_is_followed():
    message = '<?xml version="1.0" encoding="ISO-8859-2"?>' + XML_DIVIDEND.replace("Example AG", "Łódź SA")

    assert entry(message.encode("iso-8859-2")).name == "Łódź SA"


@pytest.mark.parametrize(
    ("broken", "why"),
    [
        (XML_DIVIDEND.replace("</Amt>", "</Amount>"), r"the XML is broken within Amt \(mismatched tag\)"),
        (XML_DIVIDEND.partition("5</Amt>")[0], r"the XML is broken within Amt \(it stops before its end\)"),
        (XML_DIVIDEND.replace("1.25", "&amount;"), r"the XML is broken within Amt \(undefined entity\)"),
        (XML_DIVIDEND.replace("1.25", "<!-- 1.25"), "the XML is broken within Amt"),
        (XML_DIVIDEND.replace("<CorpActnNtfctn>", "<CorpActnNtf>"), "a message ends whose start tag is damaged"),
        (
            XML_DIVIDEND.replace("CorpActnNtfctn", "CorpActnMvmntConf").replace("031", "036"),
            "the seev.036.001.14 document holds no notification",
        ),
        (header(), "the header is followed by no message"),
    ],
)
def test_a_broken_message_goes_to_a_person_with_its_line_and_stops_no_other(broken, why):
    before, read, after = entries(XML_DIVIDEND + broken + header() + XML_DIVIDEND)

    assert [before.outcome, read.outcome, after.outcome] == ["event", "person", "event"]
    assert read.terms == {}
    assert re.match(rf"Line \d+: {why}", read.why)


def test_a_fault_is_placed_by_the_line_of_the_file():
    text = XML_DIVIDEND + XML_DIVIDEND.replace("1.25", "1 < 2")
    line = next(number for number, line in enumerate(text.split("\n"), start=1) if "1 < 2" in line)
    read = entries(text)[1]

    assert (read.why.partition(":")[0], read.isin) == (f"Line {line}", SHARE)


def test_many_messages_that_are_cut_short_do_not_add_up_to_deep_nesting():
    assert len(entries(tag("Envelope", XML_DIVIDEND[:-60] * 100, XML_DIVIDEND))) == 101


def test_a_wrong_check_digit_is_pointed_out():
    reading = read_announcements(XML_DIVIDEND.replace(SHARE, "XS00EXAMPLE2").encode())

    assert reading.entries[0].has_mistyped_isin
    assert reading.notes == ["The check digit of these ISINs is wrong: XS00EXAMPLE2."]
