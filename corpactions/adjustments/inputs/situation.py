"""Describes an event and a venue's contracts as they are before the adjustment, even if it has been applied."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db.models import F, Max, prefetch_related_objects

from corpactions.adjustments.calculation.outcomes import Outcome, foreseen
from corpactions.adjustments.calculation.stored import ContractTerms, Party, Situation, figures_by_key
from corpactions.adjustments.inputs.contracts import contracts_reached
from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction
from corpactions.errors import Refused
from corpactions.reference.models import Company, Contract, FormerCode, Series

_NO_LONGER_LISTING = (Contract.Status.RUNNING_OFF, Contract.Status.HALTED)


class ListedSize(NamedTuple):
    size: Decimal
    lepo: bool
    last_expiry: date


def situation_of(adjustment: Adjustment, *, today: date | None = None) -> Situation:
    """One adjustment's situation. `today` chooses the rulebook while the ex-date is not known."""
    return Situations([adjustment]).of(adjustment, today=today)


def outcomes_of(adjustment: Adjustment) -> list[Outcome]:
    """What an adjustment does to each contract: as it was applied, or else as it is foreseen."""
    applied = adjustment.applied_calculation
    return applied.outcomes if applied else foreseen(situation_of(adjustment))


def terms_of(contract: Contract, *, running_off: bool = False) -> ContractTerms:
    same = ("id", "code", "kind", "standard_size", "flex", "gross_return", "full_dividend")
    return ContractTerms(
        **{name: getattr(contract, name) for name in (*same, "strike_decimals", "price_decimals")},
        running_off=running_off,
        deliverable=contract.parts,
        company=contract.company_id,
        currency=contract.price_currency,
        exercise="european" if contract.exercise == Contract.Exercise.EUROPEAN else "american",
    )


