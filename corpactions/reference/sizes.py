"""Finds series whose size is not their contract's standard, without reading those whose size is."""

from datetime import date

from django.db import connection

from corpactions.reference.models import Contract, Series

# The subquery is run for each contract, as a range of the index on contract, size and expiry. Without its ORDER BY,
# PostgreSQL expects an early match and reads all of the contract's series instead. SQLite compares the figures as text
# here, which finds 100.00 beside 100 too, but misses none.
_BEYOND = f"""(
    SELECT 1 FROM {Series._meta.db_table} AS series
    WHERE series.contract_id = contract.id AND series.size {{}} contract.standard_size AND series.expiry >= %s
    ORDER BY series.size LIMIT 1
)"""
_CONTRACTS = f"""
SELECT id FROM {Contract._meta.db_table} AS contract
WHERE {_BEYOND.format("<")} IS NOT NULL OR {_BEYOND.format(">")} IS NOT NULL
"""


def contracts_with_other_sizes(*, expiring_from: date = date.min) -> list[int]:
    """The ids of all contracts that have such a series, and perhaps of a few more."""
    with connection.cursor() as cursor:
        cursor.execute(_CONTRACTS, [expiring_from.isoformat()] * 2)
        return [pk for (pk,) in cursor.fetchall()]
