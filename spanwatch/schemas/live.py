"""The `[mqtt]`, `[service]` and `[alerts]` tables of bridge.toml."""

from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from spanwatch.schemas.model import Model, Positive, RelativePath

_BROKER_PORTS = {"mqtt": 1883, "mqtts": 8883}

Share = Annotated[float, Field(gt=0, le=1)]


def _host_and_port(url: str, default_port: int | None, example: str) -> tuple[str, int]:
    try:
        parts = urlsplit(url)
        host, port = parts.hostname, default_port if parts.port is None else parts.port
        if host and host.encode("idna") and port and not parts.path.strip("/"):
            return host, port
    except ValueError:
        pass
    raise ValueError(f"should look like {example}")


def _broker_address(url: str) -> tuple[str, int]:
    if "@" in url or "?" in url:
        raise ValueError(
            "should hold no secret: set SPANWATCH_MQTT_USERNAME and SPANWATCH_MQTT_PASSWORD"
        )
    port = _BROKER_PORTS.get(url.partition("://")[0])
    example = "mqtt://127.0.0.1:1883, or mqtts://host:8883 for TLS"
    return _host_and_port(url if port else "", port, example)


def _http_address(text: str) -> tuple[str, int]:
    example = '"127.0.0.1:8050", or "" for no server'
    return _host_and_port("//" + text.removeprefix("http://"), None, example)


class Mqtt(Model):
    """The broker. Secrets come from the environment."""

    url: str
    """mqtt://host:port, or mqtts://host:port for TLS."""
    client_id: Annotated[str, Field(pattern=r"^[!-~]{1,200}$")] | None = None
    """Names the session in which the broker keeps messages. Default: made once for each store."""
    ca_file: RelativePath | None = None
    """The certificate authority of an mqtts broker. Default: the system's."""
    cert_file: RelativePath | None = None
    """This client's certificate, for a broker that asks for one."""
    key_file: RelativePath | None = None
    """The private key of cert_file. Default: it is in that file."""

    @property
    def address(self) -> tuple[str, int]:
        return _broker_address(self.url)

    @property
    def tls(self) -> bool:
        return self.url.startswith("mqtts:")

    @field_validator("url")
    @classmethod
    def _plain_broker_url(cls, url: str) -> str:
        _broker_address(url)
        return url

    @model_validator(mode="after")
    def _certificates_are_used(self) -> Self:
        if (self.ca_file or self.cert_file) and not self.tls:
            raise ValueError("a certificate needs a url that starts with mqtts://")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self


class Service(Model):
    """What `spanwatch run` does."""

    assess: bool = True
    """False for a service that only stores data, which another host assesses."""
    assess_every_s: Annotated[float, Field(gt=0, le=31_536_000)] = 60.0
    """From the start of one assessment to the start of the next."""
    http: str = "127.0.0.1:8050"
    """The address and port of the web page and the API. Empty for no server."""
    watch: tuple[RelativePath, ...] = ()
    """Folders whose files are stored as they appear and grow."""

    @property
    def http_address(self) -> tuple[str, int] | None:
        return _http_address(self.http) if self.http else None

    @field_validator("http")
    @classmethod
    def _address_and_port(cls, text: str) -> str:
        if text:
            _http_address(text)
        return text


class Alerts(Model):
    """When to raise an alert, and whom to tell."""

    damage_warning: Positive = 0.5
    """Warn at this damage."""
    damage_critical: Positive = 0.8
    """The damage that is critical."""
    damage_jump: Annotated[float, Field(gt=1)] = 3.0
    """Warn when a day does this many times the damage of a usual day."""
    mean_shift_mpa: Positive = 20.0
    """Warn when a day's mean stress is this far from the usual."""
    activity_fall: Share = 0.3
    """Warn when a day's standard deviation of stress is down to this share of the usual."""
    spike_share: Share = 0.2
    """Warn when this share of the measured damage rests on single-sample spikes."""
    lock_in_s: Positive = 1800.0
    """Warn when a rod has been in vortex lock-in for this long."""
    silent_after_s: Positive = 3600.0
    """Warn when a sensor has had no valid sample for this long."""
    wind_limit_ms: Positive | None = None
    """Warn at this ten-minute mean wind speed at the deck. Default: never."""
    notify: tuple[str, ...] = Field((), repr=False)
    """Apprise URLs. Those that hold a secret can stand in SPANWATCH_NOTIFY instead."""
