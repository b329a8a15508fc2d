from corpactions.notices import workflow
from corpactions.notices.waiting import waiting_for
from tests.support import LAST_CUM_DAY as DAY


def test_a_notice_waits_for_whoever_can_take_its_next_step(desk, make_user, client_of, firm, enter):
    both, auditor = make_user("both", "drafter", "approver"), make_user("auditor", "auditor")
    draft = workflow.draft(adjustment=enter(firm()), kind="preliminary", actor=desk.analyst)
    in_review = desk.submit(enter(firm()), "preliminary", on=DAY)
    type(desk)(both, desk.approver).change((edited := enter(firm())).action, "Typo", source="Circular")
    edited_by_both = desk.submit(edited, "preliminary", on=DAY)
    approved = desk.approve(desk.submit(enter(firm()), "preliminary", on=DAY), on=DAY)
    desk.publish(enter(firm()), "preliminary", on=DAY)

    assert waiting_for(desk.analyst) == [draft.pk, approved.pk]
    assert waiting_for(desk.approver) == [in_review.pk, edited_by_both.pk, approved.pk]
    assert waiting_for(both) == [in_review.pk, approved.pk]
    assert waiting_for(auditor) == []
    page = client_of(both).get("/notices/?waiting=me")
    assert set(page.context["object_list"]) == {in_review, approved}
    assert 'aria-label="2 waiting for me"' in page.text
