"""A sensor's stored records as a CSV or Parquet file that `ingest` reads back."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spanwatch.schemas.batches import Counts, Samples
from spanwatch.schemas.errors import SpanwatchError, UsageError
from spanwatch.schemas.exports import EXPORT_STAMP, EXPORT_TIME
from spanwatch.schemas.progress import Progress
from spanwatch.schemas.sensors import ROLES, Sensor
from spanwatch.schemas.spreadsheets import as_text
from spanwatch.schemas.times import DAY_NS
from spanwatch.store.archive import Archive, Span
from spanwatch.store.reading import batches_in, spans_with_records
from spanwatch.store.signals import combined

_TEXT_ROLES = ("lane", "class")
_TIME = pa.timestamp("ns", "UTC")
_PARQUET_MARK = {b"written_by": b"spanwatch export"}


def export(
    archive: Archive,
    sensor: Sensor,
    span: Span,
    path: Path,
    headings: Callable[[Sequence[str]], list[str]],
    progress: Progress,
) -> int:
    """Writes the values as they are stored, and gives the number of rows.

    `headings` names the column of each role.
    """
    if (kind := path.suffix.lower()) not in (".csv", ".parquet"):
        raise UsageError(f"{path}: the name should end in .csv or .parquet.")
    if not _may_be_replaced(path):
        raise SpanwatchError(
            f"{path} exists already, and is not an earlier export. Name another file, or delete it."
        )
    spans = list(spans_with_records(archive, sensor.id, span, DAY_NS))
    roles = _roles_in_use(archive, sensor, spans)
    names = dict(zip(roles, headings(roles), strict=True))
    fields = [(names[r], pa.string() if r in _TEXT_ROLES else pa.float64()) for r in roles]
    schema, rows = pa.schema([(EXPORT_TIME, _TIME), *fields], _PARQUET_MARK), 0

    def tables() -> Iterator[Any]:
        nonlocal rows
        for done, each in enumerate(spans):
            progress(f"Exporting {sensor.id}", done, len(spans))
            for time_ns, columns in _rows(archive, sensor, each):
                rows += len(time_ns)
                cells = [columns.get(role, [None] * len(time_ns)) for role in roles]
                arrays = [
                    pa.array(column, field.type, from_pandas=True)
                    for column, field in zip([time_ns, *cells], schema, strict=True)
                ]
                yield pa.table(arrays, schema=schema)

    draft = path.with_name(f".{path.name}.part")  # a failure leaves no file that looks whole
    try:
        with draft.open("wb") as file:
            (_write_csv if kind == ".csv" else _write_parquet)(file, schema, tables())
        draft.replace(path)
    except OSError as error:
        raise SpanwatchError(f"{path}: cannot be written: {error.strerror or error}.") from None
    finally:
        draft.unlink(missing_ok=True)
    return rows


def _may_be_replaced(path: Path) -> bool:
    """Whether nothing is there but an earlier export, which the store can give again."""
    try:
        if not path.exists() or (path.is_file() and not path.stat().st_size):
            return True
        if not path.is_file():
            return False
        if path.suffix.lower() == ".csv":
            return _is_exported_csv(path)
        from pyarrow import parquet

        return _PARQUET_MARK.items() <= (parquet.read_schema(path).metadata or {}).items()
    except (OSError, pa.ArrowException):
        return False


def _is_exported_csv(path: Path) -> bool:
    """One signal or the roles of one sensor, under an export's stamps."""
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        head, row = file.readline(1 << 16), file.readline(1 << 16)
    time, *names = re.sub(r'"[^"]*"', "", head).removesuffix("\n").split(",")
    is_narrow = len(names) <= max(map(len, ROLES.values()))
    is_stamped = EXPORT_STAMP.fullmatch(row.partition(",")[0].strip('"')) is not None
    return time == EXPORT_TIME and is_narrow and (is_stamped or not row)


def _roles_in_use(archive: Archive, sensor: Sensor, spans: list[Span]) -> list[str]:
    if sensor.kind not in ROLES:
        return ["value"]
    used = {
        role
        for span in spans
        for _, columns in _rows(archive, sensor, span)
        for role, column in columns.items()
        if role not in _TEXT_ROLES or any(column)
    }
    return [role for role in ROLES[sensor.kind] if role in used]


def _rows(archive: Archive, sensor: Sensor, span: Span) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Stamps, with a column for each role."""
    signals: dict[str, list[Samples]] = {}
    for batch in batches_in(archive, sensor, span):
        if not isinstance(batch, Samples):
            columns: dict[str, Any] = {"lane": batch.lane, "class": batch.vehicle_class}
            if isinstance(batch, Counts):
                yield batch.time_ns, columns | {"count": batch.count}
            else:
                yield batch.time_ns, columns | {"axles": batch.axles, "weight": batch.weight}
        elif sensor.kind == "wind":
            signals.setdefault(batch.role, []).append(batch)
        else:
            yield batch.time_ns, {"value": batch.values}
    if signals:
        whole = {role: combined(parts) for role, parts in signals.items()}
        time_ns = np.unique(np.concatenate([signal.time_ns for signal in whole.values()]))
        columns = {role: np.full(len(time_ns), np.nan) for role in whole}
        for role, signal in whole.items():
            columns[role][np.searchsorted(time_ns, signal.time_ns)] = signal.values
        yield time_ns, columns


def _write_parquet(file: Any, schema: Any, tables: Iterator[Any]) -> None:
    from pyarrow import parquet

    with parquet.ParquetWriter(file, schema, compression="zstd") as writer:
        for table in tables:
            writer.write_table(table)


def _write_csv(file: Any, schema: Any, tables: Iterator[Any]) -> None:
    from pyarrow import csv

    file.write((",".join(_quoted(as_text(name)) for name in schema.names) + "\n").encode())
    for table in tables:
        stamps = table[0].cast(pa.timestamp("ns")).cast(pa.string())
        columns = [pc.binary_join_element_wise(pc.replace_substring(stamps, " ", "T"), "Z", "")]
        has_text = False
        for column in table.columns[1:]:
            if is_text := pa.types.is_string(column.type):
                column = pa.array([as_text(cell or "") for cell in column.to_pylist()])
            columns.append(column)
            has_text |= is_text
        quoting = "needed" if has_text else "none"
        style = csv.WriteOptions(include_header=False, quoting_style=quoting)
        csv.write_csv(pa.table(columns, names=schema.names), file, style)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;"\t\r\n') else text
