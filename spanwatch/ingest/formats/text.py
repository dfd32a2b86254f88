"""A text file as a table: its first lines show its dialect and its layout."""

import codecs
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import IO

from spanwatch.ingest import limits
from spanwatch.ingest.cells import MERIDIEM, OFFSET, could_part_thousands, kind_of, shows_fractions
from spanwatch.ingest.formats.aligned import measured, stands_past
from spanwatch.ingest.formats.columns import RowSieve, columns_of
from spanwatch.ingest.formats.delimited import LINE_END, Delimited, too_long
from spanwatch.ingest.formats.dialect import (
    COMMENT,
    SEPARATOR_NAMES,
    SPACES,
    guess_separator,
    split,
    split_all,
)
from spanwatch.ingest.formats.encoding import decode, guess_encoding
from spanwatch.ingest.formats.layout import Layout, Row, find_layout
from spanwatch.ingest.formats.unnamed import has_row_numbers, with_names_placed
from spanwatch.ingest.names import is_time_name
from spanwatch.ingest.problems import NoDataError, quoted
from spanwatch.ingest.table import Column, Growing, Reader, Table
from spanwatch.schemas.reading import Reading

_HEAD_BYTES = 8 << 20
_ROWS_TO_JUDGE = 60
_STARTS_AS_DATA = re.compile(rb'[ \t",;|]*[-+]?\.?\d[^A-DF-SU-Za-df-z]*([,;\t|]|$)')
_NAME_WITH_UNIT = re.compile(r'"([^"]*)"|(\S+(?: ?[\[(][^\])]*[\])])?)')


@dataclass(frozen=True)
class Head:
    """The first lines of the text between two bytes of a file."""

    file: IO[bytes]
    end: int
    first_line: int
    encoding: str
    lines: list[str]
    offsets: list[int]  # of each line, and of what follows the last


def read_head(
    file: IO[bytes], span: tuple[int, int], encoding: str | None, first_line: int = 1
) -> Head:
    """Enough lines to get past a preamble and see some rows."""
    begin, end = span
    size = 32 << 10
    while True:
        file.seek(begin)
        raw = file.read(min(size, end - begin))
        offsets = [0, *(match.end() for match in LINE_END.finditer(raw))]
        is_all = len(raw) < size
        if is_all and offsets[-1] < len(raw):
            offsets.append(len(raw))
        offsets = offsets[: limits.PREAMBLE_LINES + 2 * _ROWS_TO_JUDGE]
        lines = [raw[a:b].rstrip(b"\r\n") for a, b in pairwise(offsets)]
        sizes = [*map(len, lines), len(raw) - raw.rfind(b"\n") if len(lines) < 9 else 0]
        if max(sizes) > limits.LINE_BYTES:
            raise too_long(first_line + sizes.index(max(sizes)))
        rows = [at for at, line in enumerate(lines) if _STARTS_AS_DATA.match(line)]
        is_in_rows = len(rows) >= _ROWS_TO_JUDGE and rows[-20] >= len(lines) - 40
        if is_all or is_in_rows or size >= _HEAD_BYTES or len(lines) > limits.PREAMBLE_LINES:
            break
        size *= 4
    if is_in_rows and len(rows) > 400 and rows[400] - rows[380] <= 40:
        lines = lines[: rows[400]]
    if lines:
        lines[0] = lines[0].removeprefix(codecs.BOM_UTF8)
    if raw.startswith(codecs.BOM_UTF8):
        offsets[0], encoding = len(codecs.BOM_UTF8), "utf-8"
    encoding = encoding or guess_encoding(b"\n".join(lines))
    texts = [decode(line, encoding).replace("\0", "") for line in lines]
    return Head(file, end, first_line, encoding, texts, [begin + offset for offset in offsets])


def text_layout(head: Head, reading: Reading) -> tuple[str, Layout]:
    """The separator, and where the table stands."""
    if not any(line.strip() for line in head.lines):
        raise NoDataError("is empty.")
    separator = reading.separator or guess_separator(head.lines, reading.decimal)
    rows: list[Row] = list(split_all(head.lines, separator))
    comments: dict[int, Row] = {}
    for at, line in enumerate(head.lines):
        if marks := COMMENT.match(line):
            is_name = line[marks.end() : marks.end() + 1] == separator != SPACES  # a column "#"
            bare = line if is_name else line[marks.end() :].lstrip("#%/! ")
            rows[at], comments[at] = [], split(bare, separator)
    if separator == SPACES:
        _regroup_names(head.lines, rows, comments)
    layout = find_layout(rows, comments, reading.header_line)
    return separator, with_names_placed(layout, head.lines, rows)


