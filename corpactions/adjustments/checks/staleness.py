"""Whether calculations are still true: one that waits for its notice, and one that members already have."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from functools import cached_property
from typing import Any

from django.db.models import F, Max, Q

from corpactions.adjustments.calculation.run import current_inputs
from corpactions.adjustments.calculation.stored import figures_by_key
from corpactions.adjustments.inputs.prices import overtaken_cum_price, prices_used
from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction, Line
from corpactions.adjustments.timeline.turns import Timeline, Turn, once_a_timeline
from corpactions.engine.treatments import Reason
from corpactions.errors import Refused
from corpactions.reference.models import MarketData, Series

Purpose = Calculation.Purpose


class Cause(Enum):
    """Why a calculation is out of date."""

    OUT_OF_TURN = auto()  # the timeline does not let it be applied
    UPGRADED = auto()
    INPUTS = auto()  # the terms, a typed price, a contract, the rulebook or another event
    SERIES = auto()
    RECALCULATED = auto()
    KEPT_PRICE = auto()
    FUTURES_DATA = auto()
    OPTIONS_DATA = auto()


@dataclass(frozen=True)
class Stale:
    cause: Cause
    message: str


Reasons = dict[Calculation, list[Stale]]

# For an applied run these mean that the final notice is wrong. The others only that it may be.
NEEDS_CORRECTION = (Cause.OUT_OF_TURN, Cause.INPUTS, Cause.SERIES, Cause.RECALCULATED)
MARKET_DATA = (Cause.FUTURES_DATA, Cause.OPTIONS_DATA)

_INPUTS = {
    "event": "The event's terms or ex-date changed",
    "cum_price": "The cum price changed",
    "trading_day": "The last cum day changed",
    "rulebook": "The rulebook changed",
    "contracts": "A contract changed",
    "companies": "A company's name or ISIN changed",
    "component_prices": "The price of a share in a basket changed",
    "valued_after": "The events of a share that the terms value changed",
    "sheet": "The valuation sheet changed",
    "base": "A final notice was issued",
    "after": "Another event was applied",
}


def staleness(calculations: Iterable[Calculation], timeline: Timeline | None = None) -> Reasons:
    """For each calculation, the reasons why it is no longer true, the gravest first.

    The number of queries does not grow with the calculations, except that a settlement reads its valuation sheet.
    `timeline` saves reading again, and must hold all their adjustments.
    """
    runs = list(calculations)
    timeline = timeline or Timeline(Adjustment.objects.filter(pk__in={run.adjustment_id for run in runs}))
    turns, writes = {turn.adjustment.pk: turn for turn in timeline.turns}, _Writes(runs)
    found: Reasons = {}
    for run in runs:
        turn, reasons = turns[run.adjustment_id], found.setdefault(run, [])
        try:
            if run.pk == turn.adjustment.applied_calculation_id:
                reasons += _since_issue(run, turn, writes)
            elif run.purpose == Purpose.FINAL:
                reasons += _since_calculation(run, turn, writes)
        except Refused as refusal:
            reasons.append(Stale(Cause.OUT_OF_TURN, str(refusal)))
        message = f"The market data of {run.trading_day} changed after the calculation."
        reasons += [Stale(cause, message) for cause in writes.market_data(run)]
    return found


@once_a_timeline
def staleness_in(timeline: Timeline) -> Reasons:
    """The staleness of every run that a live adjustment's notices rest on, or would rest on."""
    live = [turn for turn in timeline.turns if turn.adjustment.is_live]
    runs = [turn.latest(purpose) for turn in live for purpose in (Purpose.FINAL, Purpose.EQUALISATION)]
    return staleness({run for run in (*runs, *(turn.adjustment.applied_calculation for turn in live)) if run}, timeline)


def first_of(reasons: Iterable[Stale], *causes: Cause) -> str:
    """The message of the first reason that has one of these causes. Empty if none has."""
    return next((reason.message for reason in reasons if reason.cause in causes), "")


def messages_of(reasons: Iterable[Stale]) -> list[str]:
    return list(dict.fromkeys(reason.message for reason in reasons))


def with_way_out(message: str, turn: Turn) -> str:
    """A reason for a correction, and how to get to it if a later event stands in the way."""
    if message and (later := turn.on_top):
        return (
            f"{message} A later event has been applied on top ({later.adjustment.action.dated})."
            " Rescind its final notice, correct the earlier one, and then issue the later one again."
        )
    return message


