"""The most that an input may hold, set well above real use. docs/files.md states them."""

MEGABYTE = 1_000_000

#: Of one file, as it is stored.
MOST_BYTES = 30 * MEGABYTE
#: Of one table, not counting empty ones.
MOST_ROWS = 300_000
MOST_COLUMNS = 200
MOST_CELLS = 3_000_000
#: In characters.
LONGEST_CELL = 2_000
LONGEST_ROW = 100_000
#: Empty rows included. A spreadsheet ends here too.
LAST_ROW = 1_048_576

#: Of all the parts of a workbook, once unpacked.
MOST_UNPACKED_BYTES = 100 * MEGABYTE
MOST_SHEETS = 100
MOST_PARTS = 10_000
#: XML elements, which cost time however well they pack. A filled cell takes two or three.
MOST_SHEET_ELEMENTS = 4_000_000
#: The same, in a workbook's styles, shared texts and lists of names.
MOST_OTHER_ELEMENTS = 500_000

#: Also of stocks and of rivers, in the tables of `pfa` and `changepoints`.
MOST_UNITS = 1_000
#: From the first year to the last.
MOST_YEARS = 500
