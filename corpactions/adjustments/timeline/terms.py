"""The terms of series, contracts and companies at each point of the timeline.

A final notice changes the stored rows on the evening before its ex-date. So the terms of another day, or as members
knew them earlier, come from the notices' own lines, and from the stored row only where no notice has touched it.
"""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import dropwhile
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery, prefetch_related_objects
from django.db.models.functions import Coalesce

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.calculation.stored import ContractTerms
from corpactions.adjustments.inputs.situation import terms_of
from corpactions.adjustments.models import Calculation, FollowUp, Line
from corpactions.adjustments.timeline.turns import applied_runs
from corpactions.audit.history import CREATED, Historised, before_entries
from corpactions.audit.models import Entry
from corpactions.reference.matching import Terms
from corpactions.reference.models import Company, Contract, FormerName, Series

_TERMS = ("strike", "size", "version", "designation")
_OLD_TERMS = ("series", "code", "contract", "expiry", "right", *(f"old_{name}" for name in _TERMS))


def terms_before(run: Calculation) -> dict[int, Terms]:
    """The terms with which each of a run's series meets it, by the series' id.

    A run that leaves a contract as it is does not stop an earlier event from being corrected or rescinded. Its own
    lines are then out of date, and the terms are those that the next run found, or else the present ones.
    """
    terms = {one.pk: one for one in map(Terms._make, run.lines.values_list(*_OLD_TERMS))}
    untouched = {outcome.id for outcome in run.outcomes if not outcome.changes_anything}
    if not untouched or run.adjustment.applied_calculation_id != run.pk:
        return terms
    from_here = applied_runs().filter(adjustment__venue=run.adjustment.venue_id, ex_date__gte=run.ex_date)
    later = [one for one in dropwhile(lambda one: one != run, from_here) if untouched.intersection(one.contract_ids)]
    codes = {one.id: one.code for other in reversed(later) for one in other.outcomes if one.changes_anything}
    lines = Line.objects.filter(calculation__in=later, reason="", series=OuterRef("pk")).order_by("calculation")
    series = Series.objects.filter(contract__in=untouched, lines__calculation=run)
    found = [Coalesce(_first(lines, f"old_{name}"), name) for name in _TERMS]
    for pk, contract_id, code, *values in series.values_list("pk", "contract", "contract__code", *found):
        terms[pk] = terms[pk]._replace(contract=codes.get(contract_id, code), **dict(zip(_TERMS, values, strict=True)))
    return terms


def terms_after(run: Calculation) -> dict[int, Terms]:
    """The terms that a run gave the series which it adjusted, by the series' id."""
    codes = {outcome.code: outcome.after.code for outcome in run.outcomes}
    lines = map(Terms._make, run.lines.filter(reason="").values_list(*_OLD_TERMS[:5], *_TERMS))
    return {terms.pk: terms._replace(contract=codes[terms.contract]) for terms in lines}


def issued_lines() -> QuerySet[Line]:
    """The lines by which a final notice has adjusted a series, even if it was corrected or rescinded later."""
    issued = Calculation.objects.filter(notices__kind="final", notices__state="issued")
    return Line.objects.filter(reason="", calculation__in=issued.values("pk"))


