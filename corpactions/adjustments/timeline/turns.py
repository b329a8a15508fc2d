"""The order of the events on a contract. Each is applied to the results of the one before."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, update_wrapper
from itertools import pairwise, takewhile
from math import inf
from typing import Concatenate, ParamSpec, TypeVar, cast

from django.db.models import F, OuterRef, Q, QuerySet, Subquery

from corpactions.adjustments.calculation.outcomes import Outcome, foreseen
from corpactions.adjustments.calculation.stored import Situation
from corpactions.adjustments.inputs.contracts import missed_by
from corpactions.adjustments.inputs.situation import Situations
from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction
from corpactions.engine.errors import some_of
from corpactions.engine.figures import share_price_after
from corpactions.engine.rounding import Rounding, as_amount, places
from corpactions.errors import Refused
from corpactions.reference.deliverables import read_parts
from corpactions.reference.models import Company, Contract, Series
from corpactions.reference.models.prices import SharePrice
from corpactions.reference.prices import Quote

_OFFERED = Rounding(4)
P = ParamSpec("P")
T = TypeVar("T")


def applied_runs() -> QuerySet[Calculation]:
    """The runs of the final notices in force: by ex-date, and on one day as they were first issued.

    A correction keeps the place of the notice that it replaces, and an event that is rescinded loses its own.
    """
    this_round = Q(pk=OuterRef("adjustment"), notices__kind="final", notices__round=F("round"))
    positions = Adjustment.objects.filter(this_round, notices__position__isnull=False).order_by("notices__position")
    first_issued = Subquery(positions.values("notices__position")[:1])
    return Calculation.objects.filter(applied_to__isnull=False).order_by("ex_date", first_issued.asc(nulls_last=True))


def turn_of(adjustment: Adjustment) -> "Turn":
    return Timeline([adjustment]).turns[0]


def once_a_timeline(read: Callable[Concatenate["Timeline", P], T]) -> Callable[Concatenate["Timeline", P], T]:
    """Keep what a function reads for all of a timeline's turns, so that each can ask for its own share of it."""

    def kept(timeline: "Timeline", /, *args: P.args, **kwargs: P.kwargs) -> T:
        key = (read, *args, *kwargs.items())
        if key not in timeline.kept:
            timeline.kept[key] = read(timeline, *args, **kwargs)
        return cast(T, timeline.kept[key])

    return update_wrapper(kept, read)


@dataclass(frozen=True)
class EveningPrice:
    """What a share is worth at one point of the evening: its close, after the events that come before that point."""

    quote: Quote
    kept: SharePrice | None
    after: tuple[CorporateAction, ...] = ()
    overtaken: tuple[Decimal, ...] = ()  # its price before each of those events, as far as that is known
    exact: Decimal | None = None

    def __str__(self) -> str:
        return f"{self.quote}, after the {self.events}," if self.after else str(self.quote)

    @property
    def events(self) -> str:
        return " and the ".join(action.event.noun for action in self.after)

    @property
    def them(self) -> str:
        return "it" if len(self.after) == 1 else "them"

    @property
    def offered(self) -> Decimal | None:
        if self.exact is None or not self.after:
            return self.exact
        return as_amount(_OFFERED(self.exact), self.quote.company.currency)

    def agrees_with(self, price: Decimal) -> bool:
        """Whether a price is this one. One that was worked out may be rounded to anything from two decimals on."""
        if self.exact is None or not self.after:
            return price == self.exact
        return abs(price - self.exact) <= Rounding(min(max(places(price), 2), _OFFERED.decimals)).reach

    def overtakes(self, price: Decimal) -> bool:
        """Whether a price is one that the share had before an earlier event of the evening."""
        return price in self.overtaken and price != self.offered

    def is_same(self, other: "EveningPrice") -> bool:
        return self.quote.is_same(other.quote) and set(self.after) == set(other.after)


