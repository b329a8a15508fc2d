"""How a treatment changes one series. Each method serves all the series of one contract."""

from typing import assert_never

from corpactions.engine.inputs import Contract
from corpactions.engine.methods.base import Method, Setting
from corpactions.engine.methods.by_ratio import ByRatio, FutureByRatio, OptionByRatio, edsp_year
from corpactions.engine.methods.same_size import AtFairValue, ByAmount, ByDeliverable
from corpactions.engine.treatments import ClosedOut, Decision, LeftAlone, Lowered, Redelivered, Scaled

__all__ = ["ByRatio", "Method", "Setting", "edsp_year", "method_for"]


def method_for(contract: Contract, decision: Decision, setting: Setting) -> Method | None:
    """The method that adjusts a contract, or None if it is left alone. The decision must have its figures."""
    match treatment := decision.treatment:
        case LeftAlone():
            return None
        case Scaled():
            by_ratio = OptionByRatio if contract.kind == "option" else FutureByRatio
            return by_ratio(contract, decision, setting, treatment)
        case Lowered():
            return ByAmount(contract, decision, setting, treatment)
        case Redelivered():
            return ByDeliverable(contract, decision, setting, treatment)
        case ClosedOut():
            return AtFairValue(contract, decision, setting)
        case _:
            assert_never(treatment)
