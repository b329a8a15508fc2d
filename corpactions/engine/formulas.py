"""Formulas that can be both worked out and shown, so that a notice prints what was calculated."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Literal, TypeAlias

from corpactions.engine.fields import Unknown, as_written
from corpactions.engine.rounding import as_amount

# A row of text pieces and fractions, each {"over": row, "under": row}. It is plain JSON.
Typeset: TypeAlias = list["str | dict[str, Typeset]"]
Sign = Literal["+", "−", "×", "/"]

_APPLY = {"+": operator.add, "−": operator.sub, "×": operator.mul, "/": operator.truediv}
_BINDING = {"+": 1, "−": 1, "×": 2, "/": 2}
_TIGHTEST = 3


class Formula:
    binding = _TIGHTEST

    def __add__(self, other: "Formula") -> "Formula":
        return Operation("+", self, other)

    def __sub__(self, other: "Formula") -> "Formula":
        return Operation("−", self, other)

    def __mul__(self, other: "Formula") -> "Formula":
        return Operation("×", self, other)

    def __truediv__(self, other: "Formula") -> "Formula":
        return Operation("/", self, other)

    def terms(self) -> Iterator["Term"]:
        raise NotImplementedError

    def exact(self) -> Fraction:
        raise NotImplementedError

    def text(self, *, symbolic: bool = False) -> str:
        """The formula on one line: with every known number filled in, or in symbols."""
        raise NotImplementedError

    def typeset(self) -> Typeset:
        raise NotImplementedError

    def inverse(self) -> "Formula":
        return ONE / self

    def with_amounts(self) -> "Formula":
        """The same, with each amount in its currency's decimals instead of as it was typed."""
        raise NotImplementedError

    @property
    def known(self) -> bool:
        return all(isinstance(term.value, Decimal | Fraction) for term in self.terms())


@dataclass(frozen=True)
class Term(Formula):
    symbol: str
    meaning: str
    value: Decimal | Fraction | Unknown | None
    currency: str = ""
    provisional: bool = False  # a market price, which an early notice can give only as it stands

    def terms(self) -> Iterator["Term"]:
        yield self

    def with_amounts(self) -> Formula:
        if self.currency and isinstance(self.value, Decimal):
            return replace(self, value=as_amount(self.value, self.currency))
        return self

    def exact(self) -> Fraction:
        if not isinstance(self.value, Decimal | Fraction):
            raise ValueError(f"{self.meaning} is not known")
        return Fraction(self.value)

    def text(self, *, symbolic: bool = False) -> str:
        if symbolic or not isinstance(self.value, Decimal | Fraction):
            return self.symbol
        return f"({written})" if "/" in (written := as_written(self.value)) else written

    def typeset(self) -> Typeset:
        return [f"{self.currency} {self.text()}".strip() if self.known else self.symbol]


@dataclass(frozen=True)
class Operation(Formula):
    sign: Sign
    left: Formula
    right: Formula

    @property
    def binding(self) -> int:  # type: ignore[override]
        return _BINDING[self.sign]

    def terms(self) -> Iterator[Term]:
        yield from self.left.terms()
        yield from self.right.terms()

    def inverse(self) -> Formula:
        if self.sign == "×":
            return self.left.inverse() * self.right.inverse()
        return self.right / self.left if self.sign == "/" else super().inverse()

    def with_amounts(self) -> Formula:
        return Operation(self.sign, self.left.with_amounts(), self.right.with_amounts())

    def exact(self) -> Fraction:
        return Fraction(_APPLY[self.sign](self.left.exact(), self.right.exact()))

    def text(self, *, symbolic: bool = False) -> str:
        left, right = self.left.text(symbolic=symbolic), self.right.text(symbolic=symbolic)
        if self.left.binding < self.binding:
            left = f"({left})"
        if self.right.binding <= self.binding:
            right = f"({right})"
        return f"{left} {self.sign} {right}"

    def typeset(self) -> Typeset:
        if self.sign == "/":
            return [{"over": self.left.typeset(), "under": self.right.typeset()}]
        return [*self._operand(self.left), self.sign, *self._operand(self.right, on_right=True)]

    def _operand(self, formula: Formula, *, on_right: bool = False) -> Typeset:
        is_sum = formula.binding == _BINDING["+"]
        bracketed = is_sum and (self.sign == "×" or on_right)
        return ["(", *formula.typeset(), ")"] if bracketed else formula.typeset()


ONE = Term("1", "", Decimal(1))
