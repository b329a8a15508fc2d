"""Who has had a hand in a sheet's figures, and so must not approve them."""

from corpactions.adjustments.models import Adjustment, Sheet, SheetRow
from corpactions.audit.revisions import authors
from corpactions.reference.models import MarketData
from corpactions.reference.models.prices import SharePrice
from corpactions.reference.prices import typists


def sheet_contributors(adjustment: Adjustment) -> set[int]:
    """The ids of those who changed the sheet, or typed a price of the days that its volatilities are implied from."""
    if (sheet := Sheet.objects.filter(adjustment=adjustment).first()) is None:
        return set()
    found, rows = authors(sheet, ["revision"]), sheet.rows.filter(source=SheetRow.Source.IMPLIED)
    if sheet.implied is None or not rows.exists():
        return found
    days = (sheet.implied.window.first_day, sheet.implied.window.last_day)
    found |= typists(SharePrice.history.filter(company=adjustment.action.company_id, day__range=days))
    used = MarketData.objects.filter(series__in=rows.values("series"), trading_day__range=days)
    return found | typists(MarketData.history.filter(id__in=used))
