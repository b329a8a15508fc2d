"""Series and contracts that were listed on the last cum day, but came to be known only after the final notice."""

from typing import TYPE_CHECKING

from django.db.models import Exists, OuterRef, QuerySet

from corpactions.engine.treatments import Reason
from corpactions.reference.models import Contract, Import, MarketData, Series

if TYPE_CHECKING:
    from corpactions.adjustments.models import Calculation


def missed_contracts(applied: "Calculation") -> QuerySet[Contract]:
    """Market data of that day tells one from a contract that has been listed since."""
    adjustment, known = applied.adjustment, applied.contract_ids
    company_id = adjustment.action.company_id
    traded = MarketData.objects.filter(series__contract=OuterRef("pk"), trading_day=applied.trading_day)
    came_by_merger = Contract.history.filter(id=OuterRef("pk")).exclude(company=company_id)
    on_share = Contract.listed().filter(
        Exists(traded), ~Exists(came_by_merger), venue=adjustment.venue_id, company=company_id
    )
    # One under a code that the adjustment freed has been listed since, whatever its market data says.
    freed = [terms.code for terms in applied.given.contracts]
    return on_share.exclude(pk__in=known).exclude(predecessor__in=known).exclude(code__in=freed)


def missed_series(applied: "Calculation") -> QuerySet[Series]:
    """It has market data of the last cum day, or whoever imported it said that it was missed."""
    said_so = Import.objects.filter(venue=applied.adjustment.venue_id, listing=Import.Listing.MISSED).values("entry")
    declared = Series.history.filter(id=OuterRef("pk"), history_entry__in=said_so)
    traded = MarketData.objects.filter(series=OuterRef("pk"), trading_day=applied.trading_day)
    contracts = [*applied.contract_ids, *missed_contracts(applied).values_list("pk", flat=True)]
    listed = Series.objects.filter(contract__in=contracts, expiry__gte=applied.trading_day)
    return (
        listed.exclude(listed_from__gte=applied.ex_date)
        .filter(Exists(traded) | Exists(declared))
        .exclude(Exists(applied.lines.filter(series=OuterRef("pk"))))
    )


def left_unadjusted(applied: "Calculation") -> QuerySet[Series]:
    """The missed series, without those of contracts that the event leaves alone whatever their series are."""
    untouched = [
        outcome.id
        for outcome in applied.outcomes
        if not outcome.changes_anything and outcome.decision.reason != Reason.NO_OPEN_INTEREST
    ]
    return missed_series(applied).exclude(contract__in=untouched)
