import json
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from corpactions.adjustments import handover
from corpactions.adjustments.models import Note, SourceDocument
from corpactions.audit.verification import verify
from corpactions.notices.contributors import contributors
from corpactions.notices.documents.store import download
from corpactions.notices.evidence import evidence_pack
from tests.support import LAST_CUM_DAY as DAY

PAGE = b"<script>alert('Confidential')</script>"


@pytest.fixture
def adjustment(listed, enter):
    return enter(listed())


@pytest.fixture
def send(client_of, desk, adjustment):
    def post(step, user=desk.approver, **typed):
        return client_of(user).post(f"/events/{adjustment.action_id}/", {"step": step, **typed}, follow=True)

    return post


def test_an_event_is_its_authors_until_it_is_handed_over(client_of, desk, adjustment, send):
    def owned_by(user):
        pages = client_of(user)
        return ["Example AG" in pages.get(path, {"owner": user.pk}).text for path in ("/", "/events/")]

    assert (owned_by(desk.analyst), owned_by(desk.approver)) == ([True, True], [False, False])
    assert "The owner is now approver" in send("hand_over", to=desk.approver.pk).text
    assert (owned_by(desk.analyst), owned_by(desk.approver)) == ([False, False], [True, True])
    assert "approver already owns" in send("hand_over", to=desk.approver.pk).text


def test_the_evidence_pack_has_what_members_never_see(api, member, client_of, desk, adjustment, send):
    assert "&lt;b&gt;Confidential" in send("note", text="<b>Confidential</b> call").text
    send("attach", file=SimpleUploadedFile("../Confidential release.html", PAGE))
    send("hand_over", to=desk.approver.pk)
    notice = desk.submit(adjustment, "preliminary", on=DAY)
    assert contributors(notice) == {desk.analyst.pk}
    desk.issue(notice, on=DAY)

    pack, document = zipfile.ZipFile(evidence_pack(notice)), SourceDocument.objects.get()
    kept = json.loads(pack.read("handover.json"))
    assert [one["owner__username"] for one in kept["owners"]] == ["analyst", "approver"]
    assert kept["notes"][0]["text"] == "<b>Confidential</b> call"
    assert pack.read(f"sources/event-{document.pk}-confidential-release.html") == PAGE
    seen = [api.get(f"/api/v1/notices/{notice.pk}/"), client_of(member).get(f"/member/notices/{notice.pk}/")]
    assert not any(
        b"onfidential" in one.content for one in (*seen, download(notice, "csv"), download(notice, "seev031"))
    )
    assert client_of(member).get(f"/events/documents/{document.pk}/").status_code == 403
    assert verify().findings == []


def test_a_document_is_served_only_as_a_download(client_of, desk, send):
    send("attach", file=SimpleUploadedFile('a"b.html', PAGE, "text/html"))
    served = client_of(desk.analyst).get(f"/events/documents/{SourceDocument.objects.get().pk}/")

    assert (served.getvalue(), served["Content-Type"]) == (PAGE, "application/octet-stream")
    assert served["Content-Disposition"] == 'attachment; filename="ab.html"'
    assert served["X-Content-Type-Options"] == "nosniff"


def test_what_cannot_be_kept_is_refused_with_its_cause(monkeypatch, make_user, member, send):
    monkeypatch.setattr(handover, "MAX_DOCUMENT_BYTES", 1 << 20)
    send("attach", file=SimpleUploadedFile("first.pdf", PAGE))

    for data, cause in ((b"x" * ((1 << 20) + 1), "limit of 1 MB"), (b"", "is empty"), (PAGE, "attached, as first.pdf")):
        assert cause in send("attach", file=SimpleUploadedFile("second.pdf", data)).text
    assert "is required" in send("note", text="  ").text
    assert "valid choice" in send("hand_over", to=member.pk).text
    assert "needs the drafter or approver role" in send("note", make_user("auditor", "auditor"), text="Mine").text
    assert (SourceDocument.objects.count(), Note.objects.count()) == (1, 0)
