"""A header with one name too few: which column goes without."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from spanwatch.ingest.cells import EITHER_MARK, TIME_KINDS, kind_of, to_number, usual_kind
from spanwatch.ingest.formats.layout import Layout, Row
from spanwatch.ingest.names import is_counter, is_time_name, measures, split_unit
from spanwatch.ingest.table import Column

# As R writes them: the row's number in quotes, and the values without.
_QUOTED_NUMBER = re.compile(r'"\d+"[^"]*(?:"[^"]*"[^"]*)*?[ ,;|\t](?:[-+.\d]|NA\b)')


def has_row_numbers(lines: Sequence[str]) -> bool:
    numbers = {line.split('"')[1] for line in lines if _QUOTED_NUMBER.match(line)}
    return len(numbers) > 0.8 * len(lines)


def with_names_placed(layout: Layout, lines: Sequence[str], rows: Sequence[Row]) -> Layout:
    """Moves the names one column right where the first column labels the rows."""
    if layout.names_row is None or layout.names_in_comment:
        return layout
    names, count = layout.names, len(layout.names)
    places = [at for at in range(layout.first_row, len(rows)) if len(rows[at]) > count][:300]
    if not places or layout.width > count + 1 or not names[0].strip():
        return layout
    header, body = lines[layout.names_row], [lines[at] for at in places]
    is_own = is_time_name(names[0]) or is_counter(Column(1, names[0]))
    is_numbered = has_row_numbers(body) and len(places) * 2 > min(300, len(layout.sample))
    if len(rows[layout.names_row]) >= len(rows[places[0]]):  # it has an empty cell for the last
        return layout
    if layout.width == count:  # the rows end in a separator, or in a column that is empty so far
        is_moved = is_numbered and not is_own and _names_a_signal(names)
        return replace(_moved(layout), doubt=_doubt("first")) if is_moved else layout
    if is_numbered or _starts_past(header, body):
        return _moved(layout)
    first, second = ([rows[at][column].strip() for at in places] for column in (0, 1))
    if is_own and not (is_time_name(names[0]) and _counts(first) and _runs(second)):
        return layout
    is_label = _runs(first) or (usual_kind(first) == "text" and len(set(first)) == len(first))
    is_moved = _counts(first) or (is_label and (count == 1 or _names_a_signal(names)))
    doubt = _doubt("first" if is_moved else "last")
    return replace(_moved(layout) if is_moved else layout, doubt=doubt)


def _doubt(which: str) -> str:
    return (
        f"The header has one name too few, so the {which} column was taken to have none. If that "
        "is wrong, add the name, or give --header-line 0 and the columns' numbers."
    )


def _moved(layout: Layout) -> Layout:
    def moved(row: Row) -> Row:
        return ["", *row] if 0 < len(row) <= len(layout.names) else row

    return replace(
        layout,
        width=len(layout.names) + 1,
        names=moved(layout.names),
        units=moved(layout.units),
        other_names=tuple(map(moved, layout.other_names)),
        may_be_title=len(layout.names) == 1,
    )


def _starts_past(header: str, body: Sequence[str]) -> bool:
    """Whether, in aligned text, the first name stands above the second column."""
    name = re.match(r" +(\S+)", header)
    if name is None:
        return False
    starts = (re.match(r" *([^\s,;|]+) +(\S)", line) for line in body)
    return all(row and row.end(1) <= name.start(1) and row.start(2) < name.end() for row in starts)


def _counts(cells: Sequence[str]) -> bool:
    """Whether the cells number the rows, from 0 or 1."""
    return len(cells) > 1 and any(
        all(cell == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1)
    )


def _runs(cells: Sequence[str]) -> bool:
    """Whether the cells are times, or rise in every row."""
    if usual_kind(cells) in TIME_KINDS:
        return True
    values = [to_number(cell, EITHER_MARK) or 0 for cell in cells if kind_of(cell) == "number"]
    return len(values) > 2 and all(a < b for a, b in pairwise(values))


def _names_a_signal(names: Row) -> bool:
    """Whether the first name has a gauge's unit, or a gauge's number as in SG1."""
    bare, unit = split_unit(names[0])
    return bool(measures(unit) or re.search(r"\d", bare))
