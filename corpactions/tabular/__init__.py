"""Reads and writes people's CSV and Excel files. Knows nothing of the database."""

from corpactions.tabular.dates import Expiry
from corpactions.tabular.errors import AmbiguityError, TableError
from corpactions.tabular.layouts import CONTRACTS, MARKET_DATA, POSITIONS, SERIES, Column, Layout
from corpactions.tabular.limits import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES
from corpactions.tabular.options import ReadOptions
from corpactions.tabular.reader import read_table
from corpactions.tabular.table import Problem, Row, Table
from corpactions.tabular.writers import write_csv, write_xlsx

__all__ = [
    "CONTRACTS",
    "MARKET_DATA",
    "MAX_BYTES",
    "MAX_COLUMNS",
    "MAX_ROWS",
    "MAX_UNPACKED_BYTES",
    "POSITIONS",
    "SERIES",
    "AmbiguityError",
    "Column",
    "Expiry",
    "Layout",
    "Problem",
    "ReadOptions",
    "Row",
    "Table",
    "TableError",
    "read_table",
    "write_csv",
    "write_xlsx",
]
