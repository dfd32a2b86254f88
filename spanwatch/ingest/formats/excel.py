"""The sheets of a workbook, laid out as freely as a text file."""

import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from itertools import islice
from typing import IO, Any

from spanwatch.ingest import limits
from spanwatch.ingest.cells import decimal_marks
from spanwatch.ingest.formats.columns import RowSieve, columns_of
from spanwatch.ingest.formats.layout import find_layout
from spanwatch.ingest.problems import FileError, IncompleteError, NoDataError, Notes
from spanwatch.ingest.table import BLOCK_CELLS, Block, Table, Wanted
from spanwatch.schemas.reading import Reading

_CELL_NAME = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>/]*>')
_TOO_LARGE = "is too large a workbook to read whole. Save its sheets as CSV."


def excel_tables(file: IO[bytes], reading: Reading) -> Iterator[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    if zipfile.is_zipfile(file):
        _check_size(zipfile.ZipFile(file))
    file.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(file)
        for name in book.sheet_names:
            if reading.sheet in (None, name) and (sheet := book.get_sheet_by_name(name)).height:
                try:
                    yield _sheet_table(name, sheet, reading)
                except NoDataError:
                    continue
    except CalamineError as error:
        raise IncompleteError(f"cannot be read as a workbook: {error}.") from None


def _check_size(archive: zipfile.ZipFile) -> None:
    """A sheet is held as a full grid, however few of its cells are filled."""
    if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
        raise FileError(_TOO_LARGE)
    for name in archive.namelist():
        if not re.search(r"worksheets/[^/]*\.xml$", name):
            continue
        rows = width = 0
        with archive.open(name) as member:
            while cells := member.read(1 << 20):
                found = _CELL_NAME.findall(cells)
                rows = max(rows, int(found[-1][1]) if found else 0)
                width = max([width, *(_column_number(each) for each in {c for c, _ in found})])
        if rows * width > limits.WORKBOOK_CELLS:
            raise FileError(_TOO_LARGE)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." else text  # so that the point cannot part thousands
    if isinstance(cell, timedelta):
        return (datetime.min + cell % timedelta(days=1)).time().isoformat()
    return cell.isoformat() if hasattr(cell, "isoformat") else str(cell)


def _sheet_table(name: str, sheet: Any, reading: Reading) -> Table:
    margin = [""] * sheet.start[1]  # so that a column's number is the sheet's own

    def rows() -> Iterator[Sequence[Any]]:
        return (margin + row for row in sheet.iter_rows())

    head = list(islice(rows(), 1000))
    layout = find_layout([[_text(cell) for cell in row] for row in head], {}, reading.header_line)
    columns = columns_of(layout, "\t", reading.decimal or ".")
    typed = [
        [row[at] for row in head[layout.first_row :] if at < len(row) and isinstance(row[at], str)]
        for at in range(layout.width)
    ]
    if not reading.decimal and any("," in cell for cells in typed for cell in cells):
        marks = decimal_marks(typed, "\t")  # only numbers that were typed as text have one
        columns = tuple(replace(c, decimal=mark) for c, mark in zip(columns, marks, strict=True))
    sieve = RowSieve(layout, columns)

    def parse(part: list[tuple[int, Sequence[Any]]], wanted: Wanted, notes: Notes) -> Block:
        texts = ((line, [_text(cell) for cell in row[: layout.width]]) for line, row in part)
        return sieve.block(texts, wanted, part[-1][0] / (sheet.end[0] + 1), notes)

    def read(wanted: Wanted, notes: Notes) -> Iterator[Callable[[], Block]]:
        rest = islice(enumerate(rows(), 1), layout.first_row, None)
        while part := list(islice(rest, max(1, BLOCK_CELLS // 4 // layout.width))):
            yield partial(parse, part, wanted, notes)

    names = "none" if layout.names_row is None else f"row {layout.names_row + 1}"
    details = {"names": names, "rows": f"from row {layout.first_row + 1}"}
    return Table("workbook", columns, read, name, details)
