"""The `wind` and `traffic` parts of the status."""

from typing_extensions import TypedDict


class WindStatus(TypedDict):
    mean_ms: float | None


class TrafficStatus(TypedDict):
    vehicles: float | None