def _regroup_names(lines: Sequence[str], rows: list[Row], comments: dict[int, Row]) -> None:
    """Where spaces part the columns, they also stand inside names, and inside one column's time."""
    last = [at for at, row in enumerate(rows[:-1] or rows) if _is_mostly_values(row)]
    last = last[len(last) // 2 :]
    if not last:
        return
    widths = Counter(len(rows[at]) for at in last)  # a row with a blank cell is a short one
    width = max(width for width, times in widths.items() if times * 5 >= max(widths.values()))
    data, data_line = next((rows[at], lines[at]) for at in reversed(last) if len(rows[at]) == width)
    is_numbered = has_row_numbers([lines[at] for at in last])
    inside_time = [
        at
        for at in range(1, len(data))
        if (kind_of(data[at - 1]), kind_of(data[at])) == ("date", "clock")
        or (kind_of(data[at - 1]) == "clock" and re.fullmatch(f"{MERIDIEM}|{OFFSET}", data[at]))
    ]
    for at, line in enumerate(lines):
        if _is_mostly_values(rows[at]) or not (rows[at] or at in comments):
            continue
        bare = line.strip().lstrip("#%/! ")
        ways = [
            re.split(r"\s{2,}|\t", bare),
            [inside or word for inside, word in _NAME_WITH_UNIT.findall(bare)],
        ]
        for names in ways:
            if is_numbered and inside_time and len(names) < len(data):
                names.insert(0, "")
            lacking = len(data) - len(names)
            if lacking <= 0 and inside_time:  # blank gauges may make up for the time's extra cells
                name = names[inside_time[0]]
                if not is_time_name(name) and stands_past(line, name, data_line, inside_time[0]):
                    lacking = len(inside_time)
            if 0 <= lacking <= len(inside_time):
                for place in inside_time[len(inside_time) - lacking :]:
                    names.insert(place, "")
                if at in comments:
                    comments[at] = names
                else:
                    rows[at] = names
                break


def _is_mostly_values(row: Row) -> bool:
    return bool(row) and sum(kind_of(cell) != "text" for cell in row[:40]) * 2 > len(row[:40])


def text_table(name: str, head: Head, separator: str, layout: Layout, reading: Reading) -> Table:
    layout, ruler = measured(layout, head.lines) if separator == SPACES else (layout, None)
    columns = columns_of(layout, separator, reading.decimal, head.encoding)
    rows = Delimited(head.file, head.encoding, separator, columns, RowSieve(layout, columns), ruler)
    begin, line = head.offsets[layout.first_row], head.first_line + layout.first_row

    def between(start: int, end: int, start_line: int) -> Reader:
        return partial(rows.read, max(start, begin), end, max(start_line, line))

    details = {
        "encoding": head.encoding,
        "separator": SEPARATOR_NAMES.get(separator, separator) if len(columns) > 1 else "none",
        "decimal": "," if any(column.decimal == "," for column in columns) else ".",
        "names": "none"
        if layout.names_row is None
        else f"line {head.first_line + layout.names_row}",
        "rows": f"from line {line}",
    }
    growing = Growing(head.file, head.end, between)
    notes = _doubted_points(columns) if separator == ";" and not reading.decimal else ()
    if not reading.encoding and head.encoding not in ("utf-8", "cp1252"):
        notes += _doubted_labels(columns, head.encoding)
    notes += (layout.doubt,) if layout.doubt else ()
    read = between(0, head.end, 0)
    return Table(name, columns, read, details=details, notes=notes, growing=growing)


def _doubted_labels(columns: Sequence[Column], encoding: str) -> tuple[str, ...]:
    """A few words fit several code pages, and a lane or a class is stored as it was read."""
    cells = (cell for column in columns if column.kind == "text" for cell in column.sample)
    if label := next((cell for cell in cells if not cell.isascii()), None):
        return (f"It was read as {encoding}. If {quoted(label)} looks wrong, give --encoding.",)
    return ()


def _doubted_points(columns: Sequence[Column]) -> tuple[str, ...]:
    """Semicolons come from countries where a point parts thousands."""
    if any(shows_fractions(each.sample) for each in columns):
        return ()
    doubted = next((each for each in columns if could_part_thousands(each.sample)), None)
    if doubted is None:
        return ()
    return (
        f"The point in column {quoted(doubted.label)} was taken as decimal. If it parts "
        "thousands, give --decimal ,",
    )


def with_rows(layout: Layout, head: Head, separator: str, names: int, units: int) -> Layout:
    """A layout whose names and units stand where its format puts them."""
    name_cells, unit_cells = (split(head.lines[at].lstrip("#"), separator) for at in (names, units))
    width = max(layout.width, len([name for name in name_cells if name.strip()]))
    return replace(
        layout,
        width=width,
        names=name_cells,
        units=unit_cells if units < layout.first_row else (),
        other_names=(),
        names_row=names,
        names_in_comment=False,
        doubt="",
    )
