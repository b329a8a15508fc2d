"""Has the model value each series that is closed out and brings no fair value of its own."""

from collections.abc import Sequence
from decimal import Decimal

from corpactions.engine.errors import InputError, Problem, refuse
from corpactions.engine.fair_value.model import Model
from corpactions.engine.inputs import Inputs, Series
from corpactions.engine.rules import RuleLog
from corpactions.engine.treatments import ClosedOut, Decision


def proposals(inputs: Inputs, decisions: Sequence[Decision], use: RuleLog) -> dict[str, Decimal]:
    """The model's fair values, by series id. Where every series has its own value, no float is touched."""
    closed = {
        contract.code: decision.treatment
        for contract, decision in zip(inputs.contracts, decisions, strict=True)
        if isinstance(decision.treatment, ClosedOut)
    }
    if not closed:
        return {}
    rules, valuation = inputs.rulebook.rules, inputs.valuation
    first_expiry = next(decision.first_expiry for decision in decisions if decision.closes_out)
    assert first_expiry is not None
    wanted = [
        one for one in inputs.series if one.contract in closed and one.expiry >= first_expiry and one.fair_value is None
    ]
    if problems := [problem for one in wanted if (problem := _lack_of(one, closed[one.contract]))]:
        raise InputError(*problems)
    if valuation is None:
        if wanted:
            raise refuse("valuation", "is required, with a date and rates, unless every series has its own fair_value")
        return {}
    steps = valuation.steps or use(rules.tree_steps)
    price = next(iter(closed.values())).reference_price
    assert price is not None
    return Model(valuation, price, steps, {contract.code: contract for contract in inputs.contracts}).values(wanted)


def _lack_of(series: Series, treatment: ClosedOut) -> Problem | None:
    """What keeps the model from valuing a series."""
    if treatment.unmodelled:
        return Problem(f"series[{series.id}].fair_value", f"is required, because {treatment.unmodelled.words}")
    if series.right and series.volatility is None:
        return Problem(f"series[{series.id}].volatility", "is required, such as 0.25, or else a fair_value")
    return None
