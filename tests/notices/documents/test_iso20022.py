"""ISO 20022 messages against the standard's rules, and against its schemas where they are at hand."""

import pytest
from lxml import etree

from corpactions.engine.events import EVENT_TYPES
from corpactions.notices.documents.iso20022 import render_seev031
from corpactions.notices.documents.iso_events import coding_of
from corpactions.notices.documents.store import download, formats_of
from corpactions.reference.installing import install_venues
from corpactions.reference.models import Venue
from tests.engine.helpers import CONTRACTS, DIVIDEND
from tests.support import LAST_CUM_DAY as DAY
from tests.support import ROOT

SCHEMAS = ROOT.parent / "shared" / "iso20022"
REPAYMENT = {"type": "capital_repayment", "amount": "1"}
OPEN = "to be determined"
EX_DATE = {"ExDvddDt/Dt": "2024-06-03"}
EFFECTIVE = EX_DATE | {"FctvDt/Dt": "2024-06-03"}


class Message:
    def __init__(self, data):
        self.root = etree.fromstring(data)
        if SCHEMAS.is_dir():
            name = etree.QName(self.root).namespace.rpartition(":")[2]
            etree.XMLSchema(file=SCHEMAS / f"{name}.xsd").assertValid(self.root)

    def all(self, path):
        return [element.text for element in self.root.iterfind(".//{*}" + path.replace("/", "/{*}"))]

    def __getitem__(self, path):
        return "".join(self.all(path))


def message_of(notice):
    return Message(download(notice, "seev031" if "seev031" in formats_of(notice) else "seev039").content)


@pytest.mark.parametrize(
    ("event", "code", "details"),
    [
        (DIVIDEND, "DVCA", EX_DATE | {"DvddTp/Cd": "SPEC"}),
        (REPAYMENT, "CAPD", EX_DATE),
        (REPAYMENT | {"old_shares": "9", "new_shares": "8", "amount_per": "old_share"}, "SPLR", EFFECTIVE),
        (REPAYMENT | {"old_shares": OPEN, "new_shares": OPEN, "amount_per": "old_share"}, "SPLR", EFFECTIVE),
        ({"type": "split", "old_shares": "9", "new_shares": "10"}, "SPLF", EX_DATE),
        (
            {"type": "rights_issue", "new_shares": "1", "held_shares": "4", "subscription_price": "10"},
            "RHDI",
            EX_DATE | {"FllwngEvtTpInd/Cd": "EXRI"},
        ),
        ({"type": "merger", "old_shares": "2", "new_shares": "1"}, "MRGR", EFFECTIVE),
    ],
)
def test_each_event_has_its_code_and_what_that_code_asks_for(desk, listed, enter, event, code, details):
    fields = {"other_company": listed(name="Acquirer", rulebook=None)} if code == "MRGR" else {"new_name": "New AG"}
    message = message_of(desk.publish(enter(listed(), event, **fields), "preliminary", on=DAY))
    paths = ("ExDvddDt/Dt", "FctvDt/Dt", "DvddTp/Cd", "FllwngEvtTpInd/Cd", "NewCpnyNm")

    assert (message["EvtTp/Cd"], {path: message[path] for path in paths if message[path]}) == (code, details)


@pytest.mark.parametrize(
    ("event", "details"),
    [
        ({"type": "ordinary_dividend", "amount": "1"}, {"EvtTp/Cd": "DVCA", "DvddTp/Cd": "REGR"}),
        (
            {"type": "identity_change"},
            {"EvtTp/Cd": "CHAN", "ChngTp/Cd": "NAME", "NewCpnyNm": "New AG", "ExDvddDt/Dt": ""},
        ),
        (
            {"type": "takeover", "bidder": "Bidder plc", "offer_price": "40", "announced_on": "2024-04-15"},
            {"EvtTp/Cd": "TEND", "MndtryVlntryEvtTp/Cd": "VOLU", "Offerr/NmAndAdr/Nm": "Bidder plc"}
            | {"AnncmntDt/Dt/Dt": "2024-04-15", "FctvDt/Dt": "", "ExDvddDt/Dt": ""},
        ),
        ({"type": "delisting"}, {"EvtTp/Cd": "DLST", "FctvDt/Dt": "2024-06-03", "NewCpnyNm": ""}),
    ],
)
def test_events_without_a_ratio_have_their_codes_and_are_cancelled_under_them(desk, listed, enter, event, details):
    # Only a gross-return contract is adjusted for an ordinary dividend.
    company = listed(rulebook="nasdaq-nordic", contracts=[CONTRACTS[0], CONTRACTS[1] | {"gross_return": True}])
    adjustment = enter(company, event, **({"new_name": "New AG"} if "ChngTp/Cd" in details else {}))
    message = message_of(desk.publish(adjustment, "preliminary", on=DAY))
    advice = message_of(desk.publish(adjustment, "cancellation", on=DAY, remarks="It is off."))
    extension = message.root.find(".//{*}Adjustment")
    same = ("CorpActnEvtId", "EvtTp/Cd", "MndtryVlntryEvtTp/Cd", "ISIN")

    assert {path: message[path] for path in details} == details
    assert (extension.get("last_cum_day"), extension.get("ex_date")) == ("2024-05-31", "2024-06-03")
    assert [advice[path] for path in same] == [message[path] for path in same]


def test_an_event_with_no_code_is_described(desk, listed, enter):
    notice = desk.publish(enter(listed()), "preliminary", on=DAY)
    assert not message_of(notice).all("AddtlTxt")

    notice.content = notice.content | {"event": notice.content["event"] | {"type": "invented"}}
    message = Message(render_seev031(notice))
    assert (message["EvtTp/Cd"], message["AddtlTxt/AddtlInf"]) == ("OTHR", notice.text.the_event.words)


