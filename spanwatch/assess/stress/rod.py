"""A camera-watched rod: its frequency, and its time in vortex lock-in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spanwatch.assess.stress.rules import Rules, Track
from spanwatch.assess.stress.window import Window
from spanwatch.fatigue.tally import Tally, log_bin
from spanwatch.fatigue.vibration import LOCK_IN_RMS_PER_DIAMETER, NARROW_SHARE
from spanwatch.schemas.status import Vibration
from spanwatch.schemas.times import WINDOWS_PER_DAY

_FREQUENCY_BITS = 6


@dataclass(frozen=True, eq=False)
class RodRecord:
    seconds: float
    locked_s: float
    frequencies: Tally
    """Of the windows with one clear peak: the energy in each bin, and that times frequency."""
    latest: Tally
    """The last day of windows that have a peak: the seconds of each in lock-in."""

    def then(self, later: "RodRecord") -> "RodRecord":
        latest = Tally.merge([self.latest, later.latest])
        return RodRecord(
            self.seconds + later.seconds,
            self.locked_s + later.locked_s,
            Tally.merge([self.frequencies, later.frequencies]),
            latest.where(latest.keys > latest.keys[-1] - WINDOWS_PER_DAY),
        )

    def status(self, track: Track, last_window: int) -> Vibration:
        frequency_hz = critical_speed_ms = None
        if len(self.frequencies.keys) and (diameter_m := track.suspender.diameter_m):
            energy, weighted = self.frequencies.sums.T
            median = np.searchsorted(np.cumsum(energy), energy.sum() / 2)
            frequency_hz = float(weighted[median] / energy[median])
            critical_speed_ms = frequency_hz * diameter_m / track.suspender.strouhal
        locked = dict(zip(self.latest.keys.tolist(), self.latest.sums[:, 0].tolist(), strict=True))
        # The open window may still be too short to have a peak.
        window, now_s = last_window - (last_window not in locked), 0.0
        while locked.get(window):
            now_s += locked[window]
            window -= 1
        return {
            "frequency_hz": frequency_hz,
            "critical_speed_ms": critical_speed_ms,
            "lock_in_share": self.locked_s / self.seconds,
            "lock_in_now_s": now_s,
        }


def rod_record(windows: Sequence[Window], track: Track, rules: Rules) -> RodRecord | None:
    """Of one day's windows; None unless this is a watched rod and some window has a peak."""
    peaks = {window.number: window.peak for window in windows if window.peak}
    if not peaks or not (diameter_m := track.suspender.diameter_m):
        return None
    frequency_hz, rms, share, seconds = np.array(list(peaks.values())).T
    narrow = share >= NARROW_SHARE
    rms_m = rms * abs(rules.sensor.factor) / 1000
    locked_s = seconds * (narrow & (rms_m >= LOCK_IN_RMS_PER_DIAMETER * diameter_m))
    energy, frequency_hz = (rms**2 * seconds)[narrow], frequency_hz[narrow]
    return RodRecord(
        float(seconds.sum()),
        float(locked_s.sum()),
        Tally.of(log_bin(frequency_hz, _FREQUENCY_BITS), energy, energy * frequency_hz),
        Tally.of(np.array(list(peaks)), locked_s),
    )
