"""Arrow's columns as numpy's. Arrow's own conversions import pandas, which takes too long."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from spanwatch.ingest.cells import UNSURE_MARK, to_number
from spanwatch.ingest.problems import FileError, Notes, quoted
from spanwatch.ingest.table import Column
from spanwatch.schemas.arrays import Floats, Ints, Mask


def text_array(cells: Sequence[str]) -> pa.Array:
    encoded = [cell.encode("utf-8", "replace") for cell in cells]
    ends = np.zeros(len(encoded) + 1, np.int32)
    np.cumsum(np.fromiter(map(len, encoded), np.int32, len(encoded)), out=ends[1:])
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def from_numpy(values: NDArray[Any], kind: pa.DataType) -> pa.Array:
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(kind, len(values), [None, buffer])


def present(cells: pa.Array) -> Mask:
    if not cells.null_count:
        return np.ones(len(cells), bool)
    bits = np.unpackbits(np.frombuffer(cells.buffers()[0], np.uint8), bitorder="little")
    return bits[cells.offset : cells.offset + len(cells)].view(bool)


def filled(cells: pa.Array, dtype: type, missing: float) -> NDArray[Any]:
    """The values of a column of fixed width. The result may be read-only."""
    if not len(cells):
        return np.empty(0, dtype)
    size = cells.type.byte_width // np.dtype(dtype).itemsize  # a decimal: its low bytes
    raw: NDArray[Any] = np.frombuffer(cells.buffers()[1], dtype, (cells.offset + len(cells)) * size)
    values = raw[cells.offset * size :: size]
    return np.where(present(cells), values, missing) if cells.null_count else values


def distinct(cells: pa.Array) -> tuple[list[str], Ints]:
    """A column's different texts, and which of them each row holds. A null is ''."""
    encoded = cells.cast(pa.string()).dictionary_encode()
    texts = [*encoded.dictionary.to_pylist(), ""]
    return texts, filled(encoded.indices, np.int32, len(texts) - 1).astype(np.int64)


def numbers(cells: pa.Array, column: Column, lines: Ints | range, notes: Notes) -> Floats:
    """A column's values, with NaN for each that is missing, infinite or the format's error code.

    Cells that hold words are noted, but for those whose line is given as 0.
    """
    if column.decimal == UNSURE_MARK:
        raise _two_ways(column, next((c for c in column.sample if "," in c or "." in c), "1,234"))
    if pa.types.is_float64(cells.type):
        values = filled(cells, np.float64, np.nan)
    else:
        values = _spelled_numbers(cells.cast(pa.string()), column, lines, notes)
    if column.whole and (parted := (values > 1) & (values < 1000) & (np.modf(values)[0] > 0)).any():
        raise _two_ways(column, f"{values[parted.argmax()]:.3f}")
    unusable = np.isinf(values)
    for code in column.codes:
        unusable |= values == code
    return np.where(unusable, np.nan, values) if unusable.any() else values


def _two_ways(column: Column, example: str) -> FileError:
    return FileError(
        f"column {quoted(column.label)}: the mark in {quoted(example)} could be decimal, or "
        "could part thousands. Name the decimal mark: --decimal , or --decimal ."
    )


def _spelled_numbers(cells: pa.Array, column: Column, lines: Ints | range, notes: Notes) -> Floats:
    if column.decimal != ",":
        try:
            return filled(cells.cast(pa.float64()), np.float64, np.nan)
        except pa.ArrowInvalid:
            pass
    texts, index = distinct(cells)
    parsed = [to_number(text, column.decimal) for text in texts]
    odd = np.flatnonzero(
        np.array([value is None for value in parsed])[index] & np.greater(lines, 0)
    )
    if len(odd):
        example = f"{quoted(texts[index[odd[0]]])} in column {quoted(column.label)}"
        what = "Cells that are not numbers, taken as missing"
        notes.count(what, len(odd), int(lines[odd[0]]), example)
    return np.array(parsed, np.float64)[index]
