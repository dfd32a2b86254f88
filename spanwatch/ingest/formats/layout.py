"""Where the table stands among the first rows of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from spanwatch.ingest import limits
from spanwatch.ingest.cells import TIME_KINDS, Kind, kind_of, usual_kind
from spanwatch.ingest.names import is_time_name, is_unit, time_unit
from spanwatch.ingest.problems import FileError, NoDataError

Row = Sequence[str]

SUMMARY = re.compile(
    r"(?i)\s*((grand |sub)?totals?|sum(me|mary)?|gesamt|mean|average|avg|mittel(wert)?|median"
    r"|(min|max)(imum)?|std(\.? ?dev)?|count|range|\w*([合总]计|[大小均]值|变幅))\s*[.:]?\s*"
)
_STATISTIC = re.compile(r"(?i)smp|avg|max|min|std|tot|wvc|tmx|tmn|mean|[-=_*]+")
_UNIT_SIGNS = re.compile(r"[a-zA-Z]/[a-z]|[²³^°µμ‰·]")
_SHORT_RUN = 3  # rows of numbers that may still belong to a preamble


@dataclass(frozen=True)
class Layout:
    """Rows are counted from 0."""

    first_row: int
    width: int
    sample: list[Row]
    names: Row = ()
    units: Row = ()
    other_names: tuple[Row, ...] = ()
    names_row: int | None = None
    names_in_comment: bool = False
    may_be_title: bool = False  # a lone name, so that its column's number still holds
    doubt: str = ""


@dataclass(frozen=True)
class _Shape:
    """What the columns of most rows hold."""

    kinds: list[Kind]

    def _values(self, row: Row) -> list[tuple[bool, Kind]]:
        """For each column of numbers or times: whether the row has one there, and what it has."""
        found = [(usual, kind_of(cell)) for usual, cell in zip(self.kinds, row, strict=False)]
        return [
            (kind == usual or (kind in TIME_KINDS and usual in TIME_KINDS), kind)
            for usual, kind in found
            if usual not in ("text", "empty")
        ]

    def is_data(self, row: Row) -> bool:
        values = self._values(row)
        fits = all(right or kind == "empty" for right, kind in values)
        return fits and any(right for right, _ in values) and len(row) >= min(2, len(self.kinds))

    def is_like_data(self, row: Row) -> bool:
        """A row with a bad cell, or with nothing but missing values."""
        values = self._values(row)
        is_blank = all(kind == "empty" for _, kind in values) and not _is_filler(row)
        return len(row) >= len(self.kinds) and (is_blank or any(right for right, _ in values[:1]))

    def is_header(self, row: Row) -> bool:
        values = self._values(row)
        if len(row) < len(self.kinds) - 1 or self.is_data(row) or not values:
            return False
        words = sum(kind == "text" for _, kind in values)
        is_led = not values[0][0] and any(kind_of(c) == "text" and is_time_name(c) for c in row[:2])
        return words > len(values) / 2 or (is_led and len(row) >= len(self.kinds))


def trimmed(row: Row) -> Row:
    end = len(row)
    while end and not row[end - 1].strip():
        end -= 1
    return row[:end]


def _is_filler(row: Row) -> bool:
    return all(not cell.strip() or _STATISTIC.fullmatch(cell.strip()) for cell in row)


def find_layout(rows: Sequence[Row], comments: dict[int, Row], header_line: int | None) -> Layout:
    """`comments` holds the cells of the comment lines, whose own rows are empty."""
    if header_line and header_line > len(rows):
        raise FileError(f"has no line {header_line} to take the columns' names from.")
    below = header_line or 0
    shape = _usual_shape(rows[below:])
    first = _first_row(rows, shape, below, may_skip=header_line is None)
    sample = [row for row in rows[first:] if shape.is_data(row) or shape.is_like_data(row)]
    above = {
        at: row
        for at in range(max(0, first - 60), first)
        if not _is_filler(row := comments.get(at, rows[at]))
    }
    if header_line is None:
        at = _names_row(above, comments, shape)
    else:
        at = header_line - 1 if header_line else None
    if at is None:
        return Layout(first, len(shape.kinds), sample)
    names = trimmed(comments.get(at, rows[at]))
    others = [row for n, row in above.items() if n != at and shape.is_header(row)][-3:]
    under = [row for n, row in above.items() if n > at]
    units = next(filter(_are_units, under), ())
    width = max(len(shape.kinds), len(names))
    if width > limits.COLUMNS:
        raise FileError(f"has more than {limits.COLUMNS:,} columns.")
    other_names = tuple(row for row in others if row is not units)
    units = units or next((row for row in under if _may_be_units(row, shape)), ())
    return Layout(first, width, sample, names, units, other_names, at, at in comments)


def _usual_shape(rows: Sequence[Row]) -> _Shape:
    def values_in(row: Row) -> int:
        return sum(kind_of(cell) not in ("text", "empty") for cell in row[:40])

    valued = [row for row in rows if values_in(row) and not SUMMARY.fullmatch(row[0])]
    if not valued:
        raise NoDataError("holds no rows of numbers.")
    # A preamble may outnumber the rows, but its lines start with a word and hold a single value.
    led = [row for row in valued if kind_of(row[0]) != "text"]
    full = [row for row in valued if values_in(row) > 1]
    for likely in (led, full):
        if likely[-1:] == valued[-1:] or len(likely) > min(_SHORT_RUN, len(valued) / 2):
            valued = likely
            break
    late = valued[len(valued) // 2 :]
    widths = Counter(len(trimmed(row)) for row in late)
    width = max(width for width, times in widths.items() if times * 5 >= max(widths.values()))
    if width > limits.COLUMNS:
        raise FileError(f"has more than {limits.COLUMNS:,} columns.")
    late = late[:: len(late) // 30 + 1]
    return _Shape([usual_kind([row[at] for row in late if at < len(row)]) for at in range(width)])


def _first_row(rows: Sequence[Row], shape: _Shape, below: int, *, may_skip: bool) -> int:
    run: list[int] = []
    headers: list[int] = []
    for at in range(below, len(rows)):
        if shape.is_data(rows[at]):
            run.append(at)
            if len(run) > _SHORT_RUN:
                break
        elif shape.is_header(rows[at]):
            earlier = {cell for header in headers[-5:] for cell in rows[header] if cell.strip()}
            is_new = len(earlier.intersection(rows[at])) < min(2, len(shape.kinds))
            has_names = len(set(rows[at])) > 1 or (len(shape.kinds) == 1 and not headers)
            if run and may_skip and is_new and has_names and _is_followed(rows, at, shape):
                run = []
            headers.append(at)
    if not run:
        raise NoDataError("holds no rows of numbers.")
    first = run[0]
    for at in range(first - 1, below - 1, -1):  # bad rows between the names and the first good one
        if shape.is_header(rows[at]) or (trimmed(rows[at]) and not shape.is_like_data(rows[at])):
            break
        first = at if trimmed(rows[at]) else first
    return first


def _is_followed(rows: Sequence[Row], at: int, shape: _Shape) -> bool:
    return not SUMMARY.fullmatch(rows[at][0]) and any(map(shape.is_data, rows[at + 1 : at + 9]))


def _are_units(row: Row) -> bool:
    cells = [cell.strip() for cell in row if cell.strip()]
    known = sum(is_unit(cell) or bool(re.fullmatch(r"[\[(].*[\])]", cell)) for cell in cells)
    return known > 0 and known * 2 >= len(cells)


def _may_be_units(row: Row, shape: _Shape) -> bool:
    """Units that are mostly unknown here still must not pass for the sensors' own."""
    cells = [cell.strip() for cell in row if kind_of(cell) == "text"]
    return shape.is_header(row) and any(
        time_unit(cell) or (len(cell) > 1 and is_unit(cell)) or _UNIT_SIGNS.search(cell)
        for cell in cells
    )


