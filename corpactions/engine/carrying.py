"""What a day's price comes to once an event of that same evening has been applied."""

from decimal import Decimal, localcontext
from typing import assert_never

from corpactions.engine.rounding import EXACT, Rounding, as_decimal
from corpactions.engine.treatments import ClosedOut, LeftAlone, Lowered, Redelivered, Scaled, Treatment

_CARRIED = Rounding(8)


def price_after(
    treatment: Treatment, price: Decimal, *, lepo: bool, cum_price: Decimal | None, is_option: bool = False
) -> Decimal:
    with localcontext(EXACT):
        match treatment:
            case LeftAlone() | Redelivered() | ClosedOut():
                return price
            case Lowered():
                # An option is worth what it was, since its strike falls with the share.
                return price if is_option else _CARRIED(price - (treatment.amount or 0))
            case Scaled():
                assert treatment.ratio is not None
                underlying = treatment.basket_price or cum_price
                if lepo and underlying:
                    price += underlying * (treatment.ratio - 1)
                else:
                    price = (price - (treatment.dividends or 0)) * treatment.ratio
                return _CARRIED(price * as_decimal(treatment.fx_rate) if treatment.fx_rate else price)
            case _:
                assert_never(treatment)
