"""What an adjustment does to each of its contracts, whether it is foreseen or calculated."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from corpactions.adjustments.calculation.stored import (
    ContractSummary,
    ContractTerms,
    Party,
    Situation,
    StoredInputs,
    Summary,
)
from corpactions.engine.decisions import decide
from corpactions.engine.errors import InputError
from corpactions.engine.figures import Figures, foresee
from corpactions.engine.rules import RuleLog
from corpactions.engine.treatments import Decision, LeftAlone, Reason, Treatment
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
        """The deliverable stays as it was while the decision does not know it yet."""
        before, decision = self.before, self.decision
        changes: dict[str, object] = {"code": decision.code or before.code}
        if decision.successor != "yes":
            changes["standard_size"] = self.listing_size
        if decision.deliverable is not None and (self.situation.format > 1 or not before.deliverable):
            parties = [(self.situation.party(part.isin), part.shares) for part in decision.deliverable]
            changes["deliverable"] = tuple(Part.of(one.name_after, one.isin_after, count) for one, count in parties)
        if (acquirer := self.new_underlying) and before.company == self.situation.company.id:
            changes["company"] = acquirer.id
            if not before.deliverable:  # a basket's prices are not converted
                changes["currency"] = acquirer.currency
        return before.model_copy(update=changes)


def foreseen(situation: Situation) -> list[Outcome]:
    contracts = [situation.for_engine(terms) for terms in situation.contracts]
    try:
        return [
            Outcome(situation, terms, foresee(situation.event, situation.rulebook, contract, among=contracts))
            for terms, contract in zip(situation.contracts, contracts, strict=True)
        ]
    except InputError as error:
        raise Refused(error.in_words) from None


def calculated(inputs: StoredInputs, summary: Summary) -> list[Outcome]:
    return [
        Outcome(inputs, terms, counts.decision or _decision_in_format_1(inputs, terms, counts), counts)
        for terms, counts in zip(inputs.contracts, summary.contracts, strict=True)
    ]


def _decision_in_format_1(inputs: StoredInputs, terms: ContractTerms, counts: ContractSummary) -> Decision:
    """It was not stored, but follows from the run's own copy of the event and the rules."""
    if not counts.adjusted:
        return Decision(treatment=LeftAlone(reason=next(one for one in Reason if one.words == counts.reason)))
    contract, figures = inputs.for_engine(terms), Figures(inputs.event, inputs.rulebook, inputs.cum_price, RuleLog())
    decision = figures.filled_in(contract, decide(inputs.event, inputs.rulebook, contract))
    return decision.model_copy(update={"successor": "yes" if counts.successor else "no", "runs_off": counts.runs_off})
