"""Where spaces part the columns a blank cell leaves no mark, so a short row is read by position."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from spanwatch.ingest.cells import Kind, kind_of, usual_kind
from spanwatch.ingest.formats.dialect import SPACES, WORD, split
from spanwatch.ingest.formats.layout import SUMMARY, Layout, Row, trimmed

_NAME = re.compile(r'"[^"]*"|\S+(?: ?[\[(][^\])]*[\])])?')
_REMARK = re.compile(r"(?i)comments?|notes?|remarks?|events?|bemerkung(en)?|kommentar")


def _spans(line: str, cell: re.Pattern[str] = WORD) -> list[tuple[int, int]]:
    return [found.span() for found in cell.finditer(line.expandtabs())]


@dataclass(frozen=True)
class Ruler:
    """Where the columns stand, as whole rows show it or else the header."""

    lines: Sequence[str]
    needed: int  # the columns after these hold remarks, which a row may lack
    is_header: bool = False

    @cached_property
    def _edges(self) -> list[tuple[set[int], set[int]]]:
        """Where each column's cells start and end. Empty if the text is not aligned."""
        rows = [_spans(line, _NAME if self.is_header else WORD) for line in self.lines]
        edges = [
            ({a for a, _ in cells}, {b for _, b in cells}) for cells in zip(*rows, strict=False)
        ]
        is_apart = all(max(left[1]) <= min(right[0]) for left, right in pairwise(edges))
        return edges if is_apart else []

    @cached_property
    def _ends(self) -> list[int]:
        return [max(ends) for _, ends in self._edges]

    @cached_property
    def _joined(self) -> re.Pattern[str] | None:
        """If every row has the same gaps, a blank cell may be just two of them side by side."""
        gaps = {tuple(WORD.sub("x", line.rstrip()).split("x")) for line in self.lines}
        return re.compile(r'("[^"]*"|[^\s"]*)'.join(gaps.pop())) if len(gaps) == 1 else None

    def placed(self, line: str, row: Row) -> Row | None:
        """The row with its blank cells. None if it cannot be told which they are."""
        if self._is_whole(row) or all(kind_of(cell) == "text" for cell in row):
            return row
        if SUMMARY.fullmatch(row[0]):
            return row
        if self._joined and (found := self._joined.fullmatch(line)):
            return [cell.strip('"') for cell in found.groups()]
        if "  " not in line.expandtabs():
            return None
        cells = [""] * len(self._edges)
        for cell, (start, end) in zip(row, _spans(line), strict=False):
            at = bisect_right(self._ends, start)
            if at == len(cells) or cells[at]:
                return None
            starts, ends = self._edges[at]
            reaches_next = at + 1 < len(cells) and end > min(self._edges[at + 1][0])
            if reaches_next or not (start in starts or end in ends):
                return None
            cells[at] = cell
        return cells

    def _is_whole(self, row: Row) -> bool:
        if len(row) >= self._width:
            return True
        return len(row) >= self.needed > 0 and kind_of(row[self.needed - 1]) != "text"

    @cached_property
    def _width(self) -> int:
        return len(_spans(self.lines[0], _NAME if self.is_header else WORD))

    def fills_from_left(self, raw: bytes) -> bool:
        """Whether lines that each have as many cells as the first lack only their last."""
        line = raw[: raw.find(b"\n")].decode(errors="replace").rstrip("\r")
        row = split(line, SPACES)
        if self._is_whole(row):
            return True
        if not (self.is_header and self._edges) or b"\t" in raw:
            return False
        overhang = re.search(rb"(?m)^.{%d} *\S" % min(self._edges[len(row)][0]), raw)
        return not overhang and list(self.placed(line, row) or ())[: len(row)] == row


def stands_past(header: str, name: str, line: str, place: int) -> bool:
    """Whether, in aligned text, a name stands to the right of a row's cell at this place."""
    return "  " in header and header.expandtabs().find(name) >= _spans(line)[place][1]


def measured(layout: Layout, lines: Sequence[str]) -> tuple[Layout, Ruler | None]:
    """The layout with its first rows' cells in their places, and the ruler for the rest."""
    sampled = set(map(tuple, layout.sample))
    rows = [(line, split(line, SPACES)) for line in lines[layout.first_row :]]
    rows = [(line, row) for line, row in rows if row and tuple(row) in sampled]
    if not rows or layout.width < 2:
        return layout, None
    widths = Counter(len(row) for _, row in rows)
    ruler = None if widths[layout.width] else _by_header(layout, lines, rows)
    if ruler is None:
        width = max((each for each in widths if each <= layout.width), default=min(widths))
        whole = [(line, row) for line, row in rows if len(row) == width]
        kinds: list[Kind] = [usual_kind([row[at] for _, row in whole[:30]]) for at in range(width)]
        needed = max((at + 1 for at in range(width) if kinds[at] != "text"), default=0)
        # Short rows that are common, and show no place for a blank cell, lack their last cells.
        bare = Counter(len(row) for line, row in rows if "  " not in f"{line} ".expandtabs())
        if usual := [each for each in bare if each < needed and bare[each] * 5 > len(rows)]:
            needed = min(usual)
            doubt = f"Many rows have only {needed} cells, which were taken to be the first."
            layout = replace(layout, doubt=doubt)
        ruler = Ruler([line for line, _ in whole], needed)
        if not all(_REMARK.fullmatch(name) for name in layout.names[width:]):
            doubt = (
                f"The header has {len(layout.names)} names for {width} columns, which took the "
                "first of them. If that is wrong, give --header-line 0 and the columns' numbers."
            )
            layout = replace(layout, doubt=doubt)
    sample = [cells for line, row in rows if (cells := ruler.placed(line, row))]
    return replace(layout, sample=sample), ruler


def _by_header(
    layout: Layout, lines: Sequence[str], rows: Sequence[tuple[str, list[str]]]
) -> Ruler | None:
    """For a gauge that is blank in all the first rows."""
    header = "" if layout.names_row is None else lines[layout.names_row]
    if "  " not in header:
        return None
    unnamed = [at for at, name in enumerate(layout.names) if not name]
    for _, end in _spans(rows[0][0])[max(unnamed) :][:1] if unnamed else ():
        header = rows[0][0][:end] + header[end:]  # a date and its time of day share a name
    if len(_spans(header, _NAME)) != layout.width:
        return None
    needed = len(trimmed([_REMARK.sub("", name) for name in layout.names]))
    ruler = Ruler([header], needed, is_header=True)
    return ruler if sum(bool(ruler.placed(*row)) for row in rows) > 0.9 * len(rows) else None
