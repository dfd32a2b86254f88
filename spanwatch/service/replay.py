"""What `spanwatch publish` sends: a bridge's stored data, a file, or the demo's simulation."""

import itertools
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from spanwatch.ingest.advice import for_a_rule
from spanwatch.ingest.mqtt.encoding import Outgoing, encode
from spanwatch.schemas.batches import Batch
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import SpanwatchError
from spanwatch.schemas.sensors import Sensor
from spanwatch.schemas.times import SECOND_NS, WINDOW_NS
from spanwatch.store.archive import Archive, Span
from spanwatch.store.embedded.archive import EmbeddedArchive
from spanwatch.store.opening import open_archive


def stored_messages(config: Config, speed: float | None, now: bool) -> Iterator[Outgoing]:
    """With `now`, shifted so that the last record bears the time at which it is sent."""
    with open_archive(config) as archive:
        yield from _replayed(config, archive, speed, now)


def file_messages(
    config: Config, path: Path, speed: float | None, now: bool, warn: Callable[[str], None]
) -> Iterator[Outgoing]:
    """Read into a scratch archive first, so that a file is sent whole or not at all."""
    from spanwatch.ingest.storing import ingest_paths

    with tempfile.TemporaryDirectory() as folder, closing(EmbeddedArchive(Path(folder))) as archive:
        for result in ingest_paths(config, archive, [path]):
            if result.problem:
                raise SpanwatchError(f"{result.path}: {for_a_rule(result.problem)}")
            for note in result.notes:
                warn(f"{result.path}: {for_a_rule(note)}")
        yield from _replayed(config, archive, speed, now)


def demo_messages() -> Iterator[Outgoing]:
    """The demo bridge's simulated sensors, from now on."""
    from spanwatch.simulate.demo import demo_batches
    from spanwatch.simulate.demo.layout import demo_config

    config = demo_config()
    for start_ns in itertools.count(time.time_ns() // SECOND_NS * SECOND_NS, WINDOW_NS):
        yield from encode(config, list(demo_batches(start_ns, WINDOW_NS / SECOND_NS)), SECOND_NS)


def _replayed(
    config: Config, archive: Archive, speed: float | None, now: bool
) -> Iterator[Outgoing]:
    if not (extents := [span for s in config.sensors if (span := archive.extent(s.id))]):
        raise SpanwatchError("Nothing is stored for this bridge. Name a file, or use --demo.")
    first_ns, end_ns = min(span[0] for span in extents), max(span[1] for span in extents)
    sending_ns = int((end_ns - first_ns) / speed) if speed else 0
    shift_ns = (time.time_ns() + sending_ns - end_ns) // SECOND_NS * SECOND_NS if now else 0
    every_ns = max(round(speed), 1) * SECOND_NS if speed else WINDOW_NS
    for batches in _windows(config, archive, first_ns, end_ns):
        yield from encode(config, batches, every_ns, shift_ns)


def _windows(config: Config, archive: Archive, start_ns: int, end_ns: int) -> Iterator[list[Batch]]:
    """Ten minutes at a time, over gaps, and not on into what is stored meanwhile."""
    while start_ns < end_ns:
        span = start_ns, min((start_ns // WINDOW_NS + 1) * WINDOW_NS, end_ns)
        batches = [batch for sensor in config.sensors for batch in _read(archive, sensor, span)]
        yield batches
        start_ns = span[1]
        if not any(len(batch.time_ns) for batch in batches):
            ahead = (_starts(archive, sensor, (start_ns, end_ns)) for sensor in config.sensors)
            start_ns = max(start_ns, min(itertools.chain(*ahead), default=end_ns))


def _starts(archive: Archive, sensor: Sensor, span: Span) -> list[int]:
    """Where each of a sensor's series starts. A signal's extent may reach back over a gap."""
    if sensor.kind == "traffic":
        return [extent[0]] if (extent := archive.extent(sensor.id, span)) else []
    firsts = (next(archive.samples(sensor.id, span, role), None) for role in sensor.role_columns)
    return [int(piece.time_ns[0]) for piece in firsts if piece]


def _read(archive: Archive, sensor: Sensor, span: Span) -> list[Batch]:
    if sensor.kind == "traffic":
        return [archive.counts(sensor.id, span), archive.vehicles(sensor.id, span)]
    return [part for role in sensor.role_columns for part in archive.samples(sensor.id, span, role)]
