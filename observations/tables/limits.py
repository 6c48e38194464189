"""The most that an input may hold, set well above real use. docs/limits.md states them."""

MEGABYTE = 1_000_000

#: Of one file, as it is stored.
MOST_BYTES = 30 * MEGABYTE
#: Of one table, not counting empty ones.
MOST_ROWS = 300_000
MOST_COLUMNS = 200
MOST_CELLS = 3_000_000
#: Characters in one cell.
LONGEST_CELL = 2_000
#: Empty rows included. A spreadsheet ends here too.
LAST_ROW = 1_048_576

#: Of all the parts of a workbook, once unpacked.
MOST_UNPACKED_BYTES = 100 * MEGABYTE
MOST_SHEETS = 100

MOST_UNITS = 1_000
#: From the first year to the last.
MOST_YEARS = 500
