"""Model fields for figures and ISINs."""

from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import lookups
from django.db.models.functions import Cast
from stdnum import isin as stdnum_isin

from corpactions.engine import fields as engine_fields
from corpactions.engine.rounding import plain

_ST = TypeVar("_ST", contravariant=True)
_GT = TypeVar("_GT", covariant=True)

# Series repeat a few strikes and sizes many times over. One object for each saves memory, and its hash.
_shared_decimal = lru_cache(maxsize=10_000)(Decimal)
_LOOKS_LIKE = str.maketrans("01258OIZSB", "OIZSB01258")


class FigureField(models.DecimalField[_ST, _GT]):
    """A decimal stored exactly as it is, so that 4.90 stays 4.90.

    SQLite would keep a DecimalField as a float, so there the column is text. Comparisons work on both
    databases; order by `as_number()`, and do arithmetic in Python.
    """

    def check(self, **kwargs: Any) -> list[Any]:
        return models.Field.check(self, **kwargs)  # there is no fixed precision to check

    def get_internal_type(self) -> str:
        return "FigureField"

    def db_type(self, connection: BaseDatabaseWrapper) -> str:
        return "text" if connection.vendor == "sqlite" else "numeric"

    def from_db_value(self, value: str | Decimal | None, *args: Any) -> Decimal | None:
        return None if value is None else _shared_decimal(str(value))

    def get_db_prep_value(self, value: Any, connection: BaseDatabaseWrapper, prepared: bool = False) -> Any:
        if value is None or hasattr(value, "as_sql"):
            return value
        return plain(self.to_python(value))

    def get_db_prep_save(self, value: Any, connection: BaseDatabaseWrapper) -> Any:
        return self.get_db_prep_value(value, connection)

    def to_python(self, value: Any) -> Any:
        if isinstance(value, float):
            raise TypeError(f"{self.name} takes a Decimal, not the float {value!r}")
        return super().to_python(value)

    def validate(self, value: Any, model_instance: models.Model | None) -> None:
        super().validate(value, model_instance)
        if value is not None:
            try:
                engine_fields.figure(value)
            except ValueError as error:
                raise ValidationError(f"This {error}.") from None


class _ComparedAsNumber(lookups.BuiltinLookup[Any]):
    def as_sqlite(self, compiler: Any, connection: BaseDatabaseWrapper) -> tuple[str, Any]:
        left, left_parameters = self.process_lhs(compiler, connection)
        right, right_parameters = self.process_rhs(compiler, connection)
        comparison = self.get_rhs_op(connection, f"CAST({right} AS NUMERIC)")
        return f"CAST({left} AS NUMERIC) {comparison}", (*left_parameters, *right_parameters)


for _lookup in (
    lookups.Exact,
    lookups.GreaterThan,
    lookups.GreaterThanOrEqual,
    lookups.LessThan,
    lookups.LessThanOrEqual,
):
    FigureField.register_lookup(type(_lookup.__name__, (_ComparedAsNumber, _lookup), {}))


def as_number(field: str) -> Cast:
    """A figure to order by. As text, 12 would come before 2."""
    return Cast(field, models.DecimalField(max_digits=30, decimal_places=engine_fields.MOST_DECIMALS))


def validate_currency(code: str) -> None:
    try:
        engine_fields.currency(code)
    except ValueError as error:
        raise ValidationError(f"{error}.") from None


def validate_isin(code: str) -> None:
    if _is_isin(code):
        return
    if len(code) != 12:
        fault = f"it has {len(code)} characters, not 12"
    elif not (code[:2].isalpha() and code.isupper()):
        fault = f"it must be in capitals and start with a country's two letters, not “{code[:2]}”"
    else:
        fault = "its country code or check digit does not fit, so a character is wrong"
    # Scans and hurried eyes confuse I with 1 and O with 0.
    swaps = [code[:i] + code[i].translate(_LOOKS_LIKE) + code[i + 1 :] for i in range(len(code))]
    likely = [candidate for candidate in (code.upper(), *swaps) if _is_isin(candidate)]
    hint = f" Did you mean {likely[0]}?" if len(set(likely)) == 1 else ""
    raise ValidationError(f"{code} is not an ISIN: {fault}.{hint}", code="isin")


def _is_isin(code: str) -> bool:
    return bool(stdnum_isin.is_valid(code)) and code == stdnum_isin.compact(code)
