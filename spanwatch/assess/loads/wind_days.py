"""An anemometer's rows as ten-minute windows at deck level, and as each day's summary."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spanwatch.assess.loads.rules import FLAGS, Habits, Rules, within
from spanwatch.assess.loads.summary import Summary
from spanwatch.assess.loads.wind_rows import Rows
from spanwatch.assess.loads.wind_stuck import StuckRows, dead_spans
from spanwatch.fatigue.tally import Tally
from spanwatch.loads.climate import UNKNOWN, cross_wind_ms, wind_bin
from spanwatch.loads.intervals import Overlaps, Stamps, gap_tally, usual_gap_ns
from spanwatch.loads.rose import Winds
from spanwatch.schemas.arrays import Floats, Ints, Mask
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS, WINDOWS_PER_DAY, to_datetime

_WINDOW_S = WINDOW_NS / SECOND_NS
_LONGEST_RAW_STEP_NS = 10 * SECOND_NS  # slower samples do not show gusts or turbulence
_TURBULENCE_FROM_MS = 3.0


@dataclass(frozen=True, eq=False)
class WindWindows:
    """A day's windows that have wind, at deck level. NaN is a value that is not known."""

    time_ns: Ints
    """The start of each."""
    seconds: Floats
    """How long a time its mean is of."""
    mean_ms: Floats
    gust_ms: Floats
    turbulence_intensity: Floats
    direction_deg: Floats
    cross_wind_ms: Floats
    scenario_ms: Floats
    """The speed that decides its scenario: the cross-wind, or the mean where that stands in."""
    undirected: Mask
    """Its mean stands in for want of a direction, among windows that go by their cross-wind."""

    @property
    def long_enough(self) -> Ints:
        """The places of all but a last one that has only begun, and is no ten-minute mean yet."""
        return np.arange(len(self.seconds) - (2 * self.seconds[-1] < _WINDOW_S))


def habits_of(total: Summary) -> Habits:
    has_direction = 2 * total.sum("seconds with direction") >= total.sum("seconds")
    return Habits(
        usual_gap_ns(total.tallies.get("gaps"), WINDOW_NS), has_direction, dead=dead_spans(total)
    )


