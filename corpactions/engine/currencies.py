"""Currencies, of which pence and pounds are one money in two units."""

from dataclasses import dataclass
from decimal import Decimal

from corpactions.engine.fields import Unknown
from corpactions.engine.formulas import Formula, Term
from corpactions.engine.rounding import EXACT, trimmed

_WHOLE_UNITS = {"GBX": "GBP"}
_HUNDRED = Term("100", "", Decimal(100))


def whole_unit(currency: str) -> str:
    return _WHOLE_UNITS.get(currency, currency)


def units_in_whole(currency: str) -> int:
    return 100 if currency in _WHOLE_UNITS else 1


@dataclass(frozen=True)
class Conversion:
    """Between a share's currency and another. `rate` is units of the other for one of the share's, pence included."""

    own: str
    other: str
    rate: Decimal | Unknown | None = None

    @property
    def needs_rate(self) -> bool:
        return whole_unit(self.own) != whole_unit(self.other)

    @property
    def _scale(self) -> Decimal:
        return EXACT.divide(units_in_whole(self.own), units_in_whole(self.other))

    @property
    def quoted(self) -> Decimal | Unknown | None:
        """The rate as the market quotes it, between whole units."""
        if not isinstance(self.rate, Decimal) or self._scale == 1:
            return self.rate
        return Decimal(trimmed(EXACT.multiply(self.rate, self._scale)))

    def rate_from(self, quoted: Decimal) -> Decimal:
        return quoted if self._scale == 1 else Decimal(trimmed(EXACT.divide(quoted, self._scale)))

    def to_own(self, amount: Formula, *, symbol: str = "fx", meaning: str = "exchange rate") -> Formula:
        """An amount in the share's own currency, not rounded."""
        if self.own == self.other:
            return amount
        if self.rate is not None:
            amount /= Term(symbol, meaning, self.quoted, provisional=True)
        if self._scale == 1:
            return amount
        return amount * _HUNDRED if self._scale > 1 else amount / _HUNDRED

    def in_words(self) -> str:
        """Such as "at USD 1.25 to the GBP". Empty where there is no rate to say."""
        if self.own == self.other or self.quoted is None:
            return ""
        if isinstance(self.quoted, Unknown):
            return f"at a rate {self.quoted}"
        return f"at {whole_unit(self.other)} {self.quoted:f} to the {whole_unit(self.own)}"
