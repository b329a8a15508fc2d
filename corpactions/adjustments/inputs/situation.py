"""Describes an event and a venue's contracts, as they are before the adjustment, even if it has been applied."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from corpactions.adjustments.calculation.outcomes import Outcome, foreseen
from corpactions.adjustments.calculation.stored import ContractTerms, Party, Situation, figures_by_key
from corpactions.adjustments.models import Adjustment
from corpactions.reference.deliverables import Part
from corpactions.reference.models import Company, Contract, FormerCode

_NO_LONGER_LISTING = (Contract.Status.RUNNING_OFF, Contract.Status.HALTED)


def situation_of(adjustment: Adjustment, *, today: date | None = None) -> Situation:
    """`today` chooses the rulebook while the ex-date is not known."""
    action, venue, day = adjustment.action, adjustment.venue, adjustment.last_cum_day
    contracts = contracts_of(adjustment)
    event, companies = action.with_parties(day)
    parts = [part for terms in contracts for part in terms.deliverable]
    parties = _with_those_in_baskets(companies, parts, day, action.ex_date)
    prices = figures_by_key(adjustment.component_prices)
    return Situation(
        last_cum_day=day,
        event=event,
        rulebook=venue.rulebook_on(action.ex_date or today or venue.today()),
        contracts=contracts,
        companies=parties,
        component_prices={party.isin: prices[party.isin] for party in parties if party.isin in prices},
    )


def outcomes_of(adjustment: Adjustment) -> list[Outcome]:
    """As they were applied, or else as they are foreseen."""
    applied = adjustment.applied_calculation
    return applied.outcomes if applied else foreseen(situation_of(adjustment))


def contracts_of(adjustment: Adjustment) -> tuple[ContractTerms, ...]:
    contracts = list(adjustment.contracts.exclude(code="").select_related("company"))
    successors = Contract.objects.filter(predecessor__in=contracts).exclude(status=Contract.Status.DISCONTINUED)
    replaced = set(successors.values_list("predecessor", flat=True)) | _on_adjusted_symbols(adjustment, contracts)
    base = adjustment.applied_calculation
    as_applied = {outcome.id: outcome for outcome in base.outcomes if outcome.changes_anything} if base else {}
    described = []
    for contract in contracts:
        terms = terms_of(contract, running_off=contract.pk in replaced or contract.status in _NO_LONGER_LISTING)
        if applied := as_applied.get(contract.pk):
            terms = applied.undone(terms)
        size = adjustment.new_standard_sizes.get(terms.code)
        asked = {"new_code": adjustment.new_codes.get(terms.code), "new_standard_size": size and Decimal(size)}
        described.append(terms.model_copy(update=asked))
    return tuple(sorted(described, key=lambda terms: terms.code))


def _on_adjusted_symbols(adjustment: Adjustment, contracts: list[Contract]) -> set[int]:
    """Those that an event has moved off their standard symbol. Standard series are never listed in them again."""
    days = FormerCode.objects.filter(contract__in=contracts).values("changed_on")
    moves = Adjustment.objects.filter(venue=adjustment.venue, applied_calculation__ex_date__in=days)
    return {
        outcome.id
        for earlier in moves.select_related("applied_calculation")
        for outcome in outcomes_of(earlier)
        if outcome.decision.frees_code
    }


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


def companies_in_baskets(contracts: QuerySet[Contract]) -> set[int]:
    isins = {part.isin for contract in contracts.exclude(deliverable=[]) for part in contract.parts}
    return set(Company.history.filter(isin__in=isins).values_list("id", flat=True))


def _with_those_in_baskets(
    named: Iterable[Party], parts: Iterable[Part], day: date | None, ex_date: date | None
) -> tuple[Party, ...]:
    parties: dict[object, Party] = {party.id: party for party in named}
    for part in {part.isin: part for part in parts}.values():
        company = Company.ever_with_isin(part.isin)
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
