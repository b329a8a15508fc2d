"""Reads and writes people's CSV files and workbooks. Knows nothing of the database."""

from corpactions.tabular.currencies import check_currencies, currency_code
from corpactions.tabular.dates import Expiry
from corpactions.tabular.errors import AmbiguityError, ColumnsError, TableError
from corpactions.tabular.every_row import EveryRow, WholeRow, choose_layout, read_every_row
from corpactions.tabular.layouts import (
    CALENDAR,
    CONTRACTS,
    MARKET_DATA,
    POSITIONS,
    SERIES,
    SHARE_PRICES,
    Column,
    Kind,
    Layout,
)
from corpactions.tabular.limits import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES
from corpactions.tabular.options import ReadOptions
from corpactions.tabular.reader import read_columns, read_table
from corpactions.tabular.sample import Sample, sample_of
from corpactions.tabular.table import Problem, Row, Rows, SetAside, Table, summarised
from corpactions.tabular.writers import write_csv, write_xlsx

__all__ = [
    "CALENDAR",
    "CONTRACTS",
    "MARKET_DATA",
    "MAX_BYTES",
    "MAX_COLUMNS",
    "MAX_ROWS",
    "MAX_UNPACKED_BYTES",
    "POSITIONS",
    "SERIES",
    "SHARE_PRICES",
    "AmbiguityError",
    "Column",
    "ColumnsError",
    "EveryRow",
    "Expiry",
    "Kind",
    "Layout",
    "Problem",
    "ReadOptions",
    "Row",
    "Rows",
    "Sample",
    "SetAside",
    "Table",
    "TableError",
    "WholeRow",
    "check_currencies",
    "choose_layout",
    "currency_code",
    "read_columns",
    "read_every_row",
    "read_table",
    "sample_of",
    "summarised",
    "write_csv",
    "write_xlsx",
]
