"""The sizes above which a file is refused."""

MAX_BYTES = 100 * 1024 * 1024
MAX_UNPACKED_BYTES = 300 * 1024 * 1024
MAX_ROWS = 1_000_000
# A member's positions are checked while the request waits.
MAX_DAYS = 5_000
MAX_POSITIONS = 250_000
MAX_COLUMNS = 256
TOO_MANY_ROWS = "The file has more than the limit of {:,} rows. Split it."

# How far down the headings are looked for.
MAX_TITLE_ROWS = 50

# The lines of a text file, empty ones included: a whole worksheet fits even with an empty line after each row.
MAX_EXTENT = 2 * 2**20

# The cells of a sheet, with the empty ones that lie before a value in its row.
MAX_CELLS = 64_000_000
TOO_MANY_CELLS = "A sheet has values too far apart to be read. Delete the stray cells, or save the table as CSV."

MAX_SHEETS = 100

# What a spreadsheet, and SQLite, hold exactly.
MAX_DIGITS = 15
