"""The sizes above which a file is refused."""

MAX_BYTES = 50 * 1024 * 1024
MAX_UNPACKED_BYTES = 300 * 1024 * 1024
MAX_ROWS = 250_000
MAX_COLUMNS = 256
TOO_MANY_ROWS = f"The file has more than the limit of {MAX_ROWS:,} rows. Split it."

# How far down the headings are looked for.
MAX_TITLE_ROWS = 50

# Empty rows included: a full table fits even with an empty row after each one.
MAX_EXTENT = 2 * (MAX_ROWS + MAX_TITLE_ROWS)

# What a spreadsheet, and SQLite, hold exactly.
MAX_DIGITS = 15
