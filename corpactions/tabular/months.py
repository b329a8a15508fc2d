"""Decides whether an expiry on the 1st is that day, or a month to which a spreadsheet added a day."""

from calendar import SATURDAY
from collections.abc import Hashable, Sequence

from corpactions.engine.phrases import long_date
from corpactions.tabular.dates import Expiry
from corpactions.tabular.errors import AmbiguityError
from corpactions.tabular.options import FirstOfMonth


def settle_firsts(
    expiries: Sequence[Expiry | None],
    contracts: Sequence[Hashable],
    numbers: Sequence[int],
    chosen: FirstOfMonth | None,
) -> list[Expiry | None]:
    """Settles whether the 1st means its month, contract by contract: options may have days, and futures months."""
    weekdays: dict[Hashable, set[int]] = {}
    for contract, expiry in set(zip(contracts, expiries, strict=True)):
        if expiry and not expiry.month_only and expiry.day.day != 1:
            weekdays.setdefault(contract, set()).add(expiry.day.weekday())

    def settle(expiry: Expiry | None, contract: Hashable, number: int) -> Expiry | None:
        if expiry is None or not is_first(expiry) or chosen == "day":
            return expiry
        day, real = expiry.day, weekdays.get(contract, set())
        month = Expiry.in_month(day.year, day.month)
        if chosen == "month":
            # The answer is for the contracts in doubt. A weekly expiry among its fellows is not.
            return expiry if day.weekday() in real else month
        if real and day.weekday() < SATURDAY:
            return expiry
        choices = {"day": long_date(day), "month": f"the month's expiry on {long_date(month.day)}"}
        raise AmbiguityError(
            f"Row {number}, column expiry: '{day}' could be {' or '.join(choices.values())}, "
            "and the contract's other expiries do not settle it. Choose how to read it.",
            option="first_of_month",
            choices=choices,
            row=number,
            column="expiry",
            value=str(day),
        )

    return list(map(settle, expiries, contracts, numbers))


def is_first(expiry: object) -> bool:
    return isinstance(expiry, Expiry) and not expiry.month_only and expiry.day.day == 1
