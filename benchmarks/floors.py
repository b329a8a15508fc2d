"""The least that a database must do for the same rows, and what the usual library call costs."""

from django.db import connection, transaction
from django.db.models import QuerySet
from simple_history.utils import bulk_update_with_history

from benchmarks.market import LAST_CUM_DAY
from corpactions.adjustments.models import Calculation, Line
from corpactions.audit.operations import operation
from corpactions.reference.bulk import insert_rows
from corpactions.reference.models import Series

_COPIED = (
    'id, contract_id, code, expiry, "right", strike, size, version, designation, lepo, suspended, adjusted_on,'
    " listed_from"
)
_LINE_COLUMNS = (
    *(
        "calculation_id",
        "series_id",
        "code",
        "contract",
        "expiry",
        "right",
        "lepo",
        "open_interest",
        "settlement_price",
    ),
    *("old_size", "old_strike", "old_version", "old_designation", "old_suspended", "reason", "size", "strike"),
    *("version", "designation", "equalisation", "position_factor", "suspended", "price_missing"),
)


@transaction.atomic
def bare_apply(calculation: Calculation) -> None:
    """Two statements: the series take their lines' values, and are copied into their history."""
    with connection.cursor() as cursor:
        cursor.execute(
            "UPDATE reference_series AS s SET size = l.size, strike = l.strike, version = l.version, adjusted_on = %s"
            " FROM adjustments_line AS l WHERE l.calculation_id = %s AND s.id = l.series_id",
            [calculation.ex_date.isoformat(), calculation.pk],
        )
        cursor.execute(
            f"INSERT INTO reference_historicalseries ({_COPIED}, history_entry, history_date, history_user_id,"
            f" history_change_reason, history_type) SELECT {_COPIED}, 0, CURRENT_TIMESTAMP, %s,"
            " 'Issued final notice CA260616DE', '~' FROM reference_series"
            " WHERE id IN (SELECT series_id FROM adjustments_line WHERE calculation_id = %s)",
            [calculation.requested_by_id, calculation.pk],
        )


@transaction.atomic
def bare_read_and_insert(calculation: Calculation) -> None:
    """Fetch each series with its market data, and insert it as a line with no arithmetic or conversion."""
    with connection.cursor() as cursor:
        cursor.execute(
            'SELECT %s, s.id, s.code, c.code, CAST(s.expiry AS text), s."right", s.lepo, m.open_interest,'
            " CAST(m.settlement_price AS text), CAST(s.size AS text), CAST(s.strike AS text), s.version, s.designation,"
            " s.suspended FROM reference_series s JOIN reference_contract c ON c.id = s.contract_id"
            " LEFT JOIN reference_marketdata m ON m.series_id = s.id AND m.trading_day = %s WHERE c.company_id = %s",
            [calculation.pk, LAST_CUM_DAY.isoformat(), calculation.adjustment.action.company_id],
        )
        rows = cursor.fetchall()
    insert_rows(Line, _LINE_COLUMNS, (row + ("", *row[9:13], row[8], 1, False, False) for row in rows))  # noqa: RUF005


def library_apply(calculation: Calculation) -> None:
    """django-simple-history's own bulk call, on plain Django querysets."""
    new = {pk: (size, strike) for pk, size, strike in calculation.lines.values_list("series", "size", "strike")}
    series = list(Series.objects.filter(lines__calculation=calculation))
    with operation("benchmark.applied", reason="Applied by bulk_update_with_history") as running:
        for one in series:
            one.size, one.strike = new[one.pk]
            one.adjusted_on = calculation.ex_date
        bulk_update_with_history(
            series,
            Series,
            ["size", "strike", "adjusted_on"],
            batch_size=1000,
            manager=QuerySet(Series),
            custom_historical_attrs={"history_entry": running.number},
        )
