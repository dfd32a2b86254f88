"""Opens the archive that a configuration names."""

from contextlib import AbstractContextManager, closing

from spanwatch.schemas.config import Config
from spanwatch.store.archive import Archive


def open_archive(config: Config) -> AbstractContextManager[Archive]:
    """InfluxDB where there is an [influxdb] table, and else the embedded archive."""
    if config.influxdb:
        from spanwatch.store.influx.archive import InfluxArchive

        return closing(InfluxArchive(config.influxdb, config.store.path))
    from spanwatch.store.embedded.archive import EmbeddedArchive

    return closing(EmbeddedArchive(config.store.path))
