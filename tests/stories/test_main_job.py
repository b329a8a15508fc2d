from decimal import Decimal

from corpactions.reference.models import Series
from tests.support import case, pdf_pages, run_jobs


def test_issuing_nokias_final_notice_gives_the_published_figures(desk, nokia):
    notice = desk.finalise(nokia, "5.115")
    run_jobs()

    live = {series.code: series for series in Series.objects.all()}
    for published in case("euronext-paris-nokia-2016")["expected"]["series"]:
        series = live[published["id"]]
        assert series.size == Decimal(published["size"])
        assert series.strike == (Decimal(published["strike"]) if "strike" in published else None)
    assert "0.97981837" in pdf_pages(bytes(notice.documents.get(format="pdf").data))[0]
