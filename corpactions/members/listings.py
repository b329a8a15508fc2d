"""Companies, contracts and series as members may see them on a business day."""

from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Case, Exists, F, OuterRef, Prefetch, Q, QuerySet, Subquery, Value, When

from corpactions.adjustments.calculation.stored import ContractTerms
from corpactions.adjustments.effects.contracts import last_listed
from corpactions.adjustments.models import Calculation
from corpactions.adjustments.timeline.terms import Moment
from corpactions.notices.models import Notice
from corpactions.reference.deliverables import Part
from corpactions.reference.fields import FigureField
from corpactions.reference.models import Company, Contract, Series
from corpactions.reference.sizes import contracts_with_other_sizes

Status = Contract.Status


class ContractThen(NamedTuple):
    code: str
    isin: str
    standard_size: Decimal
    currency: str | None
    deliverable: tuple[Part, ...]
    status: str
    last_trading_day: date | None
    predecessor: str | None
    introduced_on: date | None


class Listing(Moment):
    """What is listed at a moment of the timeline."""

    def companies(self) -> QuerySet[Company]:
        """Those that a notice or a contract has made known, so not one that was added for a secret event."""
        told = Notice.objects.issued().filter(position__lte=self.position)
        noticed = told.filter(Q(adjustment__action__company=OuterRef("pk")) | Q(own_company=OuterRef("pk")))
        as_stored = Contract.objects.exclude(pk__in=self.contracts_as_known)
        as_known = [*as_stored.exclude(deliverable=[]), *filter(None, self.contracts_as_known.values())]
        in_baskets = Company.ids_by_isin({part.isin for contract in as_known for part in contract.parts})
        return Company.objects.filter(
            Exists(noticed)
            | Exists(as_stored.filter(company=OuterRef("pk")))
            | Q(pk__in={*in_baskets.values(), *(contract.company_id for contract in as_known)})
        )

    def contracts(self) -> QuerySet[Contract]:
        """Those that members know of. A successor is known from its announcement until a notice takes it back."""
        known = [
            pk
            for pk, then in self.contracts_as_known.items()
            if then and (then.code or then.status != Status.DISCONTINUED)
        ]
        given_up = Q(code="", status=Status.DISCONTINUED) | Q(pk__in=self.contracts_as_known)
        listed = Contract.objects.exclude(given_up & ~Q(pk__in=known)).exclude(pk__in=self._not_yet_listed)
        return listed.select_related("venue", "company")

    def series(self) -> QuerySet[Series]:
        """Those listed on the day, with their terms then, and the `chain` of lines that adjusted each."""
        notice = Notice.objects.issued().filter(kind=Notice.Kind.FINAL, calculation=OuterRef("calculation"))
        chain = self.lines().annotate(
            notice=Subquery(notice.values("pk")[:1]),
            number=Subquery(notice.values("number")[:1]),
            ex_date=F("calculation__ex_date"),
        )
        ended = {pk for pk, run in self._closing.items() if run.ex_date <= self.day}
        unknown = {pk for pk, then in self.contracts_as_known.items() if not (then and then.code)}
        return (
            Series.objects.exclude(listed_from__gt=self.day)
            .exclude(contract__in=ended | unknown | self._not_yet_listed)
            .annotate(**self.series_terms())
            .select_related("contract__venue", "contract__company")
            .prefetch_related(Prefetch("lines", chain, to_attr="chain"))
        )

    def give_ratios(self, lines: Collection[Any]) -> None:
        """Set each line's `ratio`, which for a basket is not its notice's."""
        runs = Calculation.objects.filter(pk__in={line.calculation_id for line in lines})
        ratios = {(run.pk, outcome.code): outcome.decision.ratio for run in runs for outcome in run.outcomes}
        for line in lines:
            line.ratio = ratios[line.calculation_id, line.contract]

    def terms_of(self, contracts: Iterable[Contract]) -> dict[int, ContractThen]:
        """What notices can change about each contract, as it stands on the day."""
        known = [self.contracts_as_known.get(contract.pk) or contract for contract in contracts]
        terms = {contract.pk: self.contract_terms(contract) for contract in known}
        companies = Company.objects.in_bulk({one.company for one in terms.values()})
        stored = Contract.objects.select_related("company").in_bulk({one.predecessor_id or one.pk for one in known})
        return {
            contract.pk: ContractThen(
                code=then.code,
                isin=self.known_as(companies[then.company])[1],
                standard_size=then.standard_size,
                currency=then.currency,
                deliverable=then.deliverable,
                status=self._status(contract),
                last_trading_day=self._closing[contract.pk].trading_day if contract.pk in self._closing else None,
                predecessor=self.contract_terms(stored[contract.predecessor_id]).code
                if contract.predecessor_id
                else None,
                introduced_on=contract.introduced_on,
            )
            for contract, then in zip(known, terms.values(), strict=True)
        }

    def may_have_other_sizes(self) -> set[int]:
        """The ids of the contracts with a series of another size than their standard, and of a few more.

        The stored rows tell, except where a notice has changed them that does not count for this day and position.
        """
        ahead = Notice.objects.issued().filter(Q(ex_date__gt=self.day) | Q(position__gt=self.position))
        runs = Calculation.objects.filter(
            Q(pk__in=ahead.values("calculation")) | Q(pk__in=ahead.values("replaces__calculation"))
        )
        return {pk for run in runs for pk in run.contract_ids} | set(contracts_with_other_sizes(expiring_from=self.day))

    def standard_size(self) -> Case:
        """An expression for the standard size of a series' contract on the day."""
        cases = [When(contract=one.pk, then=Value(terms.standard_size, FigureField())) for one, terms in self._changed]
        return Case(*cases, default=F("contract__standard_size"), output_field=FigureField())

    def with_code(self, code: str) -> QuerySet[Contract]:
        """The contracts that have or had a code, but not by a successor's code that is still to be announced."""
        codes = {pk: then.code for pk, then in self.contracts_as_known.items() if then}
        named = Contract.with_code(code).exclude(pk__in=[pk for pk, known in codes.items() if not known])
        return Contract.objects.filter(Q(pk__in=named) | Q(pk__in=[pk for pk in codes if codes[pk] == code.upper()]))

    def _status(self, contract: Contract) -> str:
        """The status as it is known, except that a settlement discontinues a contract only from its ex-date."""
        run = self._closing.get(contract.pk)
        return str(last_listed(contract).status) if run and run.ex_date > self.day else contract.status

    @cached_property
    def _closing(self) -> dict[int, Calculation]:
        """The run that closes each contract out, whether or not its day has come."""
        runs = self.runs().filter(closes_out=True)
        return {outcome.id: run for run in runs for outcome in run.outcomes if outcome.decision.closes_out}

    @cached_property
    def _changed(self) -> list[tuple[Contract, ContractTerms]]:
        """The contracts whose stored terms are not those of the day, with the latter."""
        stored = Contract.objects.filter(pk__in={*self.contracts_as_known, *self.outcomes_ahead})
        return [(contract, self.contract_terms(contract)) for contract in stored.select_related("company")]

    @cached_property
    def _not_yet_listed(self) -> set[int]:
        """The contracts that have been listed under a code which, on the day, an older one still has."""
        codes = {contract: terms.code for contract, terms in self._changed if terms.code}
        unchanged = Contract.objects.exclude(pk__in={*self.contracts_as_known, *self.outcomes_ahead})
        codes |= {contract: contract.code for contract in unchanged.filter(code__in=codes.values())}
        holders = {
            (contract.venue_id, codes[contract]): contract for contract in sorted(codes, key=lambda one: -one.pk)
        }
        return {contract.pk for contract in codes.keys() - holders.values()}


def contracts_on(isin: str) -> QuerySet[Contract]:
    """Those that deliver the share, and those that a merger has moved away from it."""
    company = Company.with_isin(isin.upper()).first()
    return Contract.ever_on(company) if company else Contract.objects.none()
