"""Hands a staged file to the archive, in large batches."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from spanwatch.ingest.records import TEXT_ROLES, to_batches
from spanwatch.ingest.spool import Rows
from spanwatch.ingest.staging import Series, Stage
from spanwatch.schemas.batches import Batch, Counts, Samples
from spanwatch.schemas.errors import RefusedError
from spanwatch.schemas.times import EARLIEST_NS, LATEST_NS
from spanwatch.store.archive import Archive, Span

_VALUES_PER_WRITE = 1 << 20
_MOST_VALUES_PER_WRITE = 1 << 23
_ROWS_PER_WRITE = 1 << 16  # a wide file's sensors should each still get a long stretch


@dataclass(frozen=True)
class Stored:
    """What one file gave one sensor."""

    columns: Mapping[str, str]  # by role
    records: int
    missing: int  # of the records, those whose value is missing or an error code
    first_ns: int
    last_ns: int


def write(
    stage: Stage,
    archive: Archive | None,
    progress: Callable[[float], None] = lambda share: None,
    spans: Mapping[str, Span] | None = None,
) -> dict[str, Stored]:
    """Stores each series, or only its part in `spans`. With no archive, only counts it."""
    stored: dict[str, Stored] = {}
    waiting: list[Batch] = []
    total = sum(p.rows * p.width for series in stage.series.values() for p in series.pieces)
    done = sent = 0

    def flush() -> None:
        nonlocal waiting, sent
        try:
            if archive and waiting:
                archive.write(waiting)
        except RefusedError as error:
            stage.problem = str(error)
        waiting, sent = [], done
        progress(done / max(1, total))

    for series in stage.series.values():
        for rows in _stretches(series, spans[series.name] if spans else (EARLIEST_NS, LATEST_NS)):
            waiting += _batches(series, rows, stage.codes.texts, stored)
            done += rows.values.size
            if done - sent >= _VALUES_PER_WRITE:
                flush()
    flush()
    return stored


def batches_of(stage: Stage, series: Series) -> Iterator[Batch]:
    """What `write` would store of one series."""
    for rows in _stretches(series, (EARLIEST_NS, LATEST_NS)):
        yield from _batches(series, rows, stage.codes.texts, {})


def _stretches(series: Series, span: Span) -> Iterator[Rows]:
    width = len(series.channels)
    enough = min(max(_VALUES_PER_WRITE, _ROWS_PER_WRITE * width), _MOST_VALUES_PER_WRITE) / width
    parts: list[Rows] = []
    for piece in series.pieces:
        if piece.latest_ns >= span[0] and piece.earliest_ns < span[1]:
            rows = piece.load()
            parts.append(rows[slice(*np.searchsorted(rows.time_ns, span))])
        if sum(map(len, parts)) >= (enough if piece is not series.pieces[-1] else 1):
            rows, parts = Rows.join(parts), []
            yield rows


def _batches(
    series: Series, rows: Rows, texts: list[str], stored: dict[str, Stored]
) -> list[Batch]:
    batches = []
    for sensor_id, places in _places_by_sensor(series).items():
        channels = [series.channels[at] for at in places]
        by_role = {role: np.full(len(rows), text, object) for role, text in series.labels.items()}
        for at, channel in zip(places, channels, strict=True):
            is_text = channel.role in TEXT_ROLES
            values = rows.values[at]
            by_role[channel.role] = (
                np.array(texts, object)[values.astype(int)] if is_text else values
            )
        own = to_batches(channels[0].sensor, rows.time_ns, by_role)
        columns = {channel.role: channel.column.label for channel in channels}
        leads = channels[0].role in ("value", "speed", "u") or channels[0].sensor.kind == "traffic"
        extent = int(rows.time_ns[0]), int(rows.time_ns[-1])
        now = Stored(columns, len(rows) * leads, _missing(own[0]) * leads, *extent)
        stored[sensor_id] = _together(stored[sensor_id], now) if sensor_id in stored else now
        batches += own
    return batches


def _places_by_sensor(series: Series) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for at, channel in enumerate(series.channels):
        places.setdefault(channel.sensor.id, []).append(at)
    return places


def _missing(batch: Batch) -> int:
    if not isinstance(batch, Samples | Counts):
        return 0
    values = batch.values if isinstance(batch, Samples) else batch.count
    return int(np.isnan(values).sum() + sum((values == code).sum() for code in set(batch.codes)))


def _together(a: Stored, b: Stored) -> Stored:
    extent = min(a.first_ns, b.first_ns), max(a.last_ns, b.last_ns)
    return Stored({**a.columns, **b.columns}, a.records + b.records, a.missing + b.missing, *extent)
