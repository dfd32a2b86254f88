"""What every kind of file becomes: columns that share their rows, read in blocks."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property
from typing import IO

import pyarrow as pa

from spanwatch.ingest.cells import Kind, usual_kind
from spanwatch.ingest.problems import Notes
from spanwatch.schemas.arrays import Ints

BLOCK_CELLS = 1 << 19


@dataclass(frozen=True, eq=False)
class Column:
    """One column, and its first cells as text."""

    number: int  # its place in the file, from 1
    name: str = ""
    unit: str = ""
    sample: Sequence[str] = ()
    aliases: tuple[str, ...] = ()  # other names that it answers to
    decimal: str = "."  # see cells.decimal_marks
    codes: tuple[float, ...] = ()  # what the format writes for a missing value
    numbered: bool = False  # no name identifies it, so its number does
    whole: bool = False  # it should hold whole numbers, so a mark in one may part thousands

    @property
    def label(self) -> str:
        return self.name or str(self.number)

    @cached_property
    def kind(self) -> Kind:
        return usual_kind(self.sample)


@dataclass(frozen=True)
class Block:
    """Some rows, by column number. A column has the type that was asked for, or is text."""

    cells: Mapping[int, pa.Array]
    lines: Ints | range  # where each row stands in the file
    share: float  # how much of the table has been read with this block


Wanted = Mapping[int, pa.DataType]
# The reader fetches each block in turn, and leaves the parsing to a function that any thread runs.
Reader = Callable[[Wanted, Notes], Iterator[Callable[[], Block]]]


@dataclass(frozen=True)
class Growing:
    """Plain text, of which any stretch of lines can be read alone."""

    file: IO[bytes]
    end: int
    between: Callable[[int, int, int], Reader]  # from a byte, up to a byte, from a line


@dataclass(frozen=True)
class Table:
    """A file, or one sheet, group or member of it."""

    format: str
    columns: tuple[Column, ...]
    read: Reader
    part: str = ""
    details: Mapping[str, str] = field(default_factory=dict)  # for --dry-run
    notes: tuple[str, ...] = ()
    zone: tzinfo | None = None  # where the format or the file fixes one
    start_ns: int | None = None  # when relative time is 0, on the file's own clock
    start_text: str = ""  # as the header has it, for when it is in doubt
    rate_hz: float | None = None
    time_column: Column | None = None  # where the format says which it is
    time_format: str | None = None  # and what its numbers count
    padded: bool = False  # empty rows follow its last, as other columns of the file are longer
    growing: Growing | None = None
