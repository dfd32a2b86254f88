"""Moves a site from the embedded archive to InfluxDB."""

from contextlib import closing
from dataclasses import replace

from spanwatch.schemas.batches import Vehicles
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import UsageError
from spanwatch.schemas.progress import Progress
from spanwatch.schemas.times import DAY_NS
from spanwatch.store.embedded.archive import ARCHIVE_FILE, EmbeddedArchive
from spanwatch.store.opening import open_archive
from spanwatch.store.reading import batches_in, spans_with_records
from spanwatch.store.spans import ALL_TIME


def copy_to_influxdb(config: Config, progress: Progress) -> dict[str, int]:
    """Copies every configured sensor, and gives the records of each. It may be run again."""
    if config.influxdb is None:
        raise UsageError("Add an [influxdb] table to bridge.toml first: it names where to copy to.")
    if not (config.store.path / ARCHIVE_FILE).exists():
        raise UsageError(f"{config.store.path}: holds no embedded archive to copy.")
    records = dict.fromkeys((sensor.id for sensor in config.sensors), 0)
    with closing(EmbeddedArchive(config.store.path)) as source, open_archive(config) as target:
        for sensor in config.sensors:
            for span in spans_with_records(source, sensor.id, ALL_TIME, DAY_NS, progress):
                for batch in batches_in(source, sensor, span):
                    if not isinstance(batch, Vehicles):
                        batch = replace(batch, codes=sensor.missing)
                    target.write([batch])
                    records[sensor.id] += len(batch.time_ns)
    return records