@dataclass(frozen=True)
class Moment:
    """A business day, as the notices up to a position in the feed describe it. Later notices do not change it."""

    day: date
    position: int

    def runs(self) -> QuerySet[Calculation]:
        """The runs of the final notices in force at the position: neither corrected nor rescinded by then."""
        finals = Calculation.objects.filter(notices__kind="final", notices__position__lte=self.position)
        replaced = Calculation.objects.filter(notices__kind="final", notices__replacements__position__lte=self.position)
        return finals.exclude(pk__in=replaced.values("pk"))

    def lines(self) -> QuerySet[Line]:
        """The lines by which those runs adjust series. A series' own were calculated in the order of the timeline."""
        return Line.objects.filter(reason="", calculation__in=self.runs().values("pk")).order_by("calculation")

    def series_terms(self) -> dict[str, Coalesce]:
        """Annotations for a query of series: `size_then`, `strike_then` and so on."""
        own = self.lines().filter(series=OuterRef("pk"))
        ahead, last = own.filter(calculation__ex_date__gt=self.day), own.reverse()
        untold = Calculation.objects.filter(notices__kind="final", notices__position__gt=self.position).values("pk")
        later = Line.objects.filter(reason="", series=OuterRef("pk"), calculation__in=untold).order_by("calculation")

        def then(name: str, new: Subquery) -> Coalesce:
            return Coalesce(_first(ahead, f"old_{name}"), new, _first(later, f"old_{name}"), name)

        suspended = last.annotate(now_suspended=Q(suspended=True) | Q(old_suspended=True))
        terms = {f"{name}_then": then(name, _first(last, name)) for name in _TERMS}
        return terms | {"suspended_then": then("suspended", _first(suspended, "now_suspended"))}

    def contract_terms(self, contract: Contract) -> ContractTerms:
        """A contract's terms on the day. It must be one that members know of."""
        terms = terms_of(self.contracts_as_known.get(contract.pk) or contract)
        for outcome in self.outcomes_ahead.get(contract.pk, ()):
            terms = outcome.undone(terms)
        return terms

    def as_known(self, model: type[Historised]) -> dict[int, Any]:
        """The rows that members knew otherwise than they are stored, by id. None for one that they did not know."""
        return before_entries(model.history.all(), self._untold_entries)

    @cached_property
    def outcomes_ahead(self) -> dict[int, list[Outcome]]:
        """The changes that are issued but not yet in effect, by contract and the last first."""
        ahead: dict[int, list[Outcome]] = {}
        for run in self.runs().filter(ex_date__gt=self.day).order_by("-pk"):
            for outcome in run.outcomes:
                if outcome.after != outcome.before:
                    ahead.setdefault(outcome.id, []).append(outcome)
        return ahead

    @cached_property
    def contracts_as_known(self) -> dict[int, Contract | None]:
        known = self.as_known(Contract)
        prefetch_related_objects([contract for contract in known.values() if contract], "company")
        return known

    @cached_property
    def former_names(self) -> dict[int, list[FormerName]]:
        """The names that each company had before, oldest first."""
        rows = FormerName.objects.in_bulk() | self.as_known(FormerName)
        by_company: dict[int, list[FormerName]] = {}
        for row in sorted(filter(None, rows.values()), key=lambda one: (one.changed_on, one.pk)):
            by_company.setdefault(row.company_id, []).append(row)
        return by_company

    def known_as(self, company: Company) -> tuple[str, str]:
        """A company's name and ISIN on the day."""
        later = (one for one in self.former_names.get(company.pk, ()) if one.changed_on > self.day)
        one: Company | FormerName = next(later, self._companies.get(company.pk) or company)
        return one.name, one.isin

    @cached_property
    def _companies(self) -> dict[int, Company]:
        return self.as_known(Company)

    @cached_property
    def _untold_entries(self) -> set[int]:
        """The audit entries that members had not been told of: later notices, and the follow-ups that those led to.

        A successor's code and first day are stored when they are confirmed, but known only from their own notice.
        """
        issuing = Entry.objects.filter(name="notice.issued")
        later = Calculation.objects.filter(notices__position__gt=self.position).values("notices")
        entries = set(issuing.filter(subject_id__in=later).values_list("number", flat=True))
        written = FollowUp.history.filter(history_entry__in=entries).values("id")
        unannounced = Q(pk__in=FollowUp.awaiting_notice()) | Q(notices__position__gt=self.position) | Q(pk__in=written)
        named = FollowUp.objects.filter(unannounced, notices__isnull=False).exclude(
            notices__position__lte=self.position
        )
        untold = set(named.values_list("pk", flat=True))
        if not (entries or untold):
            return entries
        first = min(entries | set(FollowUp.history.filter(id__in=untold).values_list("history_entry", flat=True)))
        steps = FollowUp.history.filter(history_entry__gte=first).order_by("history_id")
        steps = steps.annotate(by_notice=Exists(issuing.filter(number=OuterRef("history_entry"))))
        for step in steps.values_list("id", "history_entry", "history_type", "by_notice", named=True):
            if step.history_type == CREATED and step.history_entry in entries:
                untold.add(step.id)
            elif step.id in untold and not step.by_notice:
                entries.add(step.history_entry)
        return entries


def _first(lines: QuerySet[Line], field: str) -> Subquery:
    return Subquery(lines.values(field)[:1])
