"""What an adjustment does to each of its contracts, whether it is foreseen or calculated."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from corpactions.adjustments.calculation.stored import (
    ContractSummary,
    ContractTerms,
    Party,
    Situation,
)
from corpactions.engine.errors import InputError
from corpactions.engine.figures import foresee
from corpactions.engine.treatments import Decision, Reason, Treatment
from corpactions.errors import Refused
from corpactions.reference.deliverables import Part


@dataclass(frozen=True)
class Outcome:
    situation: Situation
    before: ContractTerms
    decision: Decision
    counts: ContractSummary | None = None  # once it is calculated

    @property
    def id(self) -> int:
        return self.before.id

    @property
    def code(self) -> str:
        return self.before.code

    @property
    def is_option(self) -> bool:
        return self.before.kind == "option"

    @property
    def treatment(self) -> Treatment:
        return self.decision.treatment

    @property
    def adjusted(self) -> bool:
        return self.decision.adjusted

    @property
    def concerned(self) -> bool:
        return self.decision.reason not in (Reason.NOT_AFFECTED, Reason.NOT_DELIVERED)

    @property
    def changes_anything(self) -> bool:
        return self.adjusted or self.after != self.before

    @property
    def new_underlying(self) -> Party | None:
        """The company whose share takes the place of the event's, in the contract or in its basket."""
        return self.situation.party(self.decision.underlying) if self.decision.underlying else None

    @property
    def companies_after(self) -> set[int | None]:
        """The ids of the companies whose events reach the contract afterwards."""
        joining = [self.decision.underlying, *(part.isin for part in self.decision.deliverable or ())]
        return {self.after.company, *(self.situation.party(isin).id for isin in joining if isin)}

    @property
    def listing_size(self) -> Decimal:
        """The standard size of what is listed from the ex-date on, in the contract or in its successor."""
        return self.decision.standard_size or self.before.standard_size

    @cached_property
    def after(self) -> ContractTerms:
        """The contract from the ex-date on. Its deliverable stays as it was while the decision does not know it."""
        before, decision = self.before, self.decision
        changes: dict[str, object] = {"code": decision.code or before.code}
        if decision.successor != "yes":
            changes["standard_size"] = self.listing_size
        if decision.deliverable is not None:
            parties = [(self.situation.party(part.isin), part.shares) for part in decision.deliverable]
            changes["deliverable"] = tuple(Part.of(one.name_after, one.isin_after, count) for one, count in parties)
        if (acquirer := self.new_underlying) and before.company == self.situation.company.id:
            changes["company"] = acquirer.id
            if not before.deliverable:  # a basket's prices are not converted
                changes["currency"] = acquirer.currency
        return before.model_copy(update=changes)

    def undone(self, terms: ContractTerms) -> ContractTerms:
        """The contract's terms without what this outcome changed. What else has been put right since stays."""
        names = ["code", "company", "currency", "deliverable", "running_off"]
        if self.after.standard_size != self.before.standard_size:
            names.append("standard_size")
        return terms.model_copy(update={name: getattr(self.before, name) for name in names})


def foreseen(situation: Situation) -> list[Outcome]:
    """Each contract's outcome as far as it is known without prices and series."""
    event, rulebook, day = situation.event, situation.rulebook, situation.last_cum_day
    contracts = [situation.for_engine(terms) for terms in situation.contracts]
    try:
        return [
            Outcome(situation, terms, foresee(event, rulebook, contract, among=contracts, last_cum_day=day))
            for terms, contract in zip(situation.contracts, contracts, strict=True)
        ]
    except InputError as error:
        raise Refused(error.in_words) from None


def announced_factor(outcomes: list[Outcome]) -> Decimal | None:
    """What the venue announces in place of the ratio, once it is known."""
    return next(filter(None, (outcome.decision.announced_factor for outcome in outcomes)), None)
