"""The `[mqtt]`, `[service]` and `[alerts]` tables of bridge.toml."""

from pydantic import Field

from spanwatch.schemas.model import Model, Positive, RelativePath


class Mqtt(Model):
    """The broker. Secrets come from the environment."""

    url: str


class Service(Model):
    """What `spanwatch run` does."""

    assess_every_s: Positive = 60.0
    http: str = "127.0.0.1:8050"
    watch: tuple[RelativePath, ...] = ()


class Alerts(Model):
    """When to raise an alert, and whom to tell."""

    damage_warning: Positive = 0.5
    damage_critical: Positive = 0.8
    silent_after_s: Positive = 3600.0
    wind_limit_ms: Positive | None = None
    notify: tuple[str, ...] = Field((), repr=False)
