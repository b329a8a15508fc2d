"""Companies, contracts and series as they stand on a business day.

A final notice changes the stored rows on the evening before its ex-date. So the terms of a day are taken from
the notices' own lines, and from the stored row only where no notice has touched it.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Case, Exists, F, Max, OuterRef, Prefetch, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.calculation.stored import ContractTerms
from corpactions.adjustments.effects.contracts import closed_out_by, last_listed
from corpactions.adjustments.effects.successors import before_naming
from corpactions.adjustments.inputs.situation import terms_of
from corpactions.adjustments.models import Calculation, FollowUp, Line
from corpactions.audit.history import DELETED
from corpactions.audit.models import Entry
from corpactions.notices.models import Notice
from corpactions.reference.deliverables import Part
from corpactions.reference.fields import FigureField
from corpactions.reference.models import Company, Contract, FormerName, Series
from corpactions.reference.sizes import contracts_with_other_sizes

_TERMS = ("size", "strike", "version", "designation")
_SET_BY_NOTICES = ("code", "company_id", "standard_size", "deliverable", "currency")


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


@dataclass(frozen=True)
class Listing:
    """As of `day`, by the notices up to `position` in the feed. Later ones do not change it."""

    day: date
    position: int

    def companies(self) -> QuerySet[Company]:
        """Not one that the desk added for an event which is still secret."""
        noticed = Notice.objects.issued().filter(
            Q(adjustment__action__company=OuterRef("pk")) | Q(own_company=OuterRef("pk"))
        )
        listed = Contract.objects.filter(company=OuterRef("pk"))
        isins = {part.isin for contract in Contract.objects.exclude(deliverable=[]) for part in contract.parts}
        return Company.objects.filter(Exists(noticed) | Exists(listed) | Q(isin__in=isins))

    def known_as(self, company: Company) -> tuple[str, str]:
        """A rename after `position` has not happened."""
        later = (one for one in self.former_names(company.pk) if one.changed_on > self.day)
        one: Company | FormerName = next(later, self._renamed_since.get(company.pk, company))
        return one.name, one.isin

    def former_names(self, company_id: int) -> list[FormerName]:
        return [one for one in self._former_names if one.company_id == company_id]

    def contracts(self) -> QuerySet[Contract]:
        """A successor is known from the final notice that announces it, until a notice takes it back."""
        later = self._before_naming | self._changed_since
        unknown = [pk for pk, then in later.items() if then is None]
        taken_back = [pk for pk, then in later.items() if then and then.status != Contract.Status.DISCONTINUED]
        given_up = Q(code="", status=Contract.Status.DISCONTINUED) & ~Q(pk__in=taken_back)
        return (
            Contract.objects.exclude(given_up).exclude(pk__in=unknown).select_related("venue", "company", "predecessor")
        )

    def series(self) -> QuerySet[Series]:
        """With `size_then`, `strike_then` and so on, and the `chain` of lines that adjusted each."""
        adjusted = Line.objects.filter(reason="").order_by("calculation")
        chain = adjusted.filter(calculation__in=self._finals().values("calculation"))
        own = chain.filter(series=OuterRef("pk"))
        ahead = own.filter(calculation__ex_date__gt=self.day)
        unknown = Notice.objects.issued().filter(kind=Notice.Kind.FINAL, position__gt=self.position)
        ever = adjusted.filter(series=OuterRef("pk"), calculation__in=unknown.values("calculation"))

        def first(lines: QuerySet[Line], field: str) -> Subquery:
            return Subquery(lines.values(field)[:1])

        terms = {
            f"{name}_then": Coalesce(
                first(ahead, f"old_{name}"), first(own.reverse(), name), first(ever, f"old_{name}"), name
            )
            for name in _TERMS
        }
        suspended = own.reverse().annotate(now_suspended=Q(suspended=True) | Q(old_suspended=True))
        terms["suspended_then"] = Coalesce(
            first(ahead, "old_suspended"), first(suspended, "now_suspended"), first(ever, "old_suspended"), "suspended"
        )
        notice = self._finals().filter(calculation=OuterRef("calculation"))
        described = chain.annotate(
            notice=Subquery(notice.values("pk")[:1]),
            number=Subquery(notice.values("number")[:1]),
            ex_date=F("calculation__ex_date"),
        )
        return (
            Series.objects.exclude(listed_from__gt=self.day)
            .exclude(contract__in=self._ended)
            .annotate(**terms)
            .select_related("contract__venue", "contract__company")
            .prefetch_related(Prefetch("lines", described, to_attr="chain"))
        )

    def give_ratios(self, lines: Collection[Any]) -> None:
        """Set each line's `ratio`, which for a basket is not its notice's."""
        runs = Calculation.objects.filter(pk__in={line.calculation_id for line in lines})
        ratios = {(run.pk, outcome.code): outcome.decision.ratio for run in runs for outcome in run.outcomes}
        for line in lines:
            line.ratio = ratios[line.calculation_id, line.contract]

    def terms_of(self, contracts: Iterable[Contract]) -> dict[int, ContractThen]:
        """What notices can change about each contract, as it stands on the day."""
        found = {contract: self._terms(contract) for contract in contracts}
        companies = Company.objects.in_bulk({terms.company for terms in found.values()})
        return {
            contract.pk: self._as_announced(
                contract,
                ContractThen(
                    terms.code,
                    self.known_as(companies[terms.company])[1],
                    terms.standard_size,
                    terms.currency,
                    terms.deliverable,
                    self._status(contract),
                    self._closing[contract.pk].trading_day if contract.pk in self._closing else None,
                    contract.predecessor.code if contract.predecessor else None,
                    contract.introduced_on,
                ),
            )
            for contract, terms in found.items()
        }

    def may_have_other_sizes(self) -> set[int]:
        """The ids of the contracts with a series of another size than their standard, and of a few more.

        The stored rows tell, except where a notice has changed them that does not count for this day and position.
        """
        ahead = Notice.objects.issued().filter(Q(ex_date__gt=self.day) | Q(position__gt=self.position))
        runs = Calculation.objects.filter(
            Q(pk__in=ahead.values("calculation")) | Q(pk__in=ahead.values("replaces__calculation"))
        )
        changed = {contract.id for run in runs for contract in run.given.contracts}
        return changed | set(contracts_with_other_sizes(expiring_from=self.day))

    def standard_size(self) -> Case:
        """For a query of series: that of their contract on the day."""
        changed = Contract.objects.filter(pk__in={*self._changed_since, *(outcome.id for outcome in self._pending)})
        sizes = {contract.pk: self._terms(contract).standard_size for contract in changed.select_related("company")}
        cases = [When(contract=pk, then=Value(size, FigureField())) for pk, size in sizes.items()]
        return Case(*cases, default=F("contract__standard_size"), output_field=FigureField())

    def _terms(self, contract: Contract) -> ContractTerms:
        terms = terms_of(contract)
        if known := self._changed_since.get(contract.pk):
            then = Contract(**{name: getattr(known, name) for name in _SET_BY_NOTICES})
            same = {"code": then.code or terms.code, "standard_size": then.standard_size, "company": then.company_id}
            terms = terms.model_copy(update=same | {"deliverable": then.parts, "currency": then.price_currency})
        for outcome in self._pending:
            if outcome.id == contract.pk:
                terms = outcome.undone(terms)
        return terms

    def _as_announced(self, contract: Contract, then: ContractThen) -> ContractThen:
        before = self._before_naming.get(contract.pk)
        if before is None:
            return then
        return then._replace(
            code=before.code,
            status=before.status,
            predecessor=then.predecessor if before.predecessor_id else None,
            introduced_on=before.introduced_on,
        )

    def with_code(self, code: str) -> QuerySet[Contract]:
        """Not by a successor's code that is still to be announced."""
        before = self._before_naming
        known = [pk for pk, row in before.items() if row.code.upper() == code.upper()]
        return Contract.objects.filter(Q(pk__in=Contract.with_code(code).exclude(pk__in=before)) | Q(pk__in=known))

    @cached_property
    def _before_naming(self) -> dict[int, Any]:
        """A successor's code and first day are stored when they are confirmed, but known only from their notice."""
        known = Notice.objects.issued().filter(position__lte=self.position)
        dropped_since = FollowUp.history.filter(history_entry__in=self._later_entries).values("id")
        unknown = FollowUp.objects.filter(
            Q(pk__in=FollowUp.awaiting_notice()) | Q(notices__position__gt=self.position) | Q(pk__in=dropped_since),
            notices__isnull=False,
            adjustment__in=self._finals().values("adjustment"),
        ).exclude(notices__in=known)
        return {pk: row for follow_up in unknown.distinct() for pk, row in before_naming(follow_up).items()}

    def _status(self, contract: Contract) -> str:
        """The present one, except that a settlement discontinues a contract only from its ex-date."""
        if contract.pk in self._ended:
            return Contract.Status.DISCONTINUED
        return str(last_listed(contract).status) if contract.pk in self._closed_now else contract.status

    @cached_property
    def _closing(self) -> dict[int, Calculation]:
        """The run that closes each contract out, whether or not its day has come."""
        runs = Calculation.objects.filter(closes_out=True, notices__in=self._finals())
        return {pk: run for run in runs for pk in closed_out_by(run)}

    @cached_property
    def _ended(self) -> set[int]:
        return {pk for pk, run in self._closing.items() if run.ex_date <= self.day}

    @cached_property
    def _closed_now(self) -> set[int]:
        """Those that a settlement has discontinued, though not by this day and position."""
        applied = Calculation.objects.filter(closes_out=True, applied_to__isnull=False)
        ahead = applied.filter(Q(ex_date__gt=self.day) | Q(notices__position__gt=self.position))
        return {pk for run in ahead for pk in closed_out_by(run)}

    @cached_property
    def _pending(self) -> list[Outcome]:
        """What is issued but not yet in effect, the last first."""
        # Calculations in format 1 do not say whether they change a contract.
        changing = Q(changes_contracts=True) | Q(adjustment__action__other_company__isnull=False)
        runs = Calculation.objects.filter(changing, notices__in=self._finals().filter(ex_date__gt=self.day))
        return [outcome for run in runs.order_by("-notices__position") for outcome in run.outcomes]

    @cached_property
    def _later_entries(self) -> list[int]:
        """The audit entries that issued the notices after `position`."""
        later = Notice.objects.issued().filter(position__gt=self.position).values("pk")
        return list(Entry.objects.filter(name="notice.issued", subject_id__in=later).values_list("number", flat=True))

    def _before_later_notices(self, model: Any) -> dict[int, Any]:
        """Of each row that a later notice has written, its last history row before that. None if it had none."""
        if not self._later_entries:
            return {}
        written = model.history.filter(history_entry__in=self._later_entries).values_list("id", flat=True)
        earlier = model.history.filter(id__in=written, history_entry__lt=min(self._later_entries))
        last = model.history.filter(history_id__in=earlier.values("id").annotate(last=Max("history_id")).values("last"))
        return dict.fromkeys(written) | {row.id: row for row in last if row.history_type != DELETED}

    @cached_property
    def _changed_since(self) -> dict[int, Any]:
        return self._before_later_notices(Contract)

    @cached_property
    def _renamed_since(self) -> dict[int, Any]:
        return self._before_later_notices(Company)

    @cached_property
    def _former_names(self) -> list[FormerName]:
        rows = FormerName.objects.in_bulk() | self._before_later_notices(FormerName)
        return sorted(filter(None, rows.values()), key=lambda one: (one.changed_on, one.id))

    def _finals(self) -> QuerySet[Notice]:
        """Those in force at `position`: neither corrected nor rescinded by then."""
        known = Notice.objects.issued().filter(position__lte=self.position)
        return known.filter(kind=Notice.Kind.FINAL).exclude(pk__in=known.exclude(replaces=None).values("replaces"))


def contracts_on(isin: str) -> QuerySet[Contract]:
    """Those that deliver the share, and those that a merger has moved away from it."""
    company = Company.with_isin(isin.upper()).first()
    if company is None:
        return Contract.objects.none()
    once = Contract.history.filter(company=company).values("id")
    return Contract.objects.filter(Contract.delivering(company) | Q(pk__in=once))
