"""Whether a last cell with no line end after it was cut short, judged by the cells above it."""

import re
from collections.abc import Sequence
from statistics import median

from spanwatch.ingest.cells import TIME_KINDS, kind_of, to_number
from spanwatch.ingest.table import Column

_FIXED_FORM_ROWS = 30  # fewer may all have the same number of decimals by chance
_FEWEST_TO_JUDGE = 10


def looks_cut(cell: str, above: Sequence[str], column: Column) -> bool:
    """`above` holds the column's cells before it, the nearest last."""
    above = [each for each in above if kind_of(each) == column.kind]
    if not above:
        return False
    if column.kind in TIME_KINDS:
        return len(above) >= _FIXED_FORM_ROWS and len(cell) < min(map(len, above))
    if column.kind != "number" or kind_of(cell) != "number":
        return False
    tails = {_tail(each) for each in above}
    if _tail(cell) >= max(tails) > 0:
        return False
    if len(above) >= _FIXED_FORM_ROWS and len(tails) == 1 and _tail(cell) < min(tails):
        size, *sizes = (abs(to_number(each, column.decimal) or 0) for each in (cell, *above))
        if size <= max(sizes):  # lost decimals make no value larger
            return True
    if len(near := above[-20:]) < _FEWEST_TO_JUDGE:
        return False
    return len(cell) < median(map(len, near)) and _is_stump(cell, near, column.decimal)


def _tail(cell: str) -> int:
    """The number of characters after the whole part."""
    return len(re.sub(r"^\D?\d*", "", cell))


def _is_stump(cell: str, near: Sequence[str], decimal: str) -> bool:
    """Whether the value is far from the others, in a way that lost characters would explain."""
    size, *sizes = (abs(to_number(each, decimal) or 0) for each in (cell, *near))
    low, high = min(sizes), max(sizes)
    if any("e" in each.lower() for each in near) and size > 2 * high:
        return True
    has_lost_decimals = low - 1 < size < low - (high - low)
    return has_lost_decimals or (not _tail(cell) and 1 <= size < min(low / 2, high / 5))