class Timeline:
    """The events around some adjustments, read in a fixed number of queries. Make another after a write."""

    def __init__(self, adjustments: Iterable[Adjustment]) -> None:
        self.adjustments = list(adjustments)
        self.situations = Situations(self.adjustments)
        self.turns = [Turn(self, adjustment) for adjustment in self.adjustments]
        self.kept: dict[object, object] = {}  # by `once_a_timeline`
        self._venues = {adjustment.venue_id for adjustment in self.adjustments}

    @cached_property
    def runs_by_contract(self) -> dict[int, list[tuple[int, Calculation]]]:
        """For each contract's id, the applied runs that were calculated for it, with their place in the order."""
        runs = applied_runs().filter(
            adjustment__venue__in=self._venues, adjustment__action__company__in=self._companies
        )
        first = min(filter(None, (turn.action.ex_date for turn in self.turns)), default=date.max)
        runs = runs.select_related("adjustment__action__company")
        # Of the years of runs before these days, hardly more is ever asked than which contracts they reached.
        earlier = runs.filter(ex_date__lt=first).defer("inputs", "summary")
        earlier = earlier.annotate(given_contracts=F("inputs__contracts"))  # type: ignore[no-redef]
        by_contract = defaultdict(list)
        for place, run in enumerate((*earlier, *runs.filter(ex_date__gte=first))):
            for contract_id in run.contract_ids:
                by_contract[contract_id].append((place, run))
        return by_contract

    @cached_property
    def missed(self) -> dict[int, list[Series]]:
        """The series that each of those runs missed, by its id."""
        own = filter(None, (adjustment.applied_calculation for adjustment in self.adjustments))
        return missed_by({*own, *(run for turn in self.turns for run in turn.before)})

    @cached_property
    def still_open(self) -> dict[int, list["Turn"]]:
        """The open adjustments that may concern these contracts, by venue. Only their outcomes are read."""
        last_day = max(filter(None, (adjustment.action.ex_date for adjustment in self.adjustments)), default=date.min)
        related = Q(action__company__in=self._companies) | Q(action__other_company__in=self._companies)
        found = Adjustment.objects.filter(related, status=Adjustment.Status.OPEN, venue__in=self._venues)
        own = [turn for turn in self.turns if turn.adjustment.status == Adjustment.Status.OPEN]
        others = found.filter(action__ex_date__lte=last_day).exclude(pk__in=[turn.adjustment.pk for turn in own])
        by_venue = defaultdict(list)
        for turn in (*own, *Timeline(others).turns):
            by_venue[turn.adjustment.venue_id].append(turn)
        return by_venue

    @cached_property
    def same_day(self) -> list["Turn"]:
        """The live adjustments on any venue that go ex on one of these days, and may use the same prices."""
        days = {adjustment.action.ex_date for adjustment in self.adjustments}
        found = Adjustment.objects.filter(
            action__company__in=self.situations.companies, action__ex_date__in=days, status__in=Adjustment.LIVE
        )
        priced = found.exclude(cum_price=None, component_prices={}, applied_calculation=None)
        return [*self.turns, *Timeline(priced.exclude(pk__in=[one.pk for one in self.adjustments])).turns]

    @cached_property
    def kept_prices(self) -> dict[tuple[int, date], list[SharePrice]]:
        """The kept closes, by company and day. Each has `written_in`, the audit entry that wrote it last."""
        days = set()
        for adjustment in self.adjustments:
            with suppress(Refused):  # its calendar does not have the day, which its own page says
                days.add(adjustment.last_cum_day)
        written = SharePrice.history.filter(id=OuterRef("pk")).order_by("-history_id").values("history_entry")[:1]
        prices = SharePrice.objects.filter(company__in=self.situations.companies, day__in=list(filter(None, days)))
        kept: dict[tuple[int, date], list[SharePrice]] = defaultdict(list)
        for price in prices.annotate(written_in=Subquery(written)):
            kept[price.company_id, price.day].append(price)
        return kept

    @cached_property
    def latest_runs(self) -> dict[tuple[int, str], Calculation]:
        """The newest run that starts from what is applied now, by adjustment and purpose."""
        bases = {adjustment.pk: adjustment.applied_calculation_id for adjustment in self.adjustments}
        newest: dict[tuple[int, str], int] = {}
        runs = Calculation.objects.filter(adjustment__in=bases).order_by("pk")
        for run in runs.values_list("pk", "adjustment", "purpose", "base", "notices__state", named=True):
            if run.purpose == Calculation.Purpose.RESCISSION and run.notices__state == "issued":
                newest.pop((run.adjustment, Calculation.Purpose.FINAL), None)
            if run.base == bases[run.adjustment]:
                newest[run.adjustment, run.purpose] = run.pk
        found = Calculation.objects.select_related("base").in_bulk(newest.values())
        return {key: found[pk] for key, pk in newest.items()}

    @cached_property
    def _companies(self) -> set[int]:
        """The ids of the companies whose events can have reached these contracts. A venue has years of others."""
        versions = Contract.history.filter(id__in=[contract.pk for contract in self.situations.all_contracts])
        ever = list(versions.values_list("company", "deliverable"))
        in_baskets = Company.ids_by_isin({part.isin for _, basket in ever for part in read_parts(basket)})
        return {*self.situations.companies, *(company_id for company_id, _ in ever), *in_baskets.values()}


