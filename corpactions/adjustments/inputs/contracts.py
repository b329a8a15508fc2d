"""Which contracts an adjustment reaches, and which contracts and series its final notice missed.

A missed one was listed on the last cum day, but came to be known only after the final notice.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from django.db.models import Exists, OuterRef, Q, QuerySet, prefetch_related_objects

from corpactions.adjustments.models import Adjustment, Calculation, Line
from corpactions.reference.models import Company, Contract, Import, MarketData, Series

_MISSED_SERIES = f"""
WITH reached (run, contract) AS (VALUES {{pairs}})
SELECT series.*, reached.run FROM reached
JOIN {Calculation._meta.db_table} AS run ON run.id = reached.run
JOIN {Series._meta.db_table} AS series ON series.contract_id = reached.contract
WHERE series.expiry >= run.trading_day AND (series.listed_from IS NULL OR series.listed_from < run.ex_date)
    AND (
        EXISTS (SELECT 1 FROM {MarketData._meta.db_table} WHERE series_id = series.id AND trading_day = run.trading_day)
        OR series.id IN (
            SELECT id FROM {Series.history.model._meta.db_table} WHERE history_entry IN (
                SELECT entry FROM {Import._meta.db_table} WHERE listing = '{Import.Listing.MISSED}'
            )
        )
    )
    AND NOT EXISTS (SELECT 1 FROM {Line._meta.db_table} WHERE series_id = series.id AND calculation_id = run.id)
ORDER BY series.id
"""


def contracts_reached(adjustments: Sequence[Adjustment]) -> list[list[Contract]]:
    """For each adjustment, the listed contracts that deliver the share.

    Once it is applied, they are those that it was calculated for, wherever they are now, and any that it missed.
    """
    runs = [one.applied_calculation for one in adjustments if one.applied_calculation]
    still_open = [one for one in adjustments if not one.applied_calculation]
    applied_to = Contract.objects.select_related("company").in_bulk({pk for run in runs for pk in run.contract_ids})
    missed, delivering = _missed_contracts(runs), iter(_delivering(still_open) if still_open else ())
    return [
        [*(applied_to[pk] for pk in run.contract_ids), *missed[run.pk]]
        if (run := adjustment.applied_calculation)
        else next(delivering)
        for adjustment in adjustments
    ]


def missed_by(runs: Collection[Calculation]) -> dict[int, list[Series]]:
    """The series that each applied run missed, by its id.

    Such a series has market data of the last cum day, or whoever imported it said that it was missed.
    """
    contracts = _missed_contracts(runs)
    reached = [(run.pk, pk) for run in runs for pk in (*run.contract_ids, *(one.pk for one in contracts[run.pk]))]
    missed: dict[int, list[Series]] = {run.pk: [] for run in runs}
    if reached:
        pairs = ", ".join(f"({run_id:d}, {contract_id:d})" for run_id, contract_id in reached)
        for series in Series.objects.raw(_MISSED_SERIES.format(pairs=pairs)):
            missed[series.run].append(series)  # type: ignore[attr-defined]
    return missed


def missed_series(applied: Calculation) -> list[Series]:
    return missed_by([applied])[applied.pk]


def listed_since(applied: Calculation) -> QuerySet[Series]:
    """The series that were listed for the adjusted share. A rescission leaves them listed."""
    return Series.objects.filter(contract__in=applied.contract_ids, listed_from__gte=applied.ex_date)


def _delivering(adjustments: Sequence[Adjustment]) -> list[list[Contract]]:
    companies = {one.action.company_id for one in adjustments}
    listed = Contract.listed().filter(venue__in={one.venue_id for one in adjustments}).select_related("company")
    contracts = list(listed.filter(Q(company__in=companies) | ~Q(deliverable=[])))
    owners = Company.ids_by_isin({part.isin for contract in contracts for part in contract.parts})
    on_share = defaultdict(list)
    for contract in contracts:
        for company_id in {contract.company_id, *(owners.get(part.isin) for part in contract.parts)}:
            on_share[contract.venue_id, company_id].append(contract)
    # What a merger brings to the share at its price without an event must not be adjusted for that event too.
    mergers = Calculation.objects.filter(
        applied_to__action__other_company__in=companies, ex_date__in={one.action.ex_date for one in adjustments}
    )
    joined = {
        (action_id, outcome.id)
        for run in mergers
        for action_id in run.given.valued_after
        for outcome in run.outcomes
        if outcome.new_underlying and not outcome.before.deliverable
    }
    return [
        [
            one
            for one in on_share[adjustment.venue_id, adjustment.action.company_id]
            if (adjustment.action_id, one.pk) not in joined
        ]
        for adjustment in adjustments
    ]


def _missed_contracts(runs: Collection[Calculation]) -> dict[int, list[Contract]]:
    """Market data of the last cum day tells a missed contract from one that has been listed since."""
    prefetch_related_objects(list(runs), "adjustment__action")
    came_by_merger = Contract.history.filter(id=OuterRef("pk")).exclude(company=OuterRef("company"))
    listed = Contract.listed().filter(
        ~Exists(came_by_merger),
        venue__in={run.adjustment.venue_id for run in runs},
        company__in={run.adjustment.action.company_id for run in runs},
    )
    on_share = defaultdict(list)
    for contract in listed.select_related("company"):
        on_share[contract.venue_id, contract.company_id].append(contract)
    unknown = {}
    for run in runs:
        # One under a code that the adjustment freed has been listed since, whatever its market data says.
        known, freed = run.contract_ids, [terms["code"] for terms in run.given_contracts]
        unknown[run] = [
            contract
            for contract in on_share[run.adjustment.venue_id, run.adjustment.action.company_id]
            if contract.pk not in known and contract.predecessor_id not in known and contract.code not in freed
        ]
    market_data = MarketData.objects.filter(
        series__contract__in={contract for contracts in unknown.values() for contract in contracts},
        trading_day__in={run.trading_day for run in runs},
    )
    traded = set(market_data.values_list("series__contract", "trading_day").distinct())
    return {run.pk: [one for one in unknown[run] if (one.pk, run.trading_day) in traded] for run in runs}
