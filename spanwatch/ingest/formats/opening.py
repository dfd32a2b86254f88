"""Any file as tables. Its first bytes, not its name, say what kind it is."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePath
from typing import IO, Any

from spanwatch.ingest import limits
from spanwatch.ingest.clock.pairs import by_own_time
from spanwatch.ingest.formats.delimited import BLOCK_BYTES
from spanwatch.ingest.formats.encoding import wide_encoding
from spanwatch.ingest.formats.excel import excel_tables
from spanwatch.ingest.formats.loggers import text_tables
from spanwatch.ingest.formats.tdms import tdms_tables
from spanwatch.ingest.formats.text import read_head
from spanwatch.ingest.formats.typed import parquet_table
from spanwatch.ingest.problems import FileError, IncompleteError, NoDataError, Notes, quoted
from spanwatch.ingest.scratch import scratch_file, writing_scratch
from spanwatch.ingest.table import Table
from spanwatch.schemas.reading import Reading

_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_UNREAD_FORMATS = {
    b'"TOB': "is one of Campbell's binary files. Convert it to TOA5 with CardConvert.",
    b"MATLAB": "is a MATLAB file. Export it as CSV or Parquet.",
    b"\x89HDF": "is an HDF5 file. Export it as CSV or Parquet.",
    b"7z\xbc\xaf": "is a 7-Zip archive. Unpack it first.",
    b"Rar!": "is a RAR archive. Unpack it first.",
} | dict.fromkeys(
    (version.to_bytes(2, "little") for version in (5010, 5011, 5012)),
    "is one of catman's binary files. Export it as ASCII, with its channel information.",
)
_NOT_DATA = re.compile(
    r"(?i)\.(md|rst|pdf|docx?|pptx?|html?|xml|json|toml|ya?ml|ini|cfg|py|m|sh|bat|exe|png|jpe?g|gif"
    r"|svg|mp4|avi|tdms_index|db|sqlite3?|[a-z0-9]+-(wal|shm)|lock|tmp|part|partial|filepart"
    r"|crdownload|swp|cr[0-9x]+)$|^(\.|~\$|readme|licen[sc]e|__MACOSX$)|~$"
)
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, UnicodeError)


def is_not_data(path: PurePath) -> bool:
    """Whether the name is that of a document, a hidden file or an upload in progress."""
    return any(
        _NOT_DATA.search(part) for part in path.parts if part == path.name or part[0] in "._"
    )


def files_below(folder: Path, but: Path | None = None) -> Iterator[Path]:
    """Every file below a folder, but not those of hidden folders or of the folder `but`."""
    for root, folders, names in os.walk(folder):
        here = Path(root)
        folders[:] = sorted(f for f in folders if not is_not_data(Path(f, "x")))
        folders[:] = [name for name in folders if (here / name).resolve() != but]
        yield from (here / name for name in sorted(names) if (here / name).is_file())


@contextmanager
def open_tables(
    path: Path, reading: Reading, notes: Notes, *, whole_lines: bool = False
) -> Iterator[Iterator[Table]]:
    """The tables of a file, each to be read before the next is asked for.

    With `whole_lines` the file may be growing, and text after its last line end is not read.
    """
    try:
        file = path.open("rb")
    except OSError as error:
        raise FileError(f"cannot be read: {error.strerror}.") from None
    with file, scratch_file() as copy:
        if not file.seekable():  # a pipe
            _copy(iter(partial(file.read, BLOCK_BYTES), b""), copy)
        source = file if file.seekable() else copy
        ratio_bytes = min(_size(source) * limits.UNPACKED_RATIO, limits.UNPACKED_BYTES)
        opener = _Opener(reading, notes, max(ratio_bytes, limits.UNPACKED_ALLOWANCE_BYTES))
        yield _at_least_one(opener.tables(source, 0, whole_lines=whole_lines), reading)


def _at_least_one(tables: Iterable[Table], reading: Reading) -> Iterator[Table]:
    found = False
    for table in tables:
        found = True
        yield from [table] if reading.time_column else by_own_time(table)
    if not found and reading.sheet:
        raise FileError(f"has no sheet, group or member {quoted(reading.sheet)} with data in it.")
    if not found:
        raise NoDataError("holds no rows of numbers.")


def _size(file: IO[bytes]) -> int:
    return file.seek(0, io.SEEK_END)


def _copy(pieces: Iterable[bytes], to: IO[bytes]) -> None:
    for piece in pieces:
        with writing_scratch():
            to.write(piece)


def whole_lines_end(file: IO[bytes], size: int) -> int:
    """The byte after the last line end."""
    for reach in (4096, limits.LINE_BYTES):
        start = file.seek(max(0, size - reach))
        tail = file.read(size - start)
        if cut := max(tail.rfind(b"\n"), tail.rfind(b"\r")) + 1:
            return start + cut
    return start


@dataclass
class _Opener:
    reading: Reading
    notes: Notes
    allowance_bytes: int

    def tables(self, file: IO[bytes], depth: int, *, whole_lines: bool = False) -> Iterator[Table]:
        if depth > limits.NESTED_ARCHIVES:
            raise FileError(f"has archives nested more than {limits.NESTED_ARCHIVES} deep.")
        file.seek(0)
        head = file.read(4096)
        file.seek(0)
        for mark, cause in _UNREAD_FORMATS.items():
            if head.startswith(mark):
                raise FileError(cause)
        if packer := next((p for mark, p in _PACKERS.items() if head.startswith(mark)), None):
            yield from self._unpacked(partial(packer, file), depth)
        elif head.startswith(b"PK\x03\x04"):
            yield from self._zipped(file, depth)
        elif head.startswith(b"\xd0\xcf\x11\xe0"):
            yield from excel_tables(file, self.reading)
        elif head.startswith(b"PAR1"):
            yield parquet_table(file)
        elif head.startswith(b"TDSm"):
            yield from tdms_tables(file, self.reading)
        elif head[257:262] == b"ustar":
            raise FileError("is a tar archive. Unpack it first, or zip its files.")
        elif wide := wide_encoding(head, self.reading.encoding):
            yield from self._recoded(file, wide, whole_lines=whole_lines)
        elif len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > 2 + len(head) / 50:
            raise NoDataError("is not text, nor a workbook, a TDMS or a Parquet file.")
        else:
            yield from self._text(file, self.reading.encoding, whole_lines=whole_lines)

    def _text(self, file: IO[bytes], encoding: str | None, *, whole_lines: bool) -> Iterator[Table]:
        end = whole_lines_end(file, _size(file)) if whole_lines else _size(file)
        return text_tables(read_head(file, (0, end), encoding), self.reading)

    def _recoded(self, file: IO[bytes], encoding: str, *, whole_lines: bool) -> Iterator[Table]:
        with scratch_file() as copy:
            pieces = codecs.iterdecode(
                iter(partial(file.read, BLOCK_BYTES), b""), encoding, "ignore"
            )
            try:
                _copy((text.encode() for text in pieces), copy)
            except UnicodeError as error:
                raise FileError(f"is not in {encoding}: {error}.") from None
            for table in self._text(copy, "utf-8", whole_lines=whole_lines):
                yield replace(table, growing=None, details={**table.details, "encoding": encoding})

    def _unpacked(self, open_stream: Callable[[], IO[bytes]], depth: int) -> Iterator[Table]:
        with scratch_file() as copy:
            try:
                with open_stream() as stream:
                    _copy(map(self._allowed, iter(partial(stream.read, BLOCK_BYTES), b"")), copy)
            except _DAMAGE as error:
                raise IncompleteError(f"is damaged or cut short: {error}.") from None
            except (RuntimeError, ValueError) as error:  # encrypted, or packed in a rare way
                raise FileError(f"cannot be unpacked: {error}. Unpack it first.") from None
            for table in self.tables(copy, depth + 1):
                yield replace(table, growing=None)

    def _allowed(self, piece: bytes) -> bytes:
        self.allowance_bytes -= len(piece)
        if self.allowance_bytes < 0:
            raise FileError(
                f"unpacks to over {limits.UNPACKED_RATIO} times its size, or to over "
                f"{limits.UNPACKED_BYTES >> 30} GB. If it is sound, unpack it first."
            )
        return piece

    def _zipped(self, file: IO[bytes], depth: int) -> Iterator[Table]:
        try:
            archive = zipfile.ZipFile(file)
            names = sorted(
                name for name in archive.namelist() if name.strip("/.") and name[-1] != "/"
            )
            if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(names):
                yield from excel_tables(file, self.reading)
                return
        except (*_DAMAGE, RuntimeError, ValueError) as error:
            raise IncompleteError(f"is damaged or cut short: {error}.") from None
        if len(names) > limits.MEMBERS:
            raise FileError(f"holds more than {limits.MEMBERS:,} files.")
        chosen = [name for name in names if self.reading.sheet in (name, PurePath(name).name)]
        if chosen:
            self.reading = self.reading.model_copy(update={"sheet": None})
        elif self.reading.sheet and len(names) > 1:
            return
        names = chosen or [name for name in names if not is_not_data(PurePath(name))]
        for name in names:
            try:
                for table in self._unpacked(partial(archive.open, name), depth):
                    yield replace(table, part=f"{name} {table.part}".strip())
            except NoDataError as error:
                self.notes.say(f"Skipped {quoted(name)}, which {error}")
            except FileError as error:
                raise type(error)(f"{name}: {error}") from None
