"""Warns where a dividend lies on the other side of a rulebook's threshold than the way it was entered.

The exchange makes that test on a price of an earlier day, which a calculation is not given. So the operator decides.
"""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from corpactions.engine.events import Event
from corpactions.engine.results import Caution
from corpactions.engine.rounding import percent, plain, trimmed
from corpactions.engine.rules import Rules


def threshold_for_ordinary(event: Event, rules: Rules) -> Decimal | None:
    """The percentage from which an event that is only an ordinary dividend would have to be adjusted for."""
    only_ordinary = event.pays_dividends and event.formula(event.price_term(None)) is None
    return rules.dividend_threshold.value if only_ordinary and rules.dividends.value == "both_subtracted" else None


def threshold_cautions(event: Event, rules: Rules, price: Decimal | None) -> Iterator[Caution]:
    threshold, dividends = rules.dividend_threshold.value, event.dividends()
    if not (threshold and dividends and price):
        return
    ordinary_counts = rules.dividends.value == "both_subtracted"
    if not (ordinary_counts or event.pays_special_dividend):
        return
    counted = dividends if ordinary_counts else dividends - (event.ordinary_dividend_due() or 0)
    share = counted / Fraction(price)
    reached = share * 100 >= Fraction(threshold)
    found = f"The dividend is {percent(share)}% of the share's price of about {plain(price)}"
    rule = f"the rulebook adjusts from {trimmed(threshold)}%"
    if event.pays_special_dividend and not reached:
        yield Caution("below_threshold", f"{found}, but {rule}. Did it reach that on the day of the rulebook's test?")
    elif reached and not event.pays_special_dividend:
        yield Caution("above_threshold", f"{found}, and {rule}. Should it be entered as a special dividend?")
