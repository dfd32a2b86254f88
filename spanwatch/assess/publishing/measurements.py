"""The measurements that hold results. Each is rows on a grid of time, for each of its subjects."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS, parse_time

# A field that is None, NaN or infinite is not written.
Row = Mapping[str, Any]

# The status tables hold only what is true now, a row a second from this time on. So each is
# replaced in place, is read with no time filter, and never expires with a database's retention.
STATUS_NS = parse_time("2200-01-01")


@dataclass(frozen=True)
class Measurement:
    name: str
    tag: str = ""
    """The key of the tag that names its subject. The bridge's own tables have none."""
    step_ns: int = SECOND_NS


ASSESSMENTS = Measurement("assessments")
STRESS_WINDOWS = Measurement("stress_10min", "suspender", WINDOW_NS)
SENSOR_WINDOWS = Measurement("sensor_10min", "sensor", WINDOW_NS)
WIND_WINDOWS = Measurement("wind_10min", "sensor", WINDOW_NS)
TRAFFIC_WINDOWS = Measurement("traffic_10min", "sensor", WINDOW_NS)
DAMAGE_DAYS = Measurement("damage_daily", "suspender", DAY_NS)

BRIDGE = Measurement("status_bridge")
RANKING = Measurement("status_ranking")
ALERTS = Measurement("status_alerts")
SUSPENDERS = Measurement("status_suspenders", "suspender")
SPECTRUM = Measurement("status_spectrum", "suspender")
OUTLOOK = Measurement("status_outlook", "suspender")
SCENARIOS = Measurement("status_scenarios", "suspender")
SENSORS = Measurement("status_sensors", "sensor")
WIND = Measurement("status_wind", "sensor")
WIND_SPEEDS = Measurement("status_wind_speeds", "sensor")
WIND_SECTORS = Measurement("status_wind_sectors", "sensor")
WIND_ROSE = Measurement("status_wind_rose", "sensor")
CROSS_WIND = Measurement("status_cross_wind", "sensor")
TRAFFIC = Measurement("status_traffic", "sensor")
TRAFFIC_HOURS = Measurement("status_traffic_hours", "sensor")
CLASSES = Measurement("status_traffic_classes", "sensor")
LANES = Measurement("status_traffic_lanes", "sensor")
WEIGHTS = Measurement("status_traffic_weights", "sensor")

# What is published about each sort of subject.
OF_SUBJECT = {
    "bridge": (BRIDGE, RANKING, ALERTS),
    "suspender": (STRESS_WINDOWS, DAMAGE_DAYS, SUSPENDERS, SPECTRUM, OUTLOOK, SCENARIOS),
    "signal": (SENSOR_WINDOWS, SENSORS),
    "wind": (WIND_WINDOWS, SENSORS, WIND, WIND_SPEEDS, WIND_SECTORS, WIND_ROSE, CROSS_WIND),
    "traffic": (TRAFFIC_WINDOWS, SENSORS, TRAFFIC, TRAFFIC_HOURS, CLASSES, LANES, WEIGHTS),
}

Tables = dict[Measurement, list[Row]]
