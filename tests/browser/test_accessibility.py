from axe_playwright_python.sync_playwright import Axe

from corpactions.notices import workflow
from corpactions.reference.importing.running import new_import
from corpactions.reference.importing.steps import upload
from corpactions.reference.models import Company, Series
from tests.support import LAST_CUM_DAY


def test_no_page_has_a_serious_finding_or_overflows_a_tablet(page_of, desk, listed, enter, make_user):
    company = listed(rulebook="euronext-amsterdam")
    final = desk.finalise(enter(company), "40")
    applied, waiting = final.adjustment, enter(company, {"type": "split", "old_shares": "2", "new_shares": "1"})
    desk.calculate(waiting, None)
    in_review = desk.submit(waiting, "final", on=LAST_CUM_DAY)
    draft = workflow.draft(adjustment=applied, kind="equalisation", actor=desk.analyst)
    source = new_import(actor=desk.analyst, venue=applied.venue, kind="contracts", file_name="a.csv", data=b"code")
    upload(source=source)
    paths = [
        *("/notices/preliminary/", "/notices/report/", "/events/calendar/?month=2024-05", "/search/?q=OPT+40"),
        f"/companies/{Company.objects.earliest('pk').pk}/",
        *("/", "/events/", "/events/new/", "/notices/", "/follow-ups/", "/series/", "/search/?q=OPT", "/nowhere/"),
        *(f"/events/{applied.action_id}/{page}" for page in ("", "edit/")),
        *(f"/adjustments/{waiting.pk}/{page}" for page in ("", "details/")),
        *(f"/notices/{notice.pk}/" for notice in (final, in_review, draft)),
        f"/calculations/{final.calculation_id}/",
        f"/follow-ups/{applied.follow_ups.get(kind='name_successor').pk}/",
        f"/series/{Series.objects.first().pk}/",
        *("/imports/", "/imports/new/", f"/imports/{source.pk}/", "/account/", "/second-factor/"),
        *("/calendars/", *(f"/calendars/{applied.venue.calendar_id}/{page}" for page in ("", "imports/new/"))),
        *("/audit/", "/audit/entries/1/", "/audit/series/", f"/audit/objects/notices.notice/{final.pk}/"),
        *(f"/member/{page}/" for page in ("notices", f"notices/{final.pk}", "positions", "tokens", "subscriptions")),
        *("/member/deliveries/", "/companies/new/", "/admin/member-firms/new/"),
    ]
    page, faults = page_of(make_user("boss", "superuser")), []
    page.set_viewport_size({"width": 768, "height": 1024})

    for path in paths:
        assert page.goto(path).ok == (path != "/nowhere/")
        for finding in Axe().run(page).response["violations"]:
            if finding["impact"] in ("serious", "critical"):
                faults.append((path, finding["id"], finding["nodes"][0]["html"]))
        if page.evaluate("document.documentElement.scrollWidth") > 768:
            faults.append((path, "wider than the screen"))
    assert faults == []

    # The admin is Django's own, but it must obey the content security policy, which `page_of` watches.
    own = (f"reference/company/{company.pk}/{view}/" for view in ("change", "history"))
    for path in ("", "accounts/user/add/", "reference/series/", *own):
        assert page.goto(f"/admin/{path}").ok

    page.set_viewport_size({"width": 1400, "height": 900})
    for path in ("/", "/admin/"):
        page.goto(path)
        assert page.get_by_role("banner").bounding_box()["height"] < 60, "the header is on one line"
