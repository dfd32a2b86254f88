"""The columns of a text file or a sheet, and its rows of cells as blocks."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from spanwatch.ingest.arrow import text_array
from spanwatch.ingest.cells import decimal_marks, is_missing, kind_of
from spanwatch.ingest.formats.encoding import other_readings
from spanwatch.ingest.formats.layout import SUMMARY, Layout, Row, trimmed
from spanwatch.ingest.names import is_unit, split_unit
from spanwatch.ingest.problems import FileError, Notes, quoted
from spanwatch.ingest.table import Block, Column
from spanwatch.schemas.spreadsheets import from_text

_SAMPLE_CELLS = 20_000


def _cell(row: Row, at: int) -> str:
    return row[at].strip().strip("\ufeff") if at < len(row) else ""


def columns_of(
    layout: Layout, separator: str, decimal: str | None, encoding: str = "utf-8"
) -> tuple[Column, ...]:
    rows = layout.sample[: max(20, min(300, _SAMPLE_CELLS // layout.width))]
    places = range(layout.width)
    samples = [[_cell(row, at) for row in rows] for at in places]
    marks = [decimal] * layout.width if decimal else decimal_marks(samples, separator)
    names = [from_text(_cell(layout.names, at)) for at in places]
    repeats = Counter(names)
    columns = []
    for at, name in enumerate(names):
        unit = re.sub(r"^[\[(](.*)[\])]$", r"\1", _cell(layout.units, at))
        unit = unit if is_unit(unit) else split_unit(name)[1] or unit
        others = [other for row in layout.other_names if (other := _cell(row, at))]
        aliases = [*others, *(f"{other} {name}" for other in others)]
        aliases += [f"{name} {unit}"] if _cell(layout.units, at) else []
        aliases += other_readings(name, encoding)
        numbered = not name or repeats[name] > 1 or layout.names_in_comment or layout.may_be_title
        columns.append(
            Column(at + 1, name, unit, samples[at], tuple(aliases), marks[at], numbered=numbered)
        )
    return tuple(columns)


class RowSieve:
    """Parts the rows of a table from what else stands among them."""

    def __init__(self, layout: Layout, columns: Sequence[Column]) -> None:
        self._width = layout.width
        self._names = [_cell(layout.names, at) for at in range(layout.width)]
        self._valued = [c.number - 1 for c in columns if c.kind not in ("text", "empty")]
        self._ends_in_text = columns[-1].kind in ("text", "empty")

    def block(
        self, rows: Iterable[tuple[int, Row]], wanted: Iterable[int], share: float, notes: Notes
    ) -> Block:
        """`rows` holds each row's line and its cells."""
        kept = [(line, row) for line, row in rows if self._keeps(row, line, notes)]
        cells = {
            number: text_array([row[number - 1] if number <= len(row) else "" for _, row in kept])
            for number in wanted
        }
        return Block(cells, np.array([line for line, _ in kept], np.int64), share)

    def _keeps(self, row: Row, line: int, notes: Notes) -> bool:
        if len(row) > self._width and len(trimmed(row)) > self._width and not self._ends_in_text:
            notes.count("Rows with too many cells, left out", 1, line, quoted(" ".join(row)))
            return False
        lead = _cell(row, self._valued[0]) if self._valued else ""
        if lead[:1].isdigit() and not (self._valued[0] and SUMMARY.fullmatch(row[0])):
            return True
        if not trimmed(row):
            return self._width == 1 and bool(row)  # in a single column, a missing value
        if SUMMARY.fullmatch(row[0]):
            notes.count("Summary rows, left out", 1, line, quoted(row[0]))
            return False
        if lead and kind_of(lead) != "text":
            return True
        if self._is_header(row, line):
            return False
        cells = [_cell(row, at) for at in self._valued]
        if all(map(is_missing, cells)) and len(row) > max(self._valued, default=0):
            return True
        if self._width == 1 or any(kind_of(cell) not in ("text", "empty") for cell in cells):
            return True
        notes.count("Lines of text among the rows, left out", 1, line, quoted(" ".join(row)))
        return False

    def _is_header(self, row: Row, line: int) -> bool:
        """Whether this is the header again. Another header would change what the columns are."""
        cells = [_cell(row, at).casefold() for at in range(len(row))]
        names = [name.casefold() for name in self._names]
        if not any(cell in names for cell in cells if kind_of(cell) == "text"):
            return False
        if trimmed(names) in (trimmed(cells), trimmed(["", *cells])):
            return True
        if len(trimmed(cells)) >= len(trimmed(names)) > 1 and all(
            kind_of(cell) in ("text", "empty") for cell in cells
        ):
            raise FileError(
                f"line {line}: other columns start here ({quoted(' '.join(row))}). "
                "Split the file at that line."
            )
        return False
