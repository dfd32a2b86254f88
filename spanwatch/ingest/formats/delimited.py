"""Reads the rows of a text file in blocks: by Arrow where a block is clean, else line by line."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO

import numpy as np
import pyarrow as pa
from pyarrow import csv

from spanwatch.ingest import limits
from spanwatch.ingest.cells import MISSING_WORDS
from spanwatch.ingest.formats.aligned import Ruler
from spanwatch.ingest.formats.columns import RowSieve
from spanwatch.ingest.formats.cut import looks_cut
from spanwatch.ingest.formats.dialect import COMMENT, SPACES, split, split_all
from spanwatch.ingest.formats.encoding import decode
from spanwatch.ingest.formats.layout import Row, trimmed
from spanwatch.ingest.problems import FileError, Notes, quoted
from spanwatch.ingest.table import Block, Column, Wanted

BLOCK_BYTES = 2 << 20
LINE_END = re.compile(rb"\r*\n|\r")
_COMMENT_LINE = re.compile(rb"(?m)^[ \t]*(?:#(?!N/A)|%|//|!)")


def too_long(line: int) -> FileError:
    return FileError(
        f"line {line}: is longer than {limits.LINE_BYTES >> 20} MB, so this is not a table."
    )


def after_last_line_end(raw: bytes) -> int:
    """0 if there is none. A last CR may yet be followed by its LF."""
    return max(raw.rfind(b"\n"), raw.rstrip(b"\r").rfind(b"\r")) + 1


def _count(raw: bytes, byte: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(raw, np.uint8) == ord(byte)))


def with_plain_line_ends(raw: bytes) -> tuple[bytes, int]:
    """Text whose every line ends in LF or CR LF, and the number of those ends."""
    feeds = _count(raw, b"\n")
    if b"\r" in raw:
        codes = np.frombuffer(raw, np.uint8)
        if raw.endswith(b"\r") or ((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any():
            raw = LINE_END.sub(b"\n", raw) if feeds else raw.replace(b"\r", b"\n")
            feeds = _count(raw, b"\n")
    return raw, feeds


@dataclass(frozen=True)
class Delimited:
    """The rows of one text table."""

    file: IO[bytes]
    encoding: str
    separator: str
    columns: tuple[Column, ...]
    sieve: RowSieve
    ruler: Ruler | None = None

    def read(
        self, begin: int, end: int, line: int, wanted: Wanted, notes: Notes
    ) -> Iterator[Callable[[], Block]]:
        """From the byte `begin`, at which `line` starts, up to the byte `end`."""
        at = begin
        while at < end:
            self.file.seek(at)
            raw = self.file.read(min(BLOCK_BYTES, end - at))
            if not raw:
                return
            is_last = at + len(raw) >= end
            cut = len(raw) if is_last else after_last_line_end(raw)
            if not cut or len(raw) - after_last_line_end(raw) > limits.LINE_BYTES:
                raise too_long(line + len(LINE_END.findall(raw)))
            at += cut
            raw, lines = with_plain_line_ends(raw[:cut])
            if is_last:
                raw, lines = self._ended(raw, (begin, end), line + lines, notes)
            if raw:
                share = (at - begin) / (end - begin)
                yield partial(self._parse, raw, range(line, line + lines), wanted, share, notes)
            line += lines

    def _ended(
        self, raw: bytes, span: tuple[int, int], last_line: int, notes: Notes
    ) -> tuple[bytes, int]:
        """The last block without the blank lines at its end, or a row that was cut short."""
        rest, _, last = raw.rpartition(b"\n")
        if last.strip(b"\0\x1a \t"):
            text = decode(last.rstrip(b"\0\x1a"), self.encoding)
            if self._is_cut(text, self._lines_above(*span)):
                notes.count("Rows cut short at the end, left out", 1, last_line, quoted(text))
                raw = rest
        end = len(raw.rstrip(b"\0\x1a \r\n"))
        if self.ruler and end:  # there, spaces after the last value may be a blank cell
            end = len(raw) - len(raw[end:].lstrip(b" "))
        raw = raw[:end]
        return (raw + b"\n", _count(raw, b"\n") + 1) if raw else (b"", 0)

    def _lines_above(self, begin: int, end: int) -> list[str]:
        """Those before the last line, which may be alone in its block."""
        start = self.file.seek(max(begin, end - limits.LINE_BYTES))
        raw, _ = with_plain_line_ends(self.file.read(end - start))
        lines = raw.split(b"\n")[start > begin : -1][-200:]
        return [decode(line, self.encoding).rstrip("\r") for line in lines]

    def _is_cut(self, text: str, above: list[str]) -> bool:
        """Whether a line with no line end lacks cells, or the end of its last."""
        if text.startswith('"') and text.count('"') % 2:
            return True
        if not above or COMMENT.match(text):
            return False
        *rows, last = (self._cells(line) for line in (*above, text))
        if len(last) < min(map(len, rows[-20:])) and text[0].isdigit():
            return True
        at = len(last if self.ruler is None else trimmed(last)) - 1
        if not 0 <= at < len(self.columns) or text[-1] in ' \t"':
            return False
        cells = [row[at].strip() for row in rows if at < len(row)]
        return looks_cut(last[at].strip(), cells, self.columns[at])

    def _cells(self, text: str) -> Row:
        row = split(text, self.separator)
        return (self.ruler.placed(text, row) if self.ruler else None) or row

    def _rows(self, lines: range, texts: list[str], notes: Notes) -> Iterator[tuple[int, Row]]:
        for line, text, row in zip(lines, texts, split_all(texts, self.separator), strict=False):
            if COMMENT.match(text):
                continue
            if (placed := self.ruler.placed(text, row) if self.ruler else row) is None:
                what = "Short rows whose cells could be in several columns, left out"
                notes.count(what, 1, line, quoted(text))
            else:
                yield line, placed

    def _parse(self, raw: bytes, lines: range, wanted: Wanted, share: float, notes: Notes) -> Block:
        if cells := self._by_arrow(raw, len(lines), wanted):
            return Block(cells, lines, share)
        texts = decode(raw, self.encoding).replace("\r", "").replace("\0", "").split("\n")[:-1]
        if max(map(len, texts), default=0) > limits.LINE_BYTES:
            raise too_long(lines[max(range(len(texts)), key=lambda at: len(texts[at]))])
        return self.sieve.block(self._rows(lines, texts, notes), wanted, share, notes)

    def _by_arrow(self, raw: bytes, rows: int, wanted: Wanted) -> dict[int, pa.Array] | None:
        """None unless every line is a whole row, whose cells are what they should be."""
        if any(mark in raw for mark in (b"#", b"%", b"!")) and _COMMENT_LINE.search(raw):
            return None
        if self.encoding != "utf-8" and not raw.isascii():
            raw = decode(raw, self.encoding).encode()
        if self.ruler and not self.ruler.fills_from_left(raw):
            return None
        if self.separator == SPACES:
            raw = _single_spaced(raw)
        types = dict(wanted)
        if self.columns[0].kind == "number":  # a word there marks a row that is not data
            types.setdefault(1, pa.float64())
        marks = {self.columns[n - 1].decimal for n, kind in types.items() if kind == pa.float64()}
        width = len(split(decode(raw[: raw.find(b"\n")], "utf-8"), self.separator))
        extra = range(len(self.columns) + 1, min(width, len(self.columns) + 100) + 1)
        if max(types, default=width + 1) > width or marks >= {".", ","}:
            return None
        types |= dict.fromkeys(extra, pa.null())
        try:
            table = csv.read_csv(
                pa.BufferReader(raw),
                csv.ReadOptions(
                    use_threads=False,
                    block_size=len(raw) + 1,
                    column_names=[str(number) for number in range(1, width + 1)],
                ),
                csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=width > 1),
                csv.ConvertOptions(
                    column_types={str(number): kind for number, kind in types.items()},
                    include_columns=[str(number) for number in types],
                    null_values=MISSING_WORDS,
                    decimal_point="," if "," in marks else ".",
                ),
            )
        except pa.ArrowInvalid:
            return None
        cells = {number: _whole(table[str(number)]) for number in types}
        if table.num_rows != rows or (width > 1 and self._has_blank_row(raw, cells)):
            return None
        return cells

    def _has_blank_row(self, raw: bytes, cells: dict[int, pa.Array]) -> bool:
        """A row of bare separators is no row of missing values."""
        if not any(column.null_count for column in cells.values()):
            return False
        return re.search(rb'(?m)^[\r",;|\t ]+$', raw) is not None


def _whole(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else pa.concat_arrays(column.chunks)


def _single_spaced(raw: bytes) -> bytes:
    """Cells parted by one space, with none at either end of a line."""
    codes = np.frombuffer(raw.replace(b"\t", b" "), np.uint8)
    keep = np.ones(len(codes), bool)
    keep[:-1] = (codes[:-1] != ord(" ")) | (codes[1:] > ord(" "))
    codes = codes if keep.all() else codes[keep]
    return codes.tobytes().replace(b"\n ", b"\n").lstrip(b" ")
