"""The `[simulation]` table of bridge.toml."""

from spanwatch.schemas.model import Model


class Simulation(Model):
    """The model that `spanwatch simulate` runs."""
