"""A suspender's last 24 hours against its own last weeks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spanwatch.assess.stress.rules import Rules, Track
from spanwatch.assess.stress.window import Window
from spanwatch.fatigue.tally import Tally
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.status import Trends
from spanwatch.schemas.times import DAY_NS, WINDOWS_PER_DAY

_DAYS_KEPT = 32
_FEWEST_DAYS = 2
_FEWEST_HOURS = 12
_HOUR_NS = DAY_NS // 24


@dataclass(frozen=True, eq=False)
class RecentDays:
    """Rows of hours with samples, samples, their sum, squares about window means, and damage."""

    hours: Tally
    days: Tally

    def then(self, later: "RecentDays") -> "RecentDays":
        hours, days = Tally.merge([self.hours, later.hours]), Tally.merge([self.days, later.days])
        return RecentDays(
            hours.where(hours.keys > hours.keys[-1] - 24),
            days.where(days.keys > days.keys[-1] - _DAYS_KEPT),
        )

    def trends(self, track: Track, rules: Rules) -> Trends:
        fewest_hours = 1 if rules.quiet_ns else _FEWEST_HOURS
        hours, samples, total, squares, damage = self.hours.sums.sum(axis=0)
        past = self.days.where(
            (self.days.keys < self.hours.keys[0] // 24) & (self.days.sums[:, 0] >= fewest_hours)
        )
        trends: Trends = {"damage_ratio": None, "activity_ratio": None, "mean_shift_mpa": None}
        if len(past.keys) < _FEWEST_DAYS:
            return trends
        past_hours, past_samples, past_totals, past_squares, past_damage = past.sums.T
        if not rules.quiet_ns:  # a few hours are not made into a day: they may be the busiest
            past_damage = past_damage * (hours if hours >= fewest_hours else 24) / past_hours
        trends["damage_ratio"] = _ratio(damage, past_damage)
        if hours < fewest_hours:  # part of a day's warming is no shift
            return trends
        trends["activity_ratio"] = _ratio(
            np.sqrt(squares / samples), np.sqrt(past_squares / past_samples)
        )
        now_ns = (int(self.hours.keys[-1]) + 1) * _HOUR_NS
        rezeroed = max((time_ns for time_ns in rules.breaks_ns if time_ns < now_ns), default=None)
        means = past_totals / past_samples
        means = means if rezeroed is None else means[past.keys * DAY_NS >= rezeroed]
        if len(means) >= _FEWEST_DAYS and not rules.sensor.highpass_hz:
            mpa_per_value = np.copysign(track.counting.mpa_per_value, rules.sensor.scale)
            trends["mean_shift_mpa"] = float((total / samples - np.median(means)) * mpa_per_value)
        return trends


def recent_days(windows: Sequence[Window], damage: Floats) -> RecentDays:
    """Of one day's windows that have valid samples, and the damage of each."""
    hour = np.array([window.number for window in windows]) // (WINDOWS_PER_DAY // 24)
    rows = np.array([(w.samples, w.samples * w.mean, w.squares) for w in windows])
    hours = Tally.of(hour, np.append(1.0, np.diff(hour) > 0), *rows.T, damage)
    return RecentDays(hours, Tally.of(hours.keys // 24, *hours.sums.T))


def _ratio(value: float, usual: Floats) -> float | None:
    """Over the median, or over the mean where most days have none."""
    typical = np.median(usual) or usual.mean()
    return float(value / typical) if typical > 0 else None