class Situations:
    """Describes many adjustments, saved or not, in a fixed number of queries. Make another after a write."""

    def __init__(self, adjustments: Sequence[Adjustment]) -> None:
        self.adjustments = adjustments
        prefetch_related_objects(adjustments, "action__company", "venue__calendar", "applied_calculation")
        Company.share_calendars(one.action.company for one in adjustments)

    def contracts(self, adjustment: Adjustment) -> list[Contract]:
        return self._contracts[adjustment.action_id, adjustment.venue_id]

    def of(self, adjustment: Adjustment, *, today: date | None = None) -> Situation:
        action, venue, day = copy(adjustment.action), adjustment.venue, adjustment.last_cum_day
        action.company, action.other_company = (
            self.companies[action.company_id],
            self.companies.get(action.other_company_id or 0),
        )
        event, named = action.with_parties(day, find=self.company_with)
        contracts = tuple(sorted(self._terms_before(adjustment), key=lambda terms: terms.code))
        parties = self._with_those_in_baskets(named, contracts, day, action.ex_date)
        prices, valued = figures_by_key(adjustment.component_prices), {price.isin for price in event.other_prices}
        return Situation(
            event=event,
            rulebook=venue.rulebook_on(action.ex_date or today or venue.today()),
            contracts=contracts,
            companies=parties,
            component_prices={party.isin: prices[party.isin] for party in parties if party.isin in prices},
            last_cum_day=day,
            valued_after=tuple(
                other.pk for party in named if party.isin in valued for other in self.going_ex(party.id, action.ex_date)
            ),
        )

    def concerns(self, adjustment: Adjustment) -> bool:
        """Whether the event has anything to do with the venue's contracts."""
        try:
            return bool(self.contracts(adjustment)) and any(one.concerned for one in foreseen(self.of(adjustment)))
        except Refused:  # the adjustment's page then says why
            return True

    def company_with(self, isin: str) -> Company | None:
        """The company of an ISIN that a basket or an event's terms name."""
        return self.companies.get(self._owners.get(isin, 0))

    def going_ex(self, company_id: int | None, day: date | None) -> list[CorporateAction]:
        """The events that take something out of a company's share on a day, on whichever venue, in their order."""
        return self._going_ex[company_id, day]

    @cached_property
    def companies(self) -> dict[int, Company]:
        """All that the events and the baskets involve, by id."""
        named = {pk for one in self.adjustments for pk in (one.action.company_id, one.action.other_company_id) if pk}
        return Company.objects.prefetch_related("former_names").in_bulk(named | set(self._owners.values()))

    @cached_property
    def all_contracts(self) -> set[Contract]:
        return {contract for contracts in self._contracts.values() for contract in contracts}

    @cached_property
    def sizes(self) -> dict[int, list[ListedSize]]:
        """Each size that a contract's series have, by the contract's id."""
        sizes = Series.objects.filter(contract__in=self.all_contracts).values_list("contract", "size", "lepo")
        listed = defaultdict(list)
        for contract_id, *size in sizes.order_by().annotate(Max("expiry")):
            listed[contract_id].append(ListedSize(*size))
        return listed

    @cached_property
    def _contracts(self) -> dict[tuple[int, int], list[Contract]]:
        reached = zip(self.adjustments, contracts_reached(self.adjustments), strict=True)
        return {(adjustment.action_id, adjustment.venue_id): contracts for adjustment, contracts in reached}

    @cached_property
    def _owners(self) -> dict[str, int]:
        runs = filter(None, (one.applied_calculation for one in self.adjustments))
        baskets = [
            *(contract.parts for contract in self.all_contracts),
            *(terms.deliverable for run in runs for terms in run.given.contracts),
        ]
        further = {isin for one in self.adjustments for isin in one.action.event.further_isins}
        return Company.ids_by_isin(further | {part.isin for basket in baskets for part in basket})

    @cached_property
    def _going_ex(self) -> dict[tuple[int | None, date | None], list[CorporateAction]]:
        days = {one.action.ex_date for one in self.adjustments}
        found: dict[tuple[int | None, date | None], list[CorporateAction]] = defaultdict(list)
        actions = CorporateAction.going_ahead().filter(company__in=self.companies, ex_date__in=days)
        for action in actions.order_by(F("turn").asc(nulls_last=True), "pk"):
            if not action.event.renames_only:
                found[action.company_id, action.ex_date].append(action)
        return found

    @cached_property
    def _replaced(self) -> set[int]:
        """The ids of the contracts that have a successor, or that an event has moved off their standard symbol."""
        successors = Contract.objects.filter(predecessor__in=self.all_contracts).exclude(
            status=Contract.Status.DISCONTINUED
        )
        days = FormerCode.objects.filter(contract__in=self.all_contracts).values("changed_on")
        moves = Calculation.objects.filter(
            applied_to__venue__in={one.venue_id for one in self.adjustments}, ex_date__in=days
        )
        moved = {outcome.id for run in moves for outcome in run.outcomes if outcome.decision.frees_code}
        return moved | set(successors.values_list("predecessor", flat=True))

    def _terms_before(self, adjustment: Adjustment) -> Iterator[ContractTerms]:
        base = adjustment.applied_calculation
        as_applied = {outcome.id: outcome for outcome in base.outcomes if outcome.changes_anything} if base else {}
        for contract in (one for one in self.contracts(adjustment) if one.code):
            terms = terms_of(
                contract, running_off=contract.pk in self._replaced or contract.status in _NO_LONGER_LISTING
            )
            if applied := as_applied.get(contract.pk):
                terms = applied.undone(terms)
            size = adjustment.new_standard_sizes.get(terms.code)
            asked = {"new_code": adjustment.new_codes.get(terms.code), "new_standard_size": size and Decimal(size)}
            yield terms.model_copy(update=asked)

    def _with_those_in_baskets(
        self, named: Iterable[Party], contracts: Iterable[ContractTerms], day: date | None, ex_date: date | None
    ) -> tuple[Party, ...]:
        parties: dict[object, Party] = {party.id: party for party in named}
        for part in {part.isin: part for terms in contracts for part in terms.deliverable}.values():
            company = self.company_with(part.isin)
            if company is None:
                parties[part.isin] = Party(
                    id=None, name=part.name, isin=part.isin, currency="", name_after=part.name, isin_after=part.isin
                )
                continue
            party = parties.get(company.pk) or Party.of(company, day, ex_date)
            if part.isin not in (party.isin, party.isin_after):
                party = party.model_copy(update={"earlier_isins": (*party.earlier_isins, part.isin)})
            parties[company.pk] = party
        return tuple(parties.values())
