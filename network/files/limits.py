"""Sizes past which input is refused at once, rather than after filling the memory."""

MEGABYTE = 1_000_000

TABLE_BYTES = 100 * MEGABYTE
TOML_BYTES = 1 * MEGABYTE
UNPACKED_WORKBOOK_BYTES = 300 * MEGABYTE
UPLOAD_BYTES = 100 * MEGABYTE  # all the files that are sent to the app together
UNPACKED_UPLOAD_BYTES = 300 * MEGABYTE
UPLOAD_FILES = 1_000  # selected together, or in one archive
SUMMARY_BYTES = 20 * MEGABYTE  # of an uploaded run
ROWS = 2_000_000
COLUMNS = 1_000
CELLS = 30_000_000
ROWS_ABOVE_HEADER = 50
NAME_LENGTH = 200
YEARS = 500
COUNT = 10_000  # of one row's modules
MODULES = 100_000  # of all rows with a count
REACTANCE_PU = 1e12  # and its inverse: further out, flows are lost in rounding
MAGNITUDE = 1e15  # HiGHS refuses larger coefficients
