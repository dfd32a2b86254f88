"""What a file may ask of memory and disk. Each limit is well above real use."""

LINE_BYTES = 1 << 20
COLUMNS = 20_000
PREAMBLE_LINES = 5_000
LABELS = 20_000  # different sensors, lanes or classes named in the rows of one file
ROWS_PER_STAMP = 1_000_000
MEMBERS = 20_000
NESTED_ARCHIVES = 3
# An archive may unpack to the larger of these, and never to more than UNPACKED_BYTES.
UNPACKED_ALLOWANCE_BYTES = 256 << 20
UNPACKED_RATIO = 200
UNPACKED_BYTES = 200 << 30
# A workbook is the one kind of file that is read whole.
WORKBOOK_BYTES = 1 << 30
WORKBOOK_CELLS = 30_000_000