def derive(
    records: Mapping[int, Any], days: Iterable[int], rules: Rules, habits: Habits
) -> Iterator[tuple[int, WindWindows | None, Summary | None]]:
    """The windows and the summary of each day, from the rows of the days within reach."""
    rows = Rows.join(Rows(record) for record in records.values())
    made_otherwise = rows["first_ns"][rows["mark"] != rules.screen.mark] // DAY_NS
    rows = rows.merged((rows["first_ns"] - rules.at_end) // WINDOW_NS)
    rows = rows.take(rows["stamps"] > 0)
    stamps = Stamps(rows["first_ns"], rows["last_ns"], rows["stamps"].astype(np.int64))
    gaps_ns, means = stamps.rounded_gaps_ns(), _means(rows, stamps, rules, habits)
    stuck = StuckRows.among(rows)
    for day in days:
        own = rows["first_ns"] // DAY_NS == day
        summary = None
        if own.any():
            sums = {"made otherwise": float(np.sum(made_otherwise == day))}
            parts = [Summary(sums, {"gaps": gap_tally(gaps_ns[own])}), _quality(rows.take(own))]
            parts += [stuck.summary(day), _statistics(means.take(means["day"] == day), day)]
            summary = Summary.merge(parts)
        yield day, _windows(means, day), summary


def _means(rows: Rows, stamps: Stamps, rules: Rules, habits: Habits) -> Rows:
    """The rows that have a valid speed, each as a mean over the time that it covers."""
    start_ns, end_ns = stamps.covers(rules.clock(habits))
    valid = (rows["samples"] > 0) & ~within(habits.dead, rows["first_ns"])
    raw = ((stamps.steps_ns > 0) & (stamps.steps_ns <= _LONGEST_RAW_STEP_NS))[valid]
    rows, start_ns, end_ns = rows.take(valid), start_ns[valid], end_ns[valid]
    day, mean = rows["first_ns"] // DAY_NS, rows["speed"] / rows["samples"]
    variance = np.maximum(rows["squares"] / rows["samples"] - mean**2, 0)
    variance += rows["variance"] / np.maximum(rows["with_sd"], 1)
    turbulent = (raw | (rows["with_sd"] > 0)) & (mean > 0)
    mean_ms = mean * rules.deck_factor
    direction_deg = _direction_deg(rows, rules.direction_offset_deg)
    cross_ms = np.full(len(rows), np.nan)
    if rules.axis_deg is not None:
        cross_ms = cross_wind_ms(mean_ms, direction_deg, rules.axis_deg)
        # A calm needs no direction. But while the vane is dead, calms alone would be counted.
        calm_day = ~np.isin(day, day[mean > 0]) & habits.has_direction
        cross_ms[(mean == 0) & (np.isin(day, day[~np.isnan(direction_deg)]) | calm_day)] = 0.0
    by_cross = by_cross_wind(rules, habits)
    return Rows(
        {
            "first_ns": start_ns,
            "end_ns": end_ns,
            "day": day,
            "seconds": (end_ns - start_ns) / SECOND_NS * (rows["samples"] / rows["stamps"]),
            "mean_ms": mean_ms,
            "gust_ms": np.fmax(rows["gust"], np.where(raw, rows["peak"], np.nan))
            * rules.deck_factor,
            "turbulence_intensity": np.sqrt(variance) / np.where(turbulent, mean, np.nan),
            "direction_deg": direction_deg,
            "cross_wind_ms": cross_ms,
            "scenario_ms": np.where(by_cross & ~np.isnan(cross_ms), cross_ms, mean_ms),
            "undirected": by_cross & np.isnan(cross_ms),
        }
    )


def by_cross_wind(rules: Rules, habits: Habits) -> bool:
    return rules.axis_deg is not None and habits.has_direction


def _direction_deg(rows: Rows, offset_deg: float) -> Floats:
    """Of the mean vector. Rounding gives a single record the direction that it came with."""
    degrees = np.round(np.degrees(np.arctan2(rows["east"], rows["north"])) + offset_deg, 9) % 360
    return np.where((rows["east"] == 0) & (rows["north"] == 0), np.nan, degrees)


def _windows(means: Rows, day: int) -> WindWindows | None:
    """Each window takes the mean that covers most of it. A second of jitter gives it none."""
    pieces = Overlaps.of(means["first_ns"], means["end_ns"], day)
    length_s = (means["end_ns"] - means["first_ns"])[pieces.record] / SECOND_NS
    order = np.argsort(pieces.seconds, kind="stable")
    order = order[(2 * pieces.seconds >= np.minimum(length_s, _WINDOW_S))[order]]
    chosen = np.full(WINDOWS_PER_DAY, -1)
    chosen[pieces.window[order]] = pieces.record[order]
    if not len(windows := np.flatnonzero(chosen >= 0)):
        return None
    names = list(WindWindows.__dataclass_fields__)[1:]
    columns = {name: means[name][chosen[windows]] for name in names}
    return WindWindows(day * DAY_NS + windows * WINDOW_NS, **columns)


def _quality(rows: Rows) -> Summary:
    valid_ns = rows["last_ns"][rows["samples"] > 0]
    ends = Summary.of_stamps(rows["first_ns"], rows["last_ns"], valid_ns)
    sums = {name: float(rows[name].sum()) for name in ("samples", *FLAGS)}
    return Summary(sums, {}, ends.lowest, ends.highest)


def _statistics(means: Rows, day: int) -> Summary:
    if not len(means):
        return Summary()
    seconds, mean_ms, intensity = means["seconds"], means["mean_ms"], means["turbulence_intensity"]
    winds, year = Winds(seconds, mean_ms, means["direction_deg"]), to_datetime(day * DAY_NS).year
    turbulent = (mean_ms >= _TURBULENCE_FROM_MS) & ~np.isnan(intensity)
    steps = np.diff(mean_ms)[means["first_ns"][1:] - means["end_ns"][:-1] < WINDOW_NS]
    sums = {
        "seconds": seconds.sum(),
        "seconds with direction": seconds[~np.isnan(means["direction_deg"])].sum(),
        f"seconds in {year}": seconds.sum(),
        "intensity": (seconds * intensity)[turbulent].sum(),
        "seconds with intensity": seconds[turbulent].sum(),
        "squared steps": (steps**2).sum(),
        "steps": len(steps),
    }
    cross = Tally.of(wind_bin(means["cross_wind_ms"]), seconds)
    tallies = {"rose": winds.rose(), "speeds": winds.speeds()}
    tallies["cross wind"] = cross.where(cross.keys != UNKNOWN)
    # A few samples at a window's edge are not a ten-minute mean.
    peaks = {f"mean in {year}": mean_ms[2 * seconds >= _WINDOW_S], "gust": means["gust_ms"]}
    known = {name: each[~np.isnan(each)] for name, each in peaks.items()}
    highest = {name: float(each.max()) for name, each in known.items() if len(each)}
    return Summary({name: float(value) for name, value in sums.items()}, tallies, {}, highest)
