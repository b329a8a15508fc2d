"""Whatever people type or paste, a notice has its files."""

import pytest
from django.conf import settings
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from corpactions.errors import Refused
from corpactions.notices.documents import pdf, store, typesetter
from corpactions.notices.documents.printable import printable
from corpactions.notices.documents.store import download, formats_of, refuse_unless_renderable
from corpactions.notices.models import Document
from corpactions.reference.models import Venue
from tests.support import LAST_CUM_DAY as DAY
from tests.support import pdf_pages

AWKWARD = [*"\t\r\n\v\x85 1#a\u00ad\u0301\u200d\u202e\u2028\u20e3\ufe0f\ufffeשع株ก\u0e33ᄀ\u1161☺🏽🇫🇮", "\r\n\t"]
TEXTS = st.lists(st.sampled_from(AWKWARD) | st.characters() | st.characters(max_codepoint=0x2FFF), max_size=25).map(
    "".join
)


def text_of(notice):
    return " ".join(pdf_pages(download(notice, "pdf").content))


def typeset(printed):
    template, fonts = settings.ASSETS_DIR / "templates/documents/notice.typ", settings.ASSETS_DIR / "static/fonts"
    order = {"template": str(template), "fonts": str(fonts), "timestamp": 0, "notice": printed}
    return " ".join(pdf_pages(typesetter.typeset(order)))


@pytest.mark.parametrize(
    ("typed", "printed"),
    [
        ("It is:\r\n\t(a) binding", "It is: (a) binding"),
        ("Step 1\ufe0f\u20e3 in Αθήνα", "Step 1[U+20E3] in Αθήνα"),
        ("Pay \u202e12.50\u202c each", "Pay 12.50 each"),
        ("Socie\u0301te\u0301 Ge\u00adnerale", "Société Generale"),
    ],
)
def test_an_issued_notice_with_awkward_text_has_every_file(desk, listed, enter, typed, printed):
    Venue.objects.update(legal_text=typed)
    notice = desk.publish(enter(listed()), "preliminary", on=DAY, remarks=typed)

    assert text_of(notice).count(printed) == 2
    assert all(download(notice, name).content for name in formats_of(notice))


@pytest.mark.slow
def test_any_text_in_any_place_is_typeset(desk, listed, enter):
    printed = printable(desk.finalise(enter(listed()), "40"))

    @hypothesis_settings(max_examples=40)
    @given(TEXTS, TEXTS)
    def check(short, long):
        venue = printed["venue"] | {"operator": short, "name": long, "contacts": [short], "legal_text": long}
        blocks = [{"type": "text", "text": words} for words in (long, "Ratio − 0.975 × size")]
        tables = [table | {"title": short} for table in printed["tables"]]
        sections = [{"heading": short, "blocks": blocks}]
        changed = {"venue": venue, "headline": short, "facts": [["Source", long]], "sections": sections}
        assert "Ratio − 0.975 × size" in typeset(printed | changed | {"tables": tables})

    check()


def test_the_font_has_all_of_the_plainest_spelling(desk, listed, enter):
    printed = printable(desk.publish(enter(listed()), "preliminary", on=DAY))
    usual = " ".join(one for one in map(chr, range(0x2300)) if typesetter._plainest(one) == one)

    assert "Ž" in typeset(printed | {"sections": [{"heading": usual, "blocks": [{"type": "text", "text": usual}]}]})


def test_a_legal_text_longer_than_a_page_is_printed_to_its_end(desk, listed, enter):
    Venue.objects.update(legal_text="\n".join(f"Clause {number}." for number in range(200)))
    pages = pdf_pages(download(desk.publish(enter(listed()), "preliminary", on=DAY), "pdf").content)

    assert "Clause 199." in pages[-1]
    assert max(page.count("Clause") for page in pages) < 100


def test_a_notice_whose_file_cannot_be_made_is_refused(desk, listed, enter, monkeypatch, tmp_path):
    adjustment = enter(listed())
    desk.calculate(adjustment, "40")
    notice = desk.submit(adjustment, "final", on=DAY)
    refuse_unless_renderable(notice, today=DAY)
    monkeypatch.setattr(store, "_TRIAL_ROWS", 1)
    refuse_unless_renderable(notice, today=DAY)

    monkeypatch.setattr(pdf, "_TYPESETTER", tmp_path / "missing.py")
    with pytest.raises(Refused, match="PDF file cannot be made"):
        refuse_unless_renderable(notice, today=DAY)
    notice.refresh_from_db()
    assert (notice.state, notice.number, Document.objects.count()) == ("in_review", "", 0)
