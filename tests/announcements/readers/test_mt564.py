import pytest

from corpactions.announcements.readers import read_announcements
from tests.announcements.samples import MT_DIVIDEND, SHARE, entries, entry, mt564, sequence

HEADER, BODY = MT_DIVIDEND.removesuffix("-}\n").split("\n", 1)
ACKNOWLEDGEMENT = "{1:F21VENUDEFFAXXX0000000000}{4:{177:2703011015}{451:0}}"


def test_it_gives_what_an_inbox_needs_to_know_a_repeat_and_the_same_event_from_another_sender():
    link = sequence("LINK", ":20C::CORP//ANOTHER", ":20C::PREV//MESSAGE8")
    message = mt564("CHAN", general=(link,), details=(":70E::NAME//NEW EXAMPLE", "AG"), share=f"ISIN {SHARE}\n/TS/EXA")
    read = entry(message)

    assert (read.sender, read.message_id) == ("DEPODEFF", "MESSAGE9")
    assert (read.reference, read.official_reference) == ("EVENT7", "XS123")
    assert (read.isin, read.symbol, read.name, read.new_name) == (SHARE, "EXA", "EXAMPLE AG", "NEW EXAMPLE AG")
    assert read.source == message.strip()


def test_the_sender_of_a_message_on_its_way_in_is_in_the_first_block():
    assert entry("{1:F01DEPOFRPPAXXX0000000000}{2:I564VENUDEFFXXXXN}{4:\n" + BODY + "-}").sender == "DEPOFRPP"


def test_nonref_is_no_reference():
    assert entry(MT_DIVIDEND.replace("EVENT7", "NONREF")).reference is None


@pytest.mark.parametrize(
    "message",
    [
        MT_DIVIDEND,
        MT_DIVIDEND.replace("\n", "\r\n"),
        MT_DIVIDEND.replace("\n", "\r"),
        MT_DIVIDEND.replace("\n", "  \n\n  "),
        MT_DIVIDEND.replace("{4:\n", "{3:{108:X}}{4:").replace("\n-}\n", " -}{5:{CHK:0123456789AB}}"),
        ACKNOWLEDGEMENT + MT_DIVIDEND,
        f"\x01{MT_DIVIDEND}\x03   ",
        f"\ufeff{MT_DIVIDEND}$",
        BODY,
        f"{BODY}-\n",
        "{4:\n" + BODY + "-}",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_messages_are_found_however_they_are_framed(message, encoding):
    reading = read_announcements((message * 3).encode(encoding))

    assert [(one.at, one.outcome, one.terms) for one in reading.entries] == [
        ((at,), "event", {"amount": "1.25"}) for at in (1, 2, 3)
    ]
    assert reading.notes == []


@pytest.mark.parametrize(
    ("broken", "why"),
    [
        (MT_DIVIDEND.partition("5\n:16S:CASHMOVE")[0], "Line 45: the message stops without its closing '-}'"),
        (MT_DIVIDEND.replace(":16S:USECU\n", ""), "Line 33: the sequence 'USECU' is never closed"),
        (MT_DIVIDEND.replace(":16R:CADETL\n", ""), "Line 38: the sequence 'CADETL' is closed, but was never opened"),
        (MT_DIVIDEND.replace("CASHMOVE", "CASHMOV"), "Line 43: an MT564 has no sequence 'CASHMOV'"),
        (MT_DIVIDEND.replace(":92F:", "92F:"), "Line 45: '92F::GRSS//EUR1,25' is no field"),
        (MT_DIVIDEND.replace("AG\n", "AG\n22F::DIVI//SPEC\n"), "Line 36: '22F::DIVI//SPEC' is no field"),
        (MT_DIVIDEND.replace(":92F::", ":92F:"), "Line 45: ':92F:GRSS//EUR1,25' has no qualifier"),
        (MT_DIVIDEND.replace("NEWM", "NEW"), "Line 30, 23G: 'NEW' is no known function"),
        (MT_DIVIDEND.replace(":23G:NEWM\n", ""), "Line 25: the message has no function"),
        (MT_DIVIDEND.replace("//CRED", "//CRDT"), "Line 43: the movement is neither a credit nor a debit"),
        (mt564("INTR", general=(":22F::CAEV//DVCA",)), "Line 32, 22F::CAEV: 'DVCA' contradicts line 31"),
        (MT_DIVIDEND.replace("O564", "O566"), "It is an MT566"),
        (MT_DIVIDEND.replace("{4:", ""), "Line 25: the header is followed by no text block"),
    ],
)
def test_a_broken_message_goes_to_a_person_with_its_line_and_stops_no_other(broken, why):
    before, read, after = entries(MT_DIVIDEND + broken + MT_DIVIDEND)

    assert [before.outcome, read.outcome, after.outcome] == ["event", "person", "event"]
    assert (read.place, read.isin, read.terms) == ("message 2, line 25", SHARE, {})
    assert why in read.why


def test_a_byte_that_is_no_text_stops_no_message():
    data = (MT_DIVIDEND.replace("EXAMPLE AG", "MÜLLER\x1b AG") * 2).encode().replace(b"1,25", b"1,\xff5", 1)

    assert [(one.outcome, one.name) for one in entries(data)] == [("person", "MÜLLER AG"), ("event", "MÜLLER AG")]
    assert read_announcements(data).notes == ["The file's encoding is not certain, so names may have wrong letters."]


def test_text_between_messages_is_reported():
    reading = read_announcements(f"{MT_DIVIDEND}Page 2\n{MT_DIVIDEND}".encode())

    assert reading.notes == ["Text outside the messages is not read: 'Page 2' in line 25."]


def test_the_reasons_of_a_hopeless_message_are_cut_short():
    read = entry(MT_DIVIDEND.replace(":16S:GENL", ":16S:GENL" + "\nnoise" * 30))

    assert (len(read.reasons), read.reasons[-1]) == (10, "There are 21 more faults.")
