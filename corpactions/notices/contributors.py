"""Who has worked on a notice, and so cannot be the second person who approves it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from django.db.models import QuerySet

from corpactions.adjustments.inputs.prices import PriceUsed, prices_used
from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction, FollowUp, Sheet, SheetRow
from corpactions.adjustments.timeline.turns import Timeline, Turn
from corpactions.audit.history import authors, authors_by_row
from corpactions.errors import Refused
from corpactions.notices.models import Notice
from corpactions.reference.models import MarketData
from corpactions.reference.models.prices import SharePrice
from corpactions.reference.prices import typed, typists

_TEXT = ["remarks", "headline", "called_off", "own_mistake"]
_DETAILS = ["price_market", "successor_codes", "new_codes", "new_standard_sizes", "set_cum_day"]


def contributors(notice: Notice, turn: Turn | None = None) -> set[int]:
    """The ids of all who drafted or edited the notice, or entered what it rests on."""
    return contributors_to([notice], turn.timeline if turn else None)[notice.pk]


def contributors_to(notices: Sequence[Notice], timeline: Timeline | None = None) -> dict[int, set[int]]:
    """The `contributors` of many notices, by id. A `timeline` saves reading again, and must hold their adjustments."""
    ids, adjustments = [one.pk for one in notices], {one.adjustment for one in notices if one.adjustment}
    edited = authors_by_row(Notice, ids, _TEXT)
    submitted = _grouped(Notice.history.filter(id__in=ids).values_list("id", "submitted_by"))
    named = authors_by_row(FollowUp, [one.follow_up_id for one in notices if one.follow_up_id], ["proposed_by"])
    details = authors_by_row(Adjustment, [one.pk for one in adjustments], _DETAILS)
    versions = CorporateAction.history.filter(id__in=[one.action_id for one in adjustments])
    terms = _grouped(versions.values_list("id", "history_user"))
    priced = {one.adjustment_id for one in notices if one.has_figures}
    figures = _behind_figures([one for one in (timeline or Timeline(adjustments)).turns if one.adjustment.pk in priced])
    found = {}
    for notice in notices:
        found[notice.pk] = {notice.drafted_by_id, *edited[notice.pk], *submitted[notice.pk]}
        if notice.follow_up_id:
            found[notice.pk] |= named[notice.follow_up_id]
        if adjustment := notice.adjustment:
            found[notice.pk] |= details[adjustment.pk] | terms[adjustment.action_id]
            found[notice.pk] |= figures[adjustment.pk] if notice.has_figures else set()
    return found


def _behind_figures(turns: list[Turn]) -> dict[int, set[int]]:
    """The ids of those who entered a price or a valuation, or asked for a calculation, by adjustment."""
    ids = [turn.adjustment.pk for turn in turns]
    found = authors_by_row(Adjustment, ids, ["cum_price", "component_prices"])
    # Entering the same price again changes no field, but it does ask for a calculation.
    runs = Calculation.objects.filter(adjustment__in=ids).exclude(purpose=Calculation.Purpose.RESCISSION)
    for pk, user_id in (*runs.values_list("adjustment", "requested_by"), *_price_typists(turns)):
        found[pk].update([user_id] if user_id else [])
    for sheet in Sheet.objects.filter(adjustment__in=ids):
        found[sheet.adjustment_id] |= sheet_contributors(sheet.adjustment)
    return found


def _price_typists(turns: list[Turn]) -> Iterator[tuple[int, int]]:
    """Each adjustment with a user who typed a kept share price that it rests on, or its last cum day's market data."""
    used: dict[Turn, list[PriceUsed]] = {}
    for turn in turns:
        with suppress(Refused):  # the notice cannot be approved as it stands, which its obstacles say
            used[turn] = prices_used(turn) if turn.adjustment.last_cum_day else []
    kept = [worth.kept.pk for prices in used.values() for _, worth in prices if worth.kept]
    closes = _typists_by(SharePrice.history.filter(id__in=kept), "id", "price")
    market_data = MarketData.history.filter(
        series__contract__in={pk for turn in used for pk in turn.contract_ids},
        trading_day__in={turn.adjustment.last_cum_day for turn in used},
    )
    of_contracts = _typists_by(market_data, "series__contract", "trading_day")
    for turn, prices in used.items():
        users = [of_contracts[pk, turn.adjustment.last_cum_day] for pk in turn.contract_ids]
        users += [closes[one.kept.pk, one.kept.price if one.after else price] for price, one in prices if one.kept]
        yield from ((turn.adjustment.pk, user_id) for some in users for user_id in some)


def _typists_by(history: QuerySet[Any], *fields: str) -> dict[Any, set[int]]:
    rows = typed(history).values_list("history_user", *fields).distinct()
    return _grouped((tuple(key), user_id) for user_id, *key in rows)


def _grouped(pairs: Iterable[tuple[Any, int | None]]) -> dict[Any, set[int]]:
    users: dict[Any, set[int]] = defaultdict(set)
    for key, user_id in pairs:
        users[key].update([user_id] if user_id else [])
    return users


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
