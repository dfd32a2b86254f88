"""Wind and traffic, as rows."""

import math
from typing import Any

import numpy as np

from spanwatch.assess.loads import traffic_windows, wind_windows
from spanwatch.assess.publishing import measurements as m
from spanwatch.assess.publishing.fields import bin_label, dated, ends, scalars
from spanwatch.assess.publishing.measurements import Measurement, Row, Tables
from spanwatch.schemas.load_status import ClassStatus, Sector, SpeedBin, TrafficStatus, WindStatus
from spanwatch.schemas.sensors import Sensor
from spanwatch.schemas.times import WINDOW_NS
from spanwatch.store.ledger import Ledger

_WIND_FIELDS = ("mean_ms", "gust_ms", "turbulence_intensity", "direction_deg", "cross_wind_ms")
_TRAFFIC_FIELDS = ("seconds", "vehicles", "lane_flow_per_hour", "busy")
_RENAMED = {"seconds": "observed_s"}
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"


def load_window_rows(
    ledger: Ledger, sensor: Sensor, day: int
) -> tuple[Measurement, dict[int, Row]]:
    if sensor.kind == "wind":
        return m.WIND_WINDOWS, _by_window(wind_windows(ledger, sensor.id, day), _WIND_FIELDS)
    return m.TRAFFIC_WINDOWS, _by_window(traffic_windows(ledger, sensor.id, day), _TRAFFIC_FIELDS)


def wind_tables(wind: WindStatus) -> Tables:
    weibull, gumbel, latest = wind["weibull"], wind["gumbel"], wind["latest"]
    overall = scalars(wind) | scalars(weibull, "weibull_") | scalars(gumbel, "gumbel_")
    if weibull:
        overall |= ends("weibull_k", weibull["k_interval"])
        overall |= ends("weibull_c_ms", weibull["c_interval_ms"])
    if gumbel:
        overall |= ends("gumbel_speed_50_years_ms", gumbel["speed_50_years_interval_ms"])
    if latest:
        overall |= scalars(dated(latest, "time"), "latest_")
    return {
        m.WIND: [overall],
        m.WIND_SPEEDS: [
            _speed_row(each) | {"fitted_share": _fitted_share(wind, each)}
            for each in wind["histogram"]
        ],
        m.WIND_SECTORS: [
            _compass(sector) | scalars(sector) | scalars(sector["weibull"], "weibull_")
            for sector in wind["sectors"]
        ],
        m.WIND_ROSE: [
            _compass(sector) | _speed_row(each)
            for sector in wind["sectors"]
            for each in sector["speeds"]
        ],
        m.CROSS_WIND: [_speed_row(each) for each in wind["cross_wind"] or ()],
    }


def traffic_tables(traffic: TrafficStatus) -> Tables:
    return {
        m.TRAFFIC: [scalars(traffic)],
        m.TRAFFIC_HOURS: [
            {**hour, "label": f"{hour['hour']:02d}h"} for hour in traffic["daily_profile"]
        ],
        m.CLASSES: [_class_row(name, each) for name, each in traffic["classes"].items()],
        m.LANES: [
            {"lane": lane, "class": name, "share": share, "vehicles": share * each["vehicles"]}
            for lane, each in traffic["lanes"].items()
            for name, share in each["classes"].items()
        ],
        m.WEIGHTS: [
            {"class": name, "label": bin_label(bar["from_kn"], bar["to_kn"]), **bar}
            for name, each in traffic["classes"].items()
            if each["weight"]
            for bar in each["weight"]["histogram"]
        ],
    }


def _by_window(windows: Any, fields: tuple[str, ...]) -> dict[int, Row]:
    if windows is None:
        return {}
    columns = (getattr(windows, field).astype(float).tolist() for field in fields)
    names = [_RENAMED.get(field, field) for field in fields]
    numbers = (windows.time_ns // WINDOW_NS).tolist()
    return {
        number: dict(zip(names, values, strict=True))
        for number, *values in zip(numbers, *columns, strict=True)
    }


def _speed_row(speeds: SpeedBin) -> dict[str, Any]:
    return {**speeds, "label": bin_label(speeds["from_ms"], speeds["to_ms"])}


def _fitted_share(wind: WindStatus, speeds: SpeedBin) -> float | None:
    """The law is of the speeds above zero, and the first bin holds the calms too."""
    if (law := wind["weibull"]) is None:
        return None
    calm, low, high = wind["calm_share"] or 0.0, speeds["from_ms"], speeds["to_ms"] or math.inf
    with np.errstate(over="ignore"):  # a nearly steady wind has a huge k
        above = np.exp(-((np.array([low, high]) / law["c_ms"]) ** law["k"]))
    return float((1 - calm) * (above[0] - above[1]) + (0.0 if low else calm))


def _compass(sector: Sector) -> dict[str, Any]:
    direction_deg = sector["direction_deg"]
    return {"direction_deg": direction_deg, "sector": _COMPASS.split()[round(direction_deg / 22.5)]}


def _class_row(name: str, vehicles: ClassStatus) -> Row:
    return {"class": name} | scalars(vehicles) | scalars(vehicles["weight"])
