"""What bridge.toml says about how one sensor's samples are cleaned and counted."""

import math
from dataclasses import dataclass
from typing import Any

from spanwatch.fatigue import highpass, quality
from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.cycles import Counting
from spanwatch.schemas.config import Config
from spanwatch.schemas.sensors import STRESS_KINDS, Sensor
from spanwatch.schemas.suspenders import Suspender
from spanwatch.schemas.times import SECOND_NS, WINDOW_NS
from spanwatch.store.archive import Span
from spanwatch.store.spans import overlap

JUMP_FLOOR_MPA = 2.0  # below this, the flicker of a quiet gauge's last digit would be a spike
_JUMP_REACH_NS = 10 * SECOND_NS


@dataclass(frozen=True)
class Track:
    """A suspender's view of its sensor."""

    suspender: Suspender
    counting: Counting
    since_window: int | None
    """Earlier windows belong to the suspender that this one replaced."""


@dataclass(frozen=True)
class Rules:
    sensor: Sensor
    tracks: tuple[Track, ...]
    excluded: tuple[Span, ...]
    breaks_ns: tuple[int, ...]

    @property
    def countings(self) -> list[Counting]:
        return list({track.counting.key: track.counting for track in self.tracks}.values())

    @property
    def jump_floor(self) -> float:
        """In stored values. Jumps are not looked for where they cannot be judged as stress."""
        floors = (JUMP_FLOOR_MPA / track.counting.mpa_per_value for track in self.tracks)
        return min(floors, default=math.inf)

    @property
    def jump_reach_ns(self) -> int:
        return max(_JUMP_REACH_NS, round(quality.NEIGHBOURS * (self.nominal_ns or 0)))

    @property
    def reach_ns(self) -> int:
        """A window's summary depends on no sample further than this from the window."""
        cutoff_hz = self.sensor.highpass_hz
        return self.jump_reach_ns + (highpass.reach_ns(cutoff_hz) if cutoff_hz else 0)

    @property
    def nominal_ns(self) -> float | None:
        return 1e9 / self.sensor.rate_hz if self.sensor.rate_hz else None

    @property
    def quiet_ns(self) -> float:
        """The longest silence that is valid time."""
        return self.sensor.max_quiet_s * 1e9 if self.sensor.recording == "triggered" else 0.0

    @property
    def watches_vibration(self) -> bool:
        rods = any(track.suspender.diameter_m for track in self.tracks)
        return rods and self.sensor.kind == "displacement"

    def signal_settings(self) -> dict[str, Any]:
        """The settings in force that only the samples can answer to, by their keys, as JSON."""
        keys = {"valid_range", "missing", "despike", "highpass_hz", "compensation"}
        settings = self.sensor.model_dump(mode="json", include=keys)
        return {key: value for key, value in settings.items() if value} | (
            {"diameter_m": True} if self.watches_vibration else {}
        )

    def period_settings(self, window: int) -> dict[str, Any]:
        """The same for the excluded periods and the re-zeroings within one window."""
        start, end = span = (window * WINDOW_NS, (window + 1) * WINDOW_NS)
        periods = {
            "exclude": [
                [max(each[0], start), min(each[1], end)]
                for each in self.excluded
                if overlap(each, span)
            ],
            "rezeroed": [time_ns for time_ns in self.breaks_ns if start < time_ns < end],
        }
        return {key: value for key, value in periods.items() if value}


def counting_of(suspender: Suspender, sensor: Sensor) -> Counting:
    return Counting(suspender.mpa_per_value(sensor), suspender.cutoff_mpa, curve(suspender.curve))


def _before_replacement(config: Config, tracks: list[Track]) -> list[Span]:
    """The old suspender's part of the window in which a sensor's suspenders were all replaced."""
    dates = {track.suspender.installed for track in tracks}
    if len(dates) != 1 or not (date := dates.pop()):
        return []
    time_ns = config.time_ns(date)
    return [(time_ns // WINDOW_NS * WINDOW_NS, time_ns)] if time_ns % WINDOW_NS else []


def all_rules(config: Config) -> dict[str, Rules]:
    """By sensor, for every sensor of a single signal."""
    tracks: dict[str, list[Track]] = {}
    for suspender in config.suspenders:
        if suspender.sensor is not None:
            counting = counting_of(suspender, config.sensor(suspender.sensor))
            since = (
                config.time_ns(suspender.installed) // WINDOW_NS if suspender.installed else None
            )
            tracks.setdefault(suspender.sensor, []).append(Track(suspender, counting, since))
    return {
        sensor.id: Rules(
            sensor,
            tuple(tracks.get(sensor.id, ())),
            (
                *config.excluded_ns(sensor.id),
                *_before_replacement(config, tracks.get(sensor.id, [])),
            ),
            tuple(sorted(map(config.time_ns, sensor.rezeroed))),
        )
        for sensor in config.sensors
        if sensor.kind in (*STRESS_KINDS, "temperature")
    }
