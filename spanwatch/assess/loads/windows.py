"""The ten-minute values of wind and traffic in the ledger."""

from spanwatch.assess.loads.traffic_days import TrafficWindows
from spanwatch.assess.loads.wind_days import WindWindows
from spanwatch.store.ledger import Ledger, Shelf


def windows_shelf(ledger: Ledger, kind: str, sensor_id: str) -> Shelf:
    return ledger.shelf(f"{kind} windows", sensor_id)


def wind_windows(ledger: Ledger, sensor_id: str, day: int) -> WindWindows | None:
    """None for a UTC day with no wind."""
    record = windows_shelf(ledger, "wind", sensor_id).get(day)
    return WindWindows(**record) if record else None


def traffic_windows(ledger: Ledger, sensor_id: str, day: int) -> TrafficWindows | None:
    """None for a UTC day on which no traffic was measured."""
    record = windows_shelf(ledger, "traffic", sensor_id).get(day)
    return TrafficWindows(**record) if record else None