class Turn:
    """One adjustment's place in the timeline."""

    def __init__(self, timeline: Timeline, adjustment: Adjustment) -> None:
        self.timeline, self.adjustment, self.action = timeline, adjustment, adjustment.action

    @cached_property
    def situation(self) -> Situation:
        return self.timeline.situations.of(self.adjustment)

    @cached_property
    def foreseen(self) -> list[Outcome]:
        """What the present terms would do to each contract."""
        return foreseen(self.situation)

    @cached_property
    def contract_ids(self) -> set[int]:
        return {contract.pk for contract in self.timeline.situations.contracts(self.adjustment)}

    def latest(self, purpose: Calculation.Purpose) -> Calculation | None:
        """The run that a notice would rest on now. An equalisation's is the applied one, until there is a newer."""
        run = self.timeline.latest_runs.get((self.adjustment.pk, purpose))
        return (
            self.adjustment.applied_calculation if run is None and purpose == Calculation.Purpose.EQUALISATION else run
        )

    @property
    def needs_equalisation(self) -> bool:
        """Whether the final notice promised amounts, or prices that came later give some."""
        runs = (self.adjustment.applied_calculation, self.latest(Calculation.Purpose.EQUALISATION))
        return any(run and run.needs_equalisation for run in runs)

    @property
    def before(self) -> list[Calculation]:
        """The applied runs that this one starts from, in order, with those that changed nothing."""
        return self._runs[: self._place]

    @cached_property
    def that_evening(self) -> list[Calculation]:
        """Those of them that have the same ex-date, and changed any of its contracts."""
        return [run for run in self.before if run.ex_date == self.action.ex_date and self._is_changed_by(run)]

    @cached_property
    def on_top(self) -> Calculation | None:
        """The first run that has changed these contracts after this one's place."""
        later = (run for run in self._runs[self._place :] if run.adjustment_id != self.adjustment.pk)
        return next(filter(self._is_changed_by, later), None)

    @cached_property
    def evening(self) -> list["Turn"]:
        """The open adjustments of its venue and ex-date that bear on it, in their order, with itself if it is open.

        That is the desk's order, or else the order of entry. What moves contracts to another share comes last.
        """
        day, own = self.action.ex_date, [self] if self.adjustment.status == Adjustment.Status.OPEN else []
        alike = [one for one in self._open_others if day and one.action.ex_date == day and self._bears_on(one)]
        return (
            sorted([*own, *alike], key=lambda one: (one.moves, one.action.turn or inf, one.action.pk)) if alike else own
        )

    @property
    def order(self) -> list[CorporateAction]:
        """All the events of its evening on these contracts: those that are applied, and then those that are open."""
        applied = [run.adjustment.action for run in self._runs if run.ex_date == self.action.ex_date]
        return [*applied, *(one.action for one in self.evening)]

    @property
    def may_move_up(self) -> bool:
        return self.held_back_by is not None and self.held_back_by.moves == self.moves

    @property
    def held_back_by(self) -> "Turn | None":
        """The open adjustment that comes just before this one on its evening."""
        return next((earlier for earlier, later in pairwise(self.evening) if later is self), None)

    @property
    def moves(self) -> bool:
        return any(outcome.new_underlying for outcome in self._known_outcomes)

    def share_price(self, company: Company, market: str = "") -> EveningPrice | None:
        """What a company's share is worth at this turn. None while the last cum day is not known."""
        day = self.adjustment.last_cum_day
        if day is None:
            return None
        weighted = self.situation.rulebook.rules.cum_price_kind.value == "vwap"
        quote = Quote(company, day, SharePrice.Basis.VWAP if weighted else SharePrice.Basis.CLOSE, market)
        kept = next(filter(quote.is_kept_as, self.timeline.kept_prices[company.pk, day]), None)
        applied = {run.adjustment.action: run for run in self.that_evening if run.adjusts}
        after = [action for action in applied if action.company_id == company.pk]
        if company.pk != self.action.company_id:
            # Another share goes ex whether or not its event is adjusted for here, unless that is still to be done.
            to_come = {one.action for one in self.evening if self._is_adjusted_by(one._known_outcomes)}
            to_come |= {
                run.adjustment.action for run in self._runs[self._place :] if self._is_adjusted_by(run.outcomes)
            }
            going_ex = self.timeline.situations.going_ex(company.pk, self.action.ex_date)
            after += [action for action in going_ex if action not in after and action not in to_come]
        price, overtaken = kept.price if kept else None, []
        for action in after:
            run = applied.get(action)
            overtaken.append(price)
            price = (run and run.given.cum_price) or price
            overtaken.append(price)
            price = price and share_price_after(run.given.event if run else action.event, price)
        return EveningPrice(quote, kept, tuple(after), tuple(filter(None, overtaken)), price)

    def refuse_out_of_turn(self) -> None:
        """Refuse unless a final notice, or a correction of it, can be calculated now."""
        adjustment, action = self.adjustment, self.action
        if not adjustment.is_live:
            raise Refused(f"The adjustment is {adjustment.status}.")
        if action.ex_date is None:
            raise Refused("The ex-date is not known yet. Enter it on the event first.")
        if later := self.on_top:
            step = "Correcting this one" if adjustment.applied_calculation else "Applying this earlier one"
            raise Refused(
                f"A later event has been applied on top of these series ({later.adjustment.action.dated}). {step} would"
                " undo figures that members already hold. Rescind that one first."
            )
        self.refuse_half_adjusted()
        if adjustment.applied_calculation:
            return
        if not self.contract_ids:
            raise Refused(
                f"{adjustment.venue} no longer has contracts on {action.company}. Withdraw or cancel the adjustment."
            )
        if waiting := next(filter(self._must_wait_for, self._open_others), None):
            raise Refused(
                f"Another event ({waiting.action.dated}) must first be applied, cancelled or withdrawn."
                " It comes before this one."
            )

    def refuse_half_adjusted(self) -> None:
        """Refuse to give a series this event's adjustment alone, where an earlier event missed it."""
        day = self.adjustment.last_cum_day or date.min
        for earlier in (run for run in self.before if self.timeline.missed[run.pk] and run.adjusts):
            reached = self.contract_ids - {outcome.id for outcome in earlier.outcomes if not outcome.adjusted}
            missed = self.timeline.missed[earlier.pk]
            if codes := [one.code for one in missed if one.contract_id in reached and one.expiry >= day]:
                way_out = (
                    "Rescind this final notice, correct that one, and then issue this one again."
                    if self.adjustment.applied_calculation
                    else "Correct that final notice first."
                )
                raise Refused(
                    f"An earlier event ({earlier.adjustment.action.dated}) has not been applied to"
                    f" {len(codes):,} of these series ({some_of(codes)}). {way_out}"
                )

    @cached_property
    def _runs(self) -> list[Calculation]:
        places = dict(placed for pk in self.contract_ids for placed in self.timeline.runs_by_contract[pk])
        return [places[place] for place in sorted(places)]

    @cached_property
    def _place(self) -> int:
        """Where its own run stands among `_runs`, or would stand if it were issued now."""
        own = [place for place, run in enumerate(self._runs) if run.adjustment_id == self.adjustment.pk]
        return own[0] if own else sum(run.ex_date <= (self.action.ex_date or date.min) for run in self._runs)

    @cached_property
    def _known_outcomes(self) -> list[Outcome]:
        try:
            return self.foreseen
        except Refused:  # it cannot be applied as it stands, which its own page says
            return []

    @cached_property
    def _open_others(self) -> list["Turn"]:
        return [one for one in self.timeline.still_open[self.adjustment.venue_id] if one is not self]

    def _is_changed_by(self, run: Calculation) -> bool:
        return any(outcome.id in self.contract_ids and outcome.changes_anything for outcome in run.outcomes)

    def _is_adjusted_by(self, outcomes: list[Outcome]) -> bool:
        return any(outcome.id in self.contract_ids and outcome.adjusted for outcome in outcomes)

    def _leads_to(self, other: "Turn") -> bool:
        """Whether it has contracts that the other event reaches, or would reach once this one is applied."""
        if self.contract_ids & other.contract_ids:
            return True
        brings_others = self.action.other_company_id is not None
        return brings_others and any(other.action.company_id in one.companies_after for one in self._known_outcomes)

    def _bears_on(self, other: "Turn") -> bool:
        return self._leads_to(other) or other._leads_to(self)

    def _must_wait_for(self, other: "Turn") -> bool:
        """The order of entry binds only the pages, so that a program may take one evening's events as it likes."""
        if other.action.ex_date != self.action.ex_date:
            return (other.action.ex_date or date.max) < (self.action.ex_date or date.min) and other._leads_to(self)
        if other not in takewhile(lambda one: one is not self, self.evening):
            return False
        loses_contracts = self.moves and not other.moves and other.action.company_id == self.action.company_id
        return loses_contracts or other.action.turn is not None
