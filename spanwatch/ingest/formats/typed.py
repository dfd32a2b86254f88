"""Tables whose columns have types already: Parquet files and pandas DataFrames."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import IO, TYPE_CHECKING

import pyarrow as pa

from spanwatch.ingest import limits
from spanwatch.ingest.cells import decimal_marks
from spanwatch.ingest.names import split_unit
from spanwatch.ingest.problems import FileError, IncompleteError, NoDataError, Notes
from spanwatch.ingest.table import BLOCK_CELLS, Block, Column, Table, Wanted

if TYPE_CHECKING:
    import pandas as pd

SAMPLE_ROWS = 200

# Gives the columns at these places, from 0, so many rows at a time.
Batches = Callable[[Sequence[int], int], Iterator[Sequence[pa.Array]]]


def parquet_table(file: IO[bytes]) -> Table:
    from pyarrow import parquet

    def batches(places: Sequence[int], rows: int) -> Iterator[Sequence[pa.Array]]:
        chosen = [names[at] for at in places]
        try:
            for batch in source.iter_batches(rows, columns=chosen, use_threads=False):
                yield [batch.column(name) for name in chosen]
        except (pa.ArrowException, OSError, KeyError) as error:
            raise IncompleteError(f"is a damaged Parquet file: {error}") from None

    try:
        source = parquet.ParquetFile(file, buffer_size=1 << 16, pre_buffer=False)
        names = source.schema_arrow.names
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise IncompleteError(f"is a damaged Parquet file: {error}") from None
    return typed_table("Parquet", names, batches, source.metadata.num_rows)


def frame_table(frame: "pd.DataFrame") -> Table:
    """An index that has a name, or holds times, comes as the last column."""
    series = [frame.iloc[:, at] for at in range(frame.shape[1])]
    names = ["" if isinstance(name, int) else str(name) for name in frame.columns]
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if name is not None or index.dtype.kind in "Mmf":
            series.append(index.to_series())
            names.append("time" if name is None else str(name))

    def as_arrow(cells: "pd.Series") -> pa.Array:
        try:
            array = pa.array(cells, from_pandas=True)
        except (pa.ArrowException, OverflowError):  # numbers mixed with text
            array = pa.array([str(cell) for cell in cells])
        return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array

    def batches(places: Sequence[int], rows: int) -> Iterator[Sequence[pa.Array]]:
        for start in range(0, len(frame), rows):
            yield [as_arrow(series[at].iloc[start : start + rows]) for at in places]

    return typed_table("DataFrame", names, batches, len(frame))


def typed_table(format_name: str, names: Sequence[str], batches: Batches, rows: int) -> Table:
    if len(names) > limits.COLUMNS:
        raise FileError(f"has more than {limits.COLUMNS:,} columns.")
    first = next(batches(range(len(names)), SAMPLE_ROWS), None) if rows and names else None
    if first is None:
        raise NoDataError("holds no rows.")
    repeats = Counter(names)
    columns = []
    for number, (name, cells) in enumerate(zip(names, first, strict=True), 1):
        sample = [text or "" for text in _as_text(_simple(cells)).to_pylist()]
        unit = "ns" if pa.types.is_duration(cells.type) else split_unit(name)[1]
        decimal = decimal_marks([sample], "\t")[0]
        numbered = not name or repeats[name] > 1
        columns.append(Column(number, name, unit, sample, decimal=decimal, numbered=numbered))

    def block(cells: Sequence[pa.Array], wanted: Wanted, lines: range) -> Block:
        fitted = {n: _fitted(each, wanted[n]) for n, each in zip(wanted, cells, strict=True)}
        return Block(fitted, lines, (lines.stop - 1) / rows)

    def read(wanted: Wanted, notes: Notes) -> Iterator[Callable[[], Block]]:
        line = 1
        for cells in batches([n - 1 for n in wanted], max(1000, BLOCK_CELLS // len(wanted))):
            yield partial(block, cells, wanted, range(line, line + len(cells[0])))
            line += len(cells[0])

    return Table(format_name, tuple(columns), read)


def _simple(cells: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(cells.type):
        return cells.dictionary_decode()
    if pa.types.is_duration(cells.type):
        return cells.cast(pa.duration("ns"), safe=False).view(pa.int64())
    if pa.types.is_timestamp(cells.type) and cells.type.tz:
        return cells.view(pa.timestamp(cells.type.unit, "UTC"))
    return cells


def _as_text(cells: pa.Array) -> pa.Array:
    try:
        return cells.cast(pa.string())
    except pa.ArrowException:  # a list or a picture, say
        return pa.nulls(len(cells), pa.string())


def _fitted(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    """In the type asked for, where the column's own is of that family, and else as text."""
    cells = _simple(cells)
    is_number = pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)
    if is_number and kind == pa.float64():
        return cells.cast(kind, safe=False)
    if pa.types.is_timestamp(cells.type) and pa.types.is_timestamp(kind):
        try:
            return cells.cast(kind)
        except pa.ArrowInvalid:  # a year that nanoseconds cannot hold
            pass
    return _as_text(cells)
