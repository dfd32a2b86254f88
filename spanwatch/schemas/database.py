"""The `[store]` and `[influxdb]` tables of bridge.toml."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import Field, field_validator

from spanwatch.schemas.model import Model, Positive, RelativePath


class Store(Model):
    """The folder of the ledger and of the embedded archive, and how long samples are kept."""

    path: RelativePath = Field(Path("data"), validate_default=True)
    keep_samples_days: Annotated[float, Field(ge=1)] | None = None
    """Drop stress samples older than this once they are summarised. Default: keep them all."""
    keep_largest_events: Annotated[int, Field(ge=0, le=10_000)] = 100
    """The samples around this many of each sensor's largest ranges are never dropped."""


class InfluxDB(Model):
    """Keeps the samples in InfluxDB. Secrets come from the environment."""

    url: str
    database: Annotated[str, Field(pattern=r"^[\w][\w .\-]*$")]
    """A database, or a bucket on InfluxDB 2. Created if missing, where the server allows."""
    ca_file: RelativePath | None = None
    """The certificate authority of an https server. Default: the system's."""
    timeout_s: Positive = 60.0

    @field_validator("url")
    @classmethod
    def _plain_http_url(cls, url: str) -> str:
        if "@" in url or "?" in url:
            raise ValueError(
                "should hold no secret: set SPANWATCH_INFLUXDB_TOKEN, or "
                "SPANWATCH_INFLUXDB_USERNAME and SPANWATCH_INFLUXDB_PASSWORD"
            )
        with suppress(ValueError):  # whose message would repeat a part of the url
            parts = urlsplit(url)
            if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
                return url.rstrip("/")
        raise ValueError("should look like http://127.0.0.1:8086")
