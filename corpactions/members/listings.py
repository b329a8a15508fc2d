"""Companies, contracts and series as they stand on a business day.

A final notice changes the stored rows on the evening before its ex-date. So the terms of a day are taken from
the notices' own lines, and from the stored row only where no notice has touched it.
"""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Exists, F, OuterRef, Prefetch, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from corpactions.adjustments.models import FollowUp, Line
from corpactions.notices.models import Notice
from corpactions.reference.models import Company, Contract, FormerName, Series

_TERMS = ("size", "strike", "version", "designation")


@dataclass(frozen=True)
class Listing:
    """As of `day`, by the notices up to `position` in the feed. Later ones do not change it."""

    day: date
    position: int

    def companies(self) -> QuerySet[Company]:
        """Not one that the desk added for an event which is still secret."""
        noticed = Notice.objects.issued().filter(adjustment__action__company=OuterRef("pk"))
        listed = Contract.objects.filter(company=OuterRef("pk"))
        return Company.objects.filter(Exists(noticed) | Exists(listed)).prefetch_related(self._former_names())

    def known_as(self, company: Company) -> tuple[str, str]:
        """For a company read with its former names. A rename after `position` has not happened."""
        later = (one for one in company.former_names.all() if one.unknown or one.changed_on > self.day)  # type: ignore[attr-defined]
        one: Company | FormerName = next(later, company)
        return one.name, one.isin

    def contracts(self) -> QuerySet[Contract]:
        announcing = FollowUp.objects.filter(contract=OuterRef("pk"), kind=FollowUp.Kind.NAME_SUCCESSOR)
        unannounced = announcing.exclude(adjustment__in=self._finals().values("adjustment"))
        contracts = Contract.objects.exclude(code="", status=Contract.Status.DISCONTINUED)
        return contracts.exclude(Exists(unannounced)).select_related("venue", "predecessor")

    def series(self) -> QuerySet[Series]:
        """With `size_then`, `strike_then` and so on, and the `chain` of lines that adjusted each."""
        adjusted = Line.objects.filter(reason="").order_by("calculation")
        chain = adjusted.filter(calculation__in=self._finals().values("calculation"))
        own = chain.filter(series=OuterRef("pk"))
        ahead = own.filter(calculation__ex_date__gt=self.day)
        issued = Notice.objects.issued().filter(kind=Notice.Kind.FINAL).values("calculation")
        ever = adjusted.filter(series=OuterRef("pk"), calculation__in=issued)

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
            ratio=F("calculation__ratio"),
        )
        return (
            Series.objects.exclude(listed_from__gt=self.day)
            .annotate(**terms)
            .select_related("contract__venue")
            .prefetch_related(Prefetch("lines", described, to_attr="chain"))
        )

    def underlyings(self, contracts: list[Contract]) -> dict[int, dict[str, Any]]:
        """Each contract's ISIN and deliverable, before any merger or package that is issued but not yet in effect."""
        found = {contract.pk: (contract.company_id, contract.deliverable) for contract in contracts}
        pending = Notice.objects.in_force().filter(Q(ex_date__gt=self.day) | Q(position__gt=self.position))
        changing = pending.filter(kind=Notice.Kind.FINAL, adjustment__action__other_company__isnull=False)
        for company_id, inputs in changing.order_by("-calculation").values_list(
            "adjustment__action__company", "calculation__inputs"
        ):
            found |= {row["id"]: (company_id, row["deliverable"]) for row in inputs["contracts"] if row["id"] in found}
        companies = Company.objects.prefetch_related(self._former_names()).in_bulk({pk for pk, _ in found.values()})
        return {
            pk: {"isin": self.known_as(companies[company_id])[1], "deliverable": deliverable}
            for pk, (company_id, deliverable) in found.items()
        }

    def _former_names(self) -> "Prefetch[Any]":
        renaming = self._finals().filter(
            adjustment__action__company=OuterRef("company"), ex_date=OuterRef("changed_on")
        )
        return Prefetch("former_names", FormerName.objects.annotate(unknown=~Exists(renaming)))

    def _finals(self) -> QuerySet[Notice]:
        known = Notice.objects.issued().filter(kind=Notice.Kind.FINAL, position__lte=self.position)
        return known.exclude(pk__in=known.exclude(replaces=None).values("replaces"))


def contracts_on(isin: str) -> QuerySet[Contract]:
    """Those on the share, and those that a merger has moved away from it."""
    company = Company.with_isin(isin.upper())
    mergers = Notice.objects.issued().filter(
        kind=Notice.Kind.FINAL, adjustment__action__company__in=company, adjustment__action__type="merger"
    )
    moved = [row["id"] for content in mergers.values_list("content", flat=True) for row in content["contracts"]]
    return Contract.objects.filter(Q(company__in=company) | Q(pk__in=moved))
