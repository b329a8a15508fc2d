"""Reads a stored calculation of any released format, and upgrades it on the way. Stored rows are never rewritten.

Format 1 names no company, stores no decision, and takes a basket for one share. Format 2 has decisions without their
conventions and cut-off day. Both equalise a size that divides evenly, and end series by the ex-date alone.
"""

from typing import TYPE_CHECKING, Any, ClassVar

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.calculation.stored import ContractSummary, ContractTerms, Party, StoredInputs
from corpactions.engine import inputs as engine
from corpactions.engine.conventions import conventions_for
from corpactions.engine.decisions import decide
from corpactions.engine.figures import Figures
from corpactions.engine.rules import RuleLog
from corpactions.engine.treatments import Decision, LeftAlone, Reason

if TYPE_CHECKING:
    from corpactions.adjustments.models import Calculation


class _Format1Inputs(StoredInputs):
    format: int = 1

    prints_plain_tables: ClassVar[bool] = True

    def for_engine(self, terms: ContractTerms) -> engine.Contract:
        return super().for_engine(terms.model_copy(update={"deliverable": ()}))


def read_inputs(calculation: "Calculation") -> StoredInputs:
    data = calculation.inputs
    match data.get("format", 1):
        case 1:
            return _with_companies(_Format1Inputs.model_validate(_with_former_rules(data)), calculation)
        case 2:
            return StoredInputs.model_validate(_with_former_rules(data))
    return StoredInputs.model_validate(data)


def read_outcomes(calculation: "Calculation") -> list[Outcome]:
    inputs = calculation.given
    return [
        Outcome(inputs, terms, _decision(inputs, terms, counts), counts)
        for terms, counts in zip(inputs.contracts, calculation.found.contracts, strict=True)
    ]


def _with_former_rules(data: dict[str, Any]) -> dict[str, Any]:
    rules = data["rulebook"]["rules"] | {"equalises_even_sizes": {"value": True, "evidence": "assumed"}}
    return data | {"rulebook": data["rulebook"] | {"rules": rules}}


def _with_companies(inputs: StoredInputs, calculation: "Calculation") -> StoredInputs:
    """Name the companies of a run in format 1, whose contracts were all on the event's own."""
    action = calculation.adjustment.action
    companies = filter(None, [action.company, action.other_company])
    parties = tuple(Party.of(company, calculation.trading_day, calculation.ex_date) for company in companies)
    own = {"company": action.company_id, "currency": inputs.event.currency}
    event = inputs.event.among([party.isin for party in parties])
    contracts = tuple(terms.model_copy(update=own) for terms in inputs.contracts)
    return inputs.model_copy(update={"event": event, "companies": parties, "contracts": contracts})


def _decision(inputs: StoredInputs, terms: ContractTerms, counts: ContractSummary) -> Decision:
    """The stored decision, with whatever its format lacks taken from the run's own copy of the event and the rules."""
    if inputs.format > 2 and counts.decision:
        return counts.decision
    contract = inputs.for_engine(terms)
    decision = counts.decision or _decide_again(inputs, contract, counts)
    upgraded: dict[str, object] = {
        "first_expiry": inputs.event.ex_date,
        "conventions": conventions_for(inputs.event, inputs.rulebook, contract, decision.treatment),
    }
    if inputs.format == 1 and terms.deliverable:
        upgraded["deliverable"] = None  # so the basket stays as it was
    return decision.model_copy(update=upgraded)


def _decide_again(inputs: StoredInputs, contract: engine.Contract, counts: ContractSummary) -> Decision:
    if not counts.adjusted:
        return Decision(treatment=LeftAlone(reason=next(one for one in Reason if one.words == counts.reason)))
    figures = Figures(inputs.event, inputs.rulebook, inputs.cum_price, RuleLog())
    decision = figures.filled_in(contract, decide(inputs.event, inputs.rulebook, contract))
    return decision.model_copy(update={"successor": "yes" if counts.successor else "no", "runs_off": counts.runs_off})