class _Writes:
    """What has been written since some calculations read their inputs. History tells, so no series is compared."""

    def __init__(self, runs: list[Calculation]) -> None:
        self.runs, self.contracts = runs, {pk for run in runs for pk in run.contract_ids}
        self.later = Q(history_entry__gt=min((run.as_of_entry for run in runs), default=0))

    def series(self, run: Calculation) -> bool:
        return any(self._series.get(pk, 0) > run.as_of_entry for pk in run.contract_ids)

    def market_data(self, run: Calculation) -> list[Cause]:
        written = (
            one for one in run.given.contracts if self._market_data.get((one.id, run.trading_day), 0) > run.as_of_entry
        )
        return list(
            dict.fromkeys(Cause.OPTIONS_DATA if one.kind == "option" else Cause.FUTURES_DATA for one in written)
        )

    def names_then(self, run: Calculation, action: CorporateAction) -> tuple[str, str] | None:
        """The new name and ISIN that the event gave when the run read it."""
        until_then = [row for row in self._actions[action.pk] if row.history_entry <= run.as_of_entry]
        return (until_then[-1].new_name, until_then[-1].new_isin) if until_then else None

    @cached_property
    def passed_over(self) -> set[int]:
        """The ids of the runs that left a series alone or suspended it for want of open interest that it now has."""
        empty = Q(reason__in=[Reason.NO_OPEN_INTEREST, Reason.BEYOND_OPEN_INTEREST]) | Q(suspended=True)
        held = Line.objects.filter(
            empty,
            calculation__in=[run for run in self.runs if self.market_data(run)],
            series__market_data__trading_day=F("calculation__trading_day"),
            series__market_data__open_interest__gt=0,
        )
        return set(held.values_list("calculation", flat=True).distinct())

    @cached_property
    def _series(self) -> dict[int, int]:
        written = Series.history.filter(self.later, contract__in=self.contracts).order_by()
        return dict(written.values_list("contract").annotate(Max("history_entry")))

    @cached_property
    def _market_data(self) -> dict[tuple[int, date], int]:
        days = {run.trading_day for run in self.runs}
        written = MarketData.history.filter(self.later, series__contract__in=self.contracts, trading_day__in=days)
        last = written.order_by().values_list("series__contract", "trading_day").annotate(Max("history_entry"))
        return {(contract_id, day): entry for contract_id, day, entry in last}

    @cached_property
    def _actions(self) -> dict[int, list[Any]]:
        actions = Adjustment.objects.filter(pk__in={run.adjustment_id for run in self.runs}).values("action")
        versions = CorporateAction.history.filter(id__in=actions).order_by("history_id")
        by_action = defaultdict(list)
        for row in versions.values_list("id", "history_entry", "new_name", "new_isin", named=True):
            by_action[row.id].append(row)
        return by_action


def _since_calculation(run: Calculation, turn: Turn, writes: _Writes) -> Iterator[Stale]:
    """Why a run that waits for its notice cannot be applied now."""
    turn.refuse_out_of_turn()
    now = current_inputs(turn)
    if run.given.format != now.format:
        yield Stale(Cause.UPGRADED, "The application has been upgraded since the calculation.")
        return
    changes = [change for name, change in _INPUTS.items() if getattr(now, name) != getattr(run.given, name)]
    yield from (Stale(Cause.INPUTS, f"{change} after the calculation.") for change in changes)
    if writes.series(run):
        yield Stale(Cause.SERIES, "Series changed, by an import or another event after the calculation.")
    if not changes and (why := overtaken_cum_price(turn)):
        yield Stale(Cause.KEPT_PRICE, why)


def _since_issue(applied: Calculation, turn: Turn, writes: _Writes) -> Iterator[Stale]:
    """What has changed that the final notice does not reflect."""
    adjustment, given, latest = turn.adjustment, applied.given, turn.latest(Purpose.FINAL)
    if latest and latest.differs_from_base:
        yield Stale(Cause.RECALCULATED, "A new calculation differs from the final notice.")
    changed = {
        "The terms have": _terms_changed(applied, turn, writes),
        "The last cum day has": adjustment.last_cum_day != applied.trading_day,
        "The cum price has": adjustment.cum_price != given.cum_price,
        "The price of a share in a basket has": figures_by_key(adjustment.component_prices) != given.component_prices,
        "The valuation sheet has": applied.closes_out and current_inputs(turn).sheet != given.sheet,
    }
    yield from (Stale(Cause.INPUTS, f"{what} changed since the final notice.") for what, has in changed.items() if has)
    # A contract that the event leaves alone whatever its series are has missed none.
    unreached = {
        one.id
        for one in applied.outcomes
        if not one.changes_anything and one.decision.reason != Reason.NO_OPEN_INTEREST
    }
    if missed := sum(series.contract_id not in unreached for series in turn.timeline.missed[applied.pk]):
        yield Stale(
            Cause.SERIES, f"{missed:,} series {'was' if missed == 1 else 'were'} missing from the final notice."
        )
    if applied.pk in writes.passed_over:
        yield Stale(Cause.SERIES, "Series now have open interest that had none for the final notice.")
    for price, worth in prices_used(turn, as_issued=True):
        written_since = worth.kept and worth.kept.written_in > applied.as_of_entry  # type: ignore[attr-defined]
        if written_since and worth.offered and not worth.agrees_with(price):
            yield Stale(Cause.KEPT_PRICE, f"The {worth} is now {worth.offered:f}, but the final notice used {price:f}.")


def _terms_changed(applied: Calculation, turn: Turn, writes: _Writes) -> bool:
    action, adjustment = turn.action, turn.adjustment
    asked = {terms.code: (terms.new_code, terms.new_standard_size) for terms in applied.given.contracts}
    sizes = figures_by_key(adjustment.new_standard_sizes)
    return (
        turn.situation.event.terms() != applied.given.event.terms()
        # Another event may rename the company on the same day, so only the names that this one gives are compared.
        or (action.new_name, action.new_isin) != writes.names_then(applied, action)
        or asked != {code: (adjustment.new_codes.get(code), sizes.get(code)) for code in asked}
    )
