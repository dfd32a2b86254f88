"""The settings of a wind or traffic sensor, as each stage of its summary needs them."""

import json
import zlib
from dataclasses import asdict, dataclass, field
from functools import cached_property

import numpy as np

from spanwatch.loads.intervals import Clock
from spanwatch.schemas.arrays import Floats, Ints, Mask
from spanwatch.schemas.config import Config
from spanwatch.schemas.sensors import Sensor
from spanwatch.schemas.times import DAY_NS, SECOND_NS
from spanwatch.schemas.units import FACTORS
from spanwatch.store.spans import united

# Why a value is left out. `Screen.findings` gives the place in this list, or USED.
FLAGS = ("missing", "error_code", "out_of_range", "excluded")
USED, MISSING, ERROR_CODE, OUT_OF_RANGE, EXCLUDED = range(-1, len(FLAGS))


@dataclass(frozen=True)
class Screen:
    """What acts on stored values. A change to any of it needs the samples again."""

    kind: str
    unit: str
    scale: float
    missing: list[float]
    valid_range: list[float] | None
    exclude: list[list[int]]

    @property
    def factor(self) -> float:
        return self.scale * FACTORS[self.kind][self.unit]

    @cached_property
    def mark(self) -> int:
        """Kept with each summary, to tell those that were made with other settings."""
        return zlib.crc32(json.dumps(asdict(self)).encode())

    def excluded(self, time_ns: Ints) -> Mask:
        return within(self.exclude, time_ns)

    def findings(self, values: Floats, factor: float, highest: float) -> Ints:
        """For values that, times `factor`, are possible from 0 to `highest`."""
        low, high = self.valid_range or (-np.inf, np.inf)
        with np.errstate(over="ignore"):
            scaled = values * factor
        possible = (scaled >= 0) & (scaled <= highest) & (values >= low) & (values <= high)
        findings = np.where(possible, USED, OUT_OF_RANGE)
        findings[np.isin(values, self.missing)] = ERROR_CODE
        findings[np.isnan(values)] = MISSING
        return findings


def within(spans: list[list[int]], time_ns: Ints) -> Mask:
    edges = np.array(spans, dtype=np.int64).ravel()
    return np.asarray(np.searchsorted(edges, time_ns, side="right") % 2 == 1)


def flag_counts(findings: Ints) -> dict[str, float]:
    counts = np.bincount(findings - USED, minlength=len(FLAGS) + 1).tolist()
    return dict(zip(("samples", *FLAGS), counts, strict=True))


@dataclass(frozen=True)
class Habits:
    """What a sensor's whole record shows. When it changes, every day is worked out again."""

    usual_ns: int
    has_direction: bool = True
    lanes: list[str] = field(default_factory=list)
    """Those that single vehicles use."""
    dead: list[list[int]] = field(default_factory=list)
    """The spans in which an anemometer was stuck for so long that it measured nothing."""


@dataclass(frozen=True)
class Rules:
    """What turns the ledger's rows into windows. A change to any but `screen` needs no samples."""

    screen: Screen
    at_end: bool
    interval_ns: int | None
    deck_factor: float
    direction_offset_deg: float
    axis_deg: float | None
    busy_per_hour: float
    by_class: bool
    timezone: str

    @staticmethod
    def of(config: Config, sensor: Sensor) -> "Rules":
        site = config.bridge
        interval_s = sensor.interval_s or (sensor.rate_hz and 1 / sensor.rate_hz)
        rise = site.deck_height_m / sensor.height_m if site.deck_height_m and sensor.height_m else 1
        valid_range = list(sensor.valid_range) if sensor.valid_range else None
        exclude = [list(span) for span in united(config.excluded_ns(sensor.id))]
        return Rules(
            Screen(sensor.kind, sensor.unit, sensor.scale, [*sensor.missing], valid_range, exclude),
            sensor.stamp == "end",
            max(round(min(interval_s * SECOND_NS, 366 * DAY_NS)), 1) if interval_s else None,
            rise**site.wind_exponent,
            sensor.direction_offset_deg,
            site.axis_deg,
            sensor.busy_per_hour,
            bool(sensor.class_columns),
            site.timezone,
        )

    @property
    def reach_days(self) -> int:
        """How far a record can bear on the windows around it."""
        return 2 + (self.interval_ns or 0) * 11 // 10 // DAY_NS

    def clock(self, habits: Habits) -> Clock:
        return Clock(self.at_end, self.interval_ns, habits.usual_ns)