def test_no_type_of_event_is_left_to_the_code_for_others():
    assert "OTHR" not in {coding_of(name, {"old_shares": "1", "new_shares": "2"}).code for name in EVENT_TYPES}


def test_messages_form_one_chain_and_equalisation_replaces_nothing(desk, listed, enter):
    adjustment = enter(listed(rulebook="euronext-paris"))
    notices = [
        desk.publish(adjustment, "preliminary", on=DAY),
        desk.finalise(adjustment, "40"),
        desk.publish(adjustment, "equalisation", on=DAY),
        desk.finalise(adjustment, "41"),
        desk.publish(adjustment, "equalisation", on=DAY),
    ]
    messages = [message_of(notice) for notice in notices]

    assert [message["NtfctnTp"] for message in messages] == ["NEWM", "REPL", "RMDR", "REPL", "RMDR"]
    assert [message["PrvsNtfctnId/Id"] for message in messages] == ["", *(notice.number for notice in notices[:-1])]
    assert [message["EvtConfSts"] for message in messages] == ["UCON", *["CONF"] * 4]
    assert {message["CorpActnEvtId"] for message in messages} == {f"ADJ{adjustment.pk}"}
    assert messages[3].root.find(".//{*}Adjustment").get("replaces") == notices[1].number
    assert messages[2].root.find(".//{*}Adjustment").get("payment_date") == notices[2].text.payment_date.isoformat()


def test_the_extension_gives_a_baskets_exact_share(desk, listed, enter):
    event = {"type": "spin_off", "method": "package", "distributed_per_share": "1/3"}
    adjustment = enter(listed(), event, other_company=listed(name="New AG", rulebook=None))
    contract = message_of(desk.finalise(adjustment, None)).root.find(".//{*}Contract")

    assert (contract.get("treatment"), [part.get("exact") for part in contract]) == ("redelivered", [None, "1/3"])


def test_the_text_and_link_are_in_the_standards_own_fields(desk, listed, enter, settings):
    legal_text = " ".join(f"{number}.25" for number in range(3000))
    Venue.objects.update(legal_text=legal_text, contacts="Desk, by telephone")
    adjustment = enter(listed(), subject_to_meeting=True, meeting_date=DAY)
    notice = desk.publish(adjustment, "preliminary", on=DAY, remarks="Mind <this> & that")
    message = message_of(notice)

    assert message.all("AddtlTxt/AddtlInf") == ["Mind <this> & that"]
    assert message.all("NrrtvVrsn/AddtlInf")[0] == "Eurex, preliminary notice 001/2024: Example AG: special dividend"
    assert all(words in message["NrrtvVrsn/AddtlInf"] for words in ("ISIN: DE0007164600", " = ", "A final notice will"))
    assert " ".join(message.all("Dsclmr/AddtlInf")).split() == legal_text.split()
    assert (message["PtyCtctNrrtv/AddtlInf"], message["MtgDt/Dt/Dt"]) == ("Desk, by telephone", "2024-05-31")
    assert message["URLAdr/URLAdr"] == f"{settings.BASE_URL}/member/notices/{notice.pk}/"


def test_a_cancellation_says_whose_doing_it_is_and_gives_the_whole_reason(desk, listed, enter):
    adjustment, reason = enter(listed()), "The meeting said no. " * 20 + "That is all."
    first = desk.publish(adjustment, "preliminary", on=DAY)
    notice = desk.publish(adjustment, "cancellation", on=DAY, remarks=reason)
    message = message_of(notice)

    assert (message["CxlRsnCd"], message["CorpActnEvtId"]) == ("WITH", message_of(first)["CorpActnEvtId"])
    assert reason in message.all("AddtlTxt")
    assert message.all("AddtlTxt")[-1].endswith(f"/member/notices/{notice.pk}/")


def test_our_own_mistake_is_a_processing_error_whose_short_reason_cuts_no_figure(desk, listed, enter):
    adjustment, opening = enter(listed()), "We erred. " * 12 + "It is not EUR"
    desk.publish(adjustment, "preliminary", on=DAY)
    notice = desk.publish(adjustment, "cancellation", on=DAY, remarks=f"{opening} 1234567.50", own_mistake=True)
    message = message_of(notice)

    assert (message["CxlRsnCd"], message["CxlRsn"]) == ("PROC", f"{opening} ...")


def test_what_was_never_notified_gets_no_cancellation_advice(desk, listed, enter, api):
    adjustment = enter(listed(), {"type": "split", "old_shares": "1", "new_shares": "2"})
    desk.inform(adjustment.venue, "Coming", "We will adjust.", on=DAY, action=adjustment.action)
    notice = desk.publish(adjustment, "cancellation", on=DAY, remarks="It is off.")

    assert list(formats_of(notice)) == ["pdf", "csv", "xlsx"]
    assert api.get(f"/api/v1/notices/{notice.pk}/seev031/").json()["detail"] == "This notice comes as pdf, csv, xlsx."


def test_a_subtracted_dividend_is_a_cash_dividend_with_no_ratio(desk, listed, enter):
    install_venues(["nse"])
    message = message_of(desk.finalise(enter(listed(rulebook="nse"), DIVIDEND | {"special_dividend": "3"}), None))
    contract = message.root.find(".//{*}Contract")

    assert (message["EvtTp/Cd"], contract.get("treatment"), contract.get("ratio")) == ("DVCA", "lowered", None)


def test_a_stored_message_stays_as_it_is(desk, listed, enter, settings):
    notice = desk.publish(enter(listed()), "preliminary", on=DAY)
    stored = download(notice, "seev031").content
    settings.BASE_URL = "https://moved.exchange.example"

    assert download(notice, "seev031").content == stored != render_seev031(notice)
