"""Gives series their new terms, and puts them back."""

from django.db import connection

from corpactions.adjustments.models import Calculation, Line
from corpactions.audit.history import record_history
from corpactions.errors import Refused
from corpactions.reference.models import Series

# The WHERE clause also holds each series to the values that the line expects to find.
_MOVE = f"""
UPDATE {Series._meta.db_table} AS series
SET size = line.{{to}}size, strike = line.{{to}}strike, version = line.{{to}}version,
    designation = line.{{to}}designation, suspended = line.old_suspended OR line.{{to}}suspended,
    adjusted_on = {{adjusted_on}}
FROM {Line._meta.db_table} AS line
WHERE line.calculation_id = %s AND line.reason = '' AND series.id = line.series_id
    AND series.size = line.{{start}}size AND series.version = line.{{start}}version
    AND series.designation = line.{{start}}designation
    AND (series.strike = line.{{start}}strike OR line.strike IS NULL)
"""
_APPLY = _MOVE.format(start="old_", to="", adjusted_on="%s")
_PUT_BACK = _MOVE.format(start="", to="old_", adjusted_on="line.old_adjusted_on")


def apply(calculation: Calculation) -> None:
    """Give each series its new terms. A correction first takes back those of the run that it corrects."""
    if calculation.base:
        _move(_PUT_BACK, [], calculation.base)
    _move(_APPLY, [calculation.ex_date.isoformat()], calculation)
    _record(calculation, calculation.base)


def undo(applied: Calculation) -> None:
    _move(_PUT_BACK, [], applied)
    _record(applied)


def _record(*runs: Calculation | None) -> None:
    changed = Line.objects.filter(calculation__in=[run for run in runs if run], reason="").values("series")
    record_history(Series.objects.filter(pk__in=changed))


def _move(statement: str, parameters: list[str], calculation: Calculation) -> None:
    expected = sum(contract.series_adjusted for contract in calculation.found.contracts)
    with connection.cursor() as cursor:
        cursor.execute(statement, [*parameters, calculation.pk])
        if cursor.rowcount != expected:
            raise Refused(
                f"{expected - cursor.rowcount:,} series no longer have the values in {str(calculation).lower()},"
                " so nothing was changed. Run `corpactions audit verify` to find them."
            )