def _names_row(above: dict[int, Row], comments: dict[int, Row], shape: _Shape) -> int | None:
    """Of the rows above the data, the one that tells most columns apart."""
    width = len(shape.kinds)

    def fits(at: int, row: Row) -> bool:
        if at not in comments:
            return shape.is_header(row)
        has_words = all(re.search(r"\w", cell) and not re.search(r"[:=]$", cell) for cell in row)
        return len(row) == width and has_words and at >= max(above) - 2 and shape.is_header(row)

    found = {at: trimmed(row) for at, row in above.items() if fits(at, trimmed(row))}
    if width == 1 and found:  # every line of a preamble fits a single column
        last, *earlier = sorted(found, key=lambda at: (at not in comments, at), reverse=True)
        has_units = earlier and earlier[0] == last - 1 and _are_units(found[last])
        return last - 1 if has_units else last

    def merit(at: int) -> tuple[object, ...]:
        cells = [cell.strip() for cell in found[at][:width]]
        words = [cell for cell in cells if kind_of(cell) == "text"]
        is_units = at != min(found) and _are_units(cells)
        is_timed = any(is_time_name(cell) and not is_unit(cell) for cell in words)
        named = len(set(filter(None, cells)))
        is_whole = len(found[at]) >= width
        return at not in comments, not is_units, named, is_whole, is_timed, -_gap(at, found), at

    return max(found, key=merit, default=None)


def _gap(at: int, found: dict[int, Row]) -> bool:
    """Whether anything else stands between this row and the last that could be the names."""
    return any(row not in found for row in range(at, max(found)))
