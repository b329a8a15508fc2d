from corpactions.notices.tasks import find_late_final_notices
from tests.support import LAST_CUM_DAY as DAY
from tests.support import run_jobs


def test_approvers_who_may_approve_get_one_line_subjects(desk, listed, enter, make_user, mailoutbox):
    both = make_user("both", "drafter", "approver")
    type(desk)(both, desk.approver).submit(enter(listed(name="Two\nBcc: lines")), "preliminary", on=DAY)
    run_jobs()

    (mail,) = mailoutbox
    assert mail.to == ["approver@exchange.example"]
    assert mail.subject == "To approve: preliminary notice for Two Bcc: lines: special dividend on Eurex"


def test_the_desk_is_reminded_once_when_a_final_notice_is_due(desk, listed, enter, mailoutbox):
    company = listed()
    enter(company)
    enter(company, {"type": "split", "old_shares": "1", "new_shares": "2", "ex_date": "2040-06-04"})
    for _ in range(2):
        find_late_final_notices()
        run_jobs()

    (mail,) = mailoutbox
    assert mail.subject == "Final notice due: Example AG: special dividend on Eurex"
    assert mail.to == ["analyst@exchange.example", "approver@exchange.example"]
