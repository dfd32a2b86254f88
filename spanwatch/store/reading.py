"""Everything that an archive holds of one sensor, a bounded piece at a time."""

from collections.abc import Iterator

from spanwatch.schemas.batches import Batch
from spanwatch.schemas.progress import Progress, no_progress
from spanwatch.schemas.sensors import Sensor
from spanwatch.schemas.times import DAY_NS
from spanwatch.store.archive import Archive, Span

_STRETCH_NS = 32 * DAY_NS


def spans_with_records(
    archive: Archive, sensor_id: str, span: Span, step_ns: int, progress: Progress = no_progress
) -> Iterator[Span]:
    """Steps through a sensor's records, passing over the long stretches that have none."""
    whole = found = archive.extent(sensor_id, span)
    while whole and found:
        until = min(found[0] + _STRETCH_NS, found[1])
        for start in range(found[0], until, step_ns):
            progress(sensor_id, start - whole[0], whole[1] - whole[0])
            yield start, min(start + step_ns, until)
        found = archive.extent(sensor_id, (until, found[1])) if until < found[1] else None


def batches_in(archive: Archive, sensor: Sensor, span: Span) -> Iterator[Batch]:
    """Each of a sensor's signals or tables in turn. None is empty."""
    if sensor.kind == "traffic":
        tables = archive.counts(sensor.id, span), archive.vehicles(sensor.id, span)
        yield from (table for table in tables if len(table.time_ns))
    else:
        for role in sensor.role_columns:
            yield from archive.samples(sensor.id, span, role)
